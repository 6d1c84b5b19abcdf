"""One group of a recording as a lazy MNE `Raw`, with MNE's own conventions for EDF and BDF."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import UTC
from typing import Any

import mne
import numpy as np
from numpy.typing import NDArray

from eegvault.errors import ArgumentError
from eegvault.formats.description import Annotation, Segment
from eegvault.formats.units import volts_per_unit
from eegvault.reading.samples import GroupReader
from eegvault.store.generation import Generation
from eegvault.store.manifest import Manifest, SignalInfo

GAP = "BAD_ACQ_SKIP"  # the one BAD_ text across which MNE does not filter

_TRIGGER_BITS = 2**17 - 1  # BioSemi keeps the amplifier's state in the bits above


@dataclass(frozen=True)
class _Source:
    """MNE copies a `Raw` deeply at many steps; this part never changes."""

    reader: GroupReader

    def __deepcopy__(self, memo: dict[int, Any]) -> "_Source":
        return self


class VaultRaw(mne.io.BaseRaw):  # type: ignore[misc]
    def __init__(self, generation: Generation, group: str | None) -> None:
        manifest, reader = generation.manifest, GroupReader.of(generation, group)
        if not (reader.group.rate and reader.group.length):
            raise ArgumentError(f"MNE needs samples and a rate, which {reader.group.name} of {manifest.id} lacks")
        in_volts = tuple(_in_volts(signal, manifest.layout.sample_bytes) for signal in reader.signals)
        super().__init__(
            _info(manifest, reader.signals, reader.group.rate),
            last_samps=[reader.group.length - 1],
            raw_extras=[{"source": _Source(replace(reader, signals=in_volts))}],
            orig_format="int",
            orig_units={signal.channel: signal.unit for signal in reader.signals},
            verbose=False,
        )
        annotations = _annotations(generation.details.annotations, manifest.segments, self.ch_names)
        self.set_annotations(annotations, emit_warning=False, verbose=False)

    def _read_segment_file(
        self, data: NDArray[Any], idx: Any, fi: int, start: int, stop: int, cals: Any, mult: Any
    ) -> None:
        """MNE's hook: fill `data` with the channels `idx`, through the projection `mult` if there is one."""
        reader: GroupReader = self._raw_extras[fi]["source"].reader
        rows = np.arange(len(reader.signals))[idx].tolist()
        values = reader.physical(rows, range(start, stop))
        for row, channel in zip(rows, values, strict=True):
            if _is_status_word(reader.signals[row]) and not np.isnan(reader.signals[row].gain):
                channel[:] = channel.astype(int) & _TRIGGER_BITS
        if mult is None:
            np.multiply(values, cals, out=data)
        else:
            data[:] = mult @ values


def _is_status_word(signal: SignalInfo) -> bool:
    """The trigger channels that MNE's own EDF reader decodes as BioSemi's status word."""
    return signal.channel.lower() in ("status", "trigger")


def _in_volts(signal: SignalInfo, sample_bytes: int) -> SignalInfo:
    """A signal that is no voltage keeps its unit. So do trigger codes; a status word of 24 bits is digital."""
    if signal.is_trigger:
        return replace(signal, gain=1, offset=0) if sample_bytes == 3 and _is_status_word(signal) else signal
    scale = volts_per_unit(signal.unit) or 1
    return replace(signal, gain=signal.gain * scale, offset=signal.offset * scale)


def _info(manifest: Manifest, signals: Sequence[SignalInfo], rate: float) -> mne.Info:
    kinds = ["stim" if signal.is_trigger else "eeg" for signal in signals]
    info = mne.create_info([signal.channel for signal in signals], rate, kinds, verbose=False)
    filters = [signal.prefilter for signal in signals if not signal.is_trigger]
    highpass, lowpass = max(_cutoffs("HP", filters), default=0.0), min(_cutoffs("LP", filters), default=rate / 2)
    with info._unlock():
        info["meas_date"] = manifest.start and manifest.start.replace(tzinfo=UTC)
        if highpass <= lowpass:
            info["highpass"], info["lowpass"] = highpass, lowpass
    if manifest.lossy:
        info["description"] = "LOSSY: not the original samples"
    return info


def _cutoffs(kind: str, prefilters: Iterable[str]) -> list[float]:
    """In Hz, from texts such as `HP:0.1Hz LP:75Hz`."""
    matches = (re.search(rf"{kind}:\s*(\d*[.,]?\d+)(Hz)?(?![\w.,])", text) for text in prefilters)
    return [cutoff for match in matches if match and (cutoff := float(match[1].replace(",", ".")))]


def _annotations(notes: Sequence[Annotation], segments: Sequence[Segment], channels: list[str]) -> mne.Annotations:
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
