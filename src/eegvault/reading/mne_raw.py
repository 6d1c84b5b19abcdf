"""One rate of a recording as a lazy MNE `Raw`, with MNE's own conventions for EDF and BDF."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import mne
import numpy as np
from numpy.typing import NDArray

from eegvault.errors import ArgumentError
from eegvault.formats.description import Annotation, Segment
from eegvault.formats.units import plain_unit, volts_per_unit
from eegvault.reading.mne_info import make_info
from eegvault.reading.samples import GroupReader
from eegvault.reading.trigger_codes import TriggerCodes
from eegvault.store.generation import Generation
from eegvault.store.manifest import SignalInfo

GAP = "BAD_ACQ_SKIP"  # the one BAD_ text across which MNE does not filter


@dataclass(frozen=True)
class _Source:
    """MNE copies a `Raw` deeply at many steps; this part never changes. `triggers` are by index into `signals`."""

    readers: Sequence[GroupReader]
    signals: Sequence[SignalInfo]
    triggers: Mapping[int, TriggerCodes]

    def __deepcopy__(self, memo: dict[int, Any]) -> "_Source":
        return self

    def read(self, chosen: Sequence[int], times: range) -> NDArray[np.float64]:
        values = np.empty((len(chosen), len(times)))
        for reader in self.readers:
            rows = {n: self.signals[i].row for n, i in enumerate(chosen) if self.signals[i].group == reader.group.name}
            if len(rows) == len(chosen):
                values = reader.physical([*rows.values()], times)
            elif rows:
                values[[*rows]] = reader.physical([*rows.values()], times)
        for index, channel in zip(chosen, values, strict=True):
            if index in self.triggers:
                channel[:] = self.triggers[index](channel)
        return values


class VaultRaw(mne.io.BaseRaw):  # type: ignore[misc]
    def __init__(self, generation: Generation, group: str | None) -> None:
        manifest, readers = generation.manifest, _readers(generation, group)
        first, names = readers[0].group, [reader.group.name for reader in readers]
        if not (first.rate and first.length):
            raise ArgumentError(f"MNE needs samples and a rate, which {first.name} of {manifest.id} lacks")
        signals = [signal for signal in manifest.signals if signal.group in names]
        triggers = {index: TriggerCodes.of(generation, s) for index, s in enumerate(signals) if s.is_trigger}
        readers = [replace(reader, signals=tuple(map(_in_volts, reader.signals))) for reader in readers]
        super().__init__(
            make_info(manifest, signals, first.rate),
            last_samps=[first.length - 1],
            raw_extras=[{"source": _Source(readers, signals, triggers)}],
            orig_format="single" if manifest.layout.dtype.kind == "f" else "int",
            orig_units={signal.channel: plain_unit(signal.unit) for signal in signals},
            verbose=False,
        )
        annotations = mne_annotations(generation.details.annotations, manifest.segments, self.ch_names)
        self.set_annotations(annotations, emit_warning=False, verbose=False)

    def _read_segment_file(
        self, data: NDArray[Any], idx: Any, fi: int, start: int, stop: int, cals: Any, mult: Any
    ) -> None:
        """MNE's hook: fill `data` with the channels `idx`, through the projection `mult` if there is one."""
        source: _Source = self._raw_extras[fi]["source"]
        values = source.read(np.arange(len(source.signals))[idx].tolist(), range(start, stop))
        if mult is None:
            np.multiply(values, cals, out=data)
        elif (missing := np.isnan(values)).any():  # a NaN must reach only the channels that are made from it
            data[:] = np.where((mult != 0) @ missing, np.nan, mult @ np.where(missing, 0, values))
        else:
            data[:] = mult @ values


def _readers(generation: Generation, name: str | None) -> list[GroupReader]:
    """A lossy vault keeps triggers in an exact group. That joins the other of its rate, unless it is asked for."""
    reader = GroupReader.of(generation, name)
    if name and reader.group.exact:
        return [reader]
    groups = (group for group in generation.manifest.layout.groups if group != reader.group)
    twins = (group.name for group in groups if group.samples_per_record == reader.group.samples_per_record)
    return [reader, *(GroupReader.of(generation, twin) for twin in twins)]


def _in_volts(signal: SignalInfo) -> SignalInfo:
    """A signal that is no voltage keeps its unit, and a trigger stays digital until it is decoded.

    An uncalibrated one is flat: marking it bad does not keep its NaN out of MNE's projections and exports.
    """
    if signal.is_trigger:
        return replace(signal, gain=1.0, offset=0.0)
    if math.isnan(signal.gain):
        return replace(signal, gain=0.0, offset=0.0, invalid=None)
    scale = volts_per_unit(signal.unit) or 1
    return replace(signal, gain=signal.gain * scale, offset=signal.offset * scale)


def mne_annotations(notes: Sequence[Annotation], segments: Sequence[Segment], channels: list[str]) -> mne.Annotations:
    """MNE's time runs on without gaps, so each annotation moves with its segment."""
    joins = np.cumsum([0, *(segment.duration for segment in segments)])
    onsets = _without_gaps([note.onset for note in notes], segments, joins)
    ends = _without_gaps([note.onset + (note.duration or 0) for note in notes], segments, joins)
    rows: dict[tuple[float, float, str, int | None], list[str]] = {}
    for number, (note, onset, end) in enumerate(zip(notes, onsets, ends, strict=True)):
        duration = max(0, round(end - onset, 9))
        text, _, channel = note.text.partition("@@")  # how MNE writes an annotation of some channels
        if channel in channels:
            rows.setdefault((onset, duration, text, None), []).append(channel)
        else:
            rows[onset, duration, note.text, number] = []
    rows |= {(join, 0, GAP, None): [] for join in joins[1:-1]}
    return mne.Annotations(*([row[column] for row in rows] for column in range(3)), ch_names=list(rows.values()))


def _without_gaps(times: Sequence[float], segments: Sequence[Segment], joins: NDArray[Any]) -> NDArray[Any]:
    """A time inside a gap moves to the gap's mark. One outside the recording stays outside."""
    starts = np.array([segment.start for segment in segments])
    order = np.argsort(starts, kind="stable")
    segment = order[np.maximum(np.searchsorted(starts[order], times, "right") - 1, 0)]
    moved: NDArray[Any] = joins[segment] + (times - starts[segment])
    return np.where(segment == len(segments) - 1, moved, np.minimum(moved, joins[segment + 1]))
