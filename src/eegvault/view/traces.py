"""A page of traces: what is on it, and at what scale. `plot.py` and the browser draw it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import starmap

import numpy as np

from eegvault.errors import ArgumentError
from eegvault.formats.description import Annotation
from eegvault.reading.channel_choice import choose_signals
from eegvault.store.generation import Generation
from eegvault.store.manifest import Manifest, SignalInfo
from eegvault.view.filters import Values
from eegvault.view.montages import Derivation, Montage, is_voltage, make_montage
from eegvault.view.settings import Settings
from eegvault.view.stretches import GroupPage
from eegvault.view.timeline import Span, gaps, overlaps

MOST_SAMPLES = 20_000_000
MICROVOLTS = "µV"
_OVERLAP = 1.5  # rows that a typical trace may span
_OUTLIER = 5  # a trace this many times the page's scale gets a scale of its own
_BETWEEN_CHAINS, _BETWEEN_KINDS = 0.5, 1.0  # rows


@dataclass(frozen=True)
class Trace:
    """`values` lie around zero: by a high-pass filter, or else since their median `level` is taken off.

    NaN breaks the line. Voltages are in microvolts. `row` is the baseline, counted down from the first trace's.
    """

    label: str
    kind: str
    side: str | None
    unit: str
    row: float
    times: Values
    values: Values
    level: float

    @cached_property
    def swing(self) -> float:
        """From the lowest to the highest of its ordinary values. An ECG's peaks are brief, and yet ordinary."""
        known = self.values[np.isfinite(self.values)]
        rare = 0.1 if self.kind == "ecg" else 1
        return float(np.ptp(np.percentile(known, [rare, 100 - rare])) or np.ptp(known)) if known.size else 0.0

    def caption(self, scale: float) -> str:
        """For a trace with a scale of its own, of so much to a row."""
        told = f"{scale:g} {self.unit}".strip()
        return told if self.unit == MICROVOLTS else f"{told}, + up, at {self.level:.4g}"


@dataclass(frozen=True)
class Page:
    """`montage` is the one that could be made. `remarks` tell what is not as it was asked for."""

    manifest: Manifest
    settings: Settings
    montage: str
    traces: Sequence[Trace]
    remarks: Sequence[str]
    annotations: Sequence[Annotation]
    gaps: Sequence[Span]
    overlaps: Sequence[Span]

    @property
    def swing(self) -> float | None:
        """Of a typical voltage."""
        swings = [trace.swing for trace in self.traces if trace.unit == MICROVOLTS and trace.swing]
        return float(np.median(swings)) if swings else None

    def scales(self, row_mm: float) -> tuple[float | None, list[float]]:
        """The microvolts between two baselines, if there are voltages; and what each trace has in that room.

        At a given sensitivity, the EEG and the eyes never have another.
        """
        sensitivity = self.settings.sensitivity
        common = sensitivity * row_mm if sensitivity else _round_up((self.swing or 100) / _OVERLAP)

        def scale(trace: Trace) -> float:
            if trace.unit != MICROVOLTS:
                return _round_up(trace.swing)
            if not sensitivity:
                return common if trace.swing < _OUTLIER * common else _round_up(trace.swing)
            is_common = trace.kind in ("eeg", "eog") or trace.swing < _OVERLAP * common
            return common if is_common else _round_up(trace.swing / _OVERLAP)

        has_voltages = any(trace.unit == MICROVOLTS for trace in self.traces)
        return common if has_voltages else None, [*map(scale, self.traces)]


def read_page(generation: Generation, settings: Settings, most_traces: int) -> Page:
    manifest, start, end = generation.manifest, settings.start, settings.end
    chosen = [manifest.signals[position] for position in choose_signals(manifest, settings.channels)]
    rates = {group.name: group.rate for group in manifest.groups if group.rate and group.length}
    signals = [signal for signal in chosen if signal.group in rates]
    if not signals:
        raise ArgumentError(f"recording {manifest.id} has no signal with samples and a rate to draw")
    montage = make_montage(settings.montage, signals)
    rows = _rows(montage)[:most_traces]
    used = {s.channel: s for _, derivation in rows for s in (derivation.signal, *derivation.reference)}.values()
    groups = [
        GroupPage(generation, members, rate, settings)
        for name, rate in rates.items()
        if (members := [signal for signal in used if signal.group == name])
    ]
    if sum(group.samples for group in groups) > MOST_SAMPLES:
        raise ArgumentError(
            f"a page holds at most {MOST_SAMPLES:,} samples: choose fewer seconds or channels, or a higher highpass"
        )
    traces = sorted((trace for group in groups for trace in _traces(group, rows)), key=lambda trace: trace.row)
    shown = {s.channel for _, d in rows for s in (d.signal, *(d.reference if len(d.reference) == 1 else ()))}
    left_out = len(chosen) - len(shown)
    return Page(
        manifest,
        settings,
        montage.name,
        traces,
        [*montage.remarks, *[f"signals not shown: {left_out:,}"] * bool(left_out)],
        [note for note in generation.details.annotations if note.onset < end and _lasts_until(note, start)],
        gaps(manifest.segments, start, end),
        overlaps(manifest.segments, start, end),
    )


def _rows(montage: Montage) -> list[tuple[float, Derivation]]:
    rows: list[tuple[float, Derivation]] = []
    for block in montage.blocks:
        top = 0.0
        if rows:
            above, last = rows[-1]
            top = above + 1 + (_BETWEEN_CHAINS if last.signal.kind == block[0].signal.kind else _BETWEEN_KINDS)
        rows += [(top + number, derivation) for number, derivation in enumerate(block)]
    return rows


def _lasts_until(note: Annotation, time: float) -> bool:
    return note.onset >= time or note.onset + (note.duration or 0) > time


def _traces(group: GroupPage, rows: Sequence[tuple[float, Derivation]]) -> list[Trace]:
    times, values = group.read()
    place = {signal.channel: number for number, signal in enumerate(group.signals)}
    own = [(row, derivation) for row, derivation in rows if derivation.signal.channel in place]
    references = {id(derivation.reference): derivation.reference for _, derivation in own}  # an average is shared
    means = {key: _mean(values[[place[s.channel] for s in some]]) if some else 0 for key, some in references.items()}

    def trace(row: float, derivation: Derivation) -> Trace:
        signal = derivation.signal
        derived = values[place[signal.channel]] - means[id(derivation.reference)]
        level = 0.0 if group.loses_offset(signal) else _median(derived)
        return Trace(derivation.label, signal.kind, derivation.side, _unit(signal), row, times, derived - level, level)

    return [*starmap(trace, own)]


def _mean(rows: Values) -> Values:
    """Of those that were measured at each moment."""
    count = np.isfinite(rows).sum(axis=0)
    return np.asarray(np.nansum(rows, axis=0) / np.where(count, count, np.nan))


def _median(values: Values) -> float:
    known = values[np.isfinite(values)]
    return float(np.median(known)) if known.size else 0.0


def _unit(signal: SignalInfo) -> str:
    return MICROVOLTS if is_voltage(signal) else "counts" if math.isnan(signal.gain) else signal.unit


def _round_up(value: float) -> float:
    """To 1, 2 or 5 times a power of ten."""
    if not 1e-300 < value < 1e300:
        return 1.0
    power = 10.0 ** math.floor(math.log10(value))
    return next(step * power for step in (1, 2, 5, 10, 20) if step * power >= value)
