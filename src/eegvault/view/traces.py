"""A page of traces: what is on it, and at what scale. `plot.py` draws it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from eegvault.errors import ArgumentError
from eegvault.formats.description import Annotation
from eegvault.formats.units import volts_per_unit
from eegvault.reading.channel_choice import choose_signals
from eegvault.reading.samples import GroupReader
from eegvault.reading.time_axis import TimeAxis
from eegvault.store.generation import Generation
from eegvault.store.manifest import Manifest, SignalInfo

MOST_TRACES = 160
MOST_SAMPLES = 20_000_000
MICROVOLTS = "µV"
_OVERLAP = 1.5  # rows that a typical trace may span
_OUTLIER = 5  # a trace this many times the page's scale gets a scale of its own

Values = NDArray[np.float64]


@dataclass(frozen=True)
class Trace:
    """`values` lie around zero, with a NaN between segments. Voltages are in microvolts."""

    label: str
    unit: str
    times: Values
    values: Values

    @property
    def swing(self) -> float:
        """From the lowest to the highest of its ordinary values."""
        known = self.values[np.isfinite(self.values)]
        return float(np.ptp(np.percentile(known, [1, 99])) or np.ptp(known)) if known.size else 0.0


@dataclass(frozen=True)
class Page:
    manifest: Manifest
    start: float
    end: float
    traces: Sequence[Trace]
    left_out: int
    annotations: Sequence[Annotation]

    def scales(self) -> tuple[float | None, list[float]]:
        """The microvolts between two baselines, if there are voltages; and what each trace has in that room."""
        swings = [trace.swing for trace in self.traces]
        voltages = [swing for trace, swing in zip(self.traces, swings, strict=True) if trace.unit == MICROVOLTS]
        typical = float(np.median([swing for swing in voltages if swing] or [100]))
        common = _round_up(typical / _OVERLAP) if voltages else None
        return common, [
            common if common and trace.unit == MICROVOLTS and swing < _OUTLIER * common else _round_up(swing)
            for trace, swing in zip(self.traces, swings, strict=True)
        ]


def read_page(generation: Generation, start: float, seconds: float, channels: Sequence[str]) -> Page:
    manifest, end = generation.manifest, start + seconds
    if not (math.isfinite(end) and start < end):
        raise ArgumentError("a page needs a --start in seconds, and --seconds above zero")
    rates = {group.name: group.rate for group in manifest.layout.groups if group.rate and group.length}
    chosen = [manifest.signals[position] for position in choose_signals(manifest, channels)]
    signals = [signal for signal in chosen if signal.group in rates][:MOST_TRACES]
    if not signals:
        raise ArgumentError(f"recording {manifest.id} has no signal with samples and a rate to draw")
    length = sum(segment.duration for segment in manifest.segments)
    if min(seconds, length) * sum(rates[signal.group] for signal in signals) > MOST_SAMPLES:
        raise ArgumentError(f"a page holds at most {MOST_SAMPLES:,} samples: choose fewer --seconds or --channels")
    if not any(segment.start < end and segment.start + segment.duration > start for segment in manifest.segments):
        raise ArgumentError(f"recording {manifest.id} has no samples from {start:.12g} s to {end:.12g} s")
    traces: dict[SignalInfo, Trace] = {}
    for group in {signal.group for signal in signals}:
        members = [signal for signal in signals if signal.group == group]
        traces.update(zip(members, _traces(generation, members, rates[group], start, end), strict=True))
    notes = [n for n in generation.details.annotations if n.onset < end and _lasts_until(n, start)]
    return Page(manifest, start, end, [traces[signal] for signal in signals], len(chosen) - len(signals), notes)


def _lasts_until(note: Annotation, time: float) -> bool:
    return note.onset >= time or note.onset + (note.duration or 0) > time


def _traces(
    generation: Generation, signals: Sequence[SignalInfo], rate: float, start: float, end: float
) -> list[Trace]:
    """Of signals of one group. Segments that overlap are drawn over each other."""
    reader, segments = GroupReader.of(generation, signals[0].group), generation.manifest.segments
    axis = TimeAxis.of(segments, reader.group.samples_per_record, rate)
    spans = [
        axis.positions[first:stop][max(0, math.floor((start - s.start) * rate)) : math.ceil((end - s.start) * rate) + 1]
        for s, first, stop in zip(segments, axis.bounds, axis.bounds[1:], strict=False)
        if s.start < end and s.start + s.duration > start
    ]
    positions = np.concatenate([np.arange(span.start, span.stop) for span in spans])
    breaks = np.cumsum([len(span) for span in spans])[:-1]
    times = np.insert(axis.times(positions), breaks, np.nan)
    digital = reader.digital([signal.row for signal in signals], positions)
    centred = np.insert(digital - np.median(digital, axis=1, keepdims=True), breaks, np.nan, axis=1)
    return [_trace(signal, times, counts) for signal, counts in zip(signals, centred, strict=True)]


def _trace(signal: SignalInfo, times: Values, counts: Values) -> Trace:
    if math.isnan(signal.gain):
        return Trace(signal.channel, "counts", times, counts)
    if volts := volts_per_unit(signal.unit):
        return Trace(signal.channel, MICROVOLTS, times, counts * (signal.gain * volts * 1e6))
    return Trace(signal.channel, signal.unit, times, counts * signal.gain)


def _round_up(value: float) -> float:
    """To 1, 2 or 5 times a power of ten."""
    if not 0 < value < math.inf:
        return 1.0
    power = 10.0 ** math.floor(math.log10(value))
    return next(step * power for step in (1, 2, 5, 10, 20) if step * power >= value)
