"""Chooses the samples and annotations of clips, which `writer.py` turns into files."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from fractions import Fraction

from eegvault.errors import ArgumentError
from eegvault.formats.channels import channel_names
from eegvault.formats.description import Annotation, Description, Segment, SignalDescription, Timeline, shifted
from eegvault.formats.edf.format import Edf
from eegvault.formats.edf.ticks import Tick, find_tick, well_divisible
from eegvault.formats.encodings import Encoding

MAX_SIGNALS = 639  # pyedflib opens no more, beside the annotation signal
ENDINGS = {2: ".edf", 3: ".bdf"}  # by the bytes of a sample
_LOSSY_MARK = "LOSSY"
_SNAP = Fraction(1, 10**8)  # seconds by which a bound may miss a sample through floating-point error


@dataclass(frozen=True)
class ClipSignal:
    """A signal of a clip. `index` counts the source's data signals, and `name` is its channel name.

    The clip takes the source's `samples`, so many `per_tick`.
    """

    index: int
    name: str
    source: SignalDescription
    per_tick: int
    samples: range = range(0)


@dataclass(frozen=True)
class Clip:
    """A gapless span of a recording, `onset` seconds after its first sample. Its last `ticks` may lack samples.

    `start` and the annotations' onsets refer to the clip's own first sample. `encoding` is the source's.
    """

    onset: float
    signals: tuple[ClipSignal, ...]
    tick: Tick
    encoding: Encoding
    is_of_edf: bool
    start: datetime | None
    patient: str
    recording: str
    ticks: int = 0
    annotations: tuple[Annotation, ...] = ()

    @property
    def is_padded(self) -> bool:
        return len(self.signals[0].samples) < self.ticks * self.signals[0].per_tick

    @property
    def duration(self) -> float:
        return float(self.tick.seconds * len(self.signals[0].samples) / self.signals[0].per_tick)


def plan_clips(
    source: Description,
    timeline: Timeline,
    *,
    signals: Sequence[int] | None = None,
    start: float | None = None,
    stop: float | None = None,
) -> list[Clip]:
    """A clip for each segment with samples from `start` up to `stop`; none if there are no such samples.

    `signals` counts data signals in file order; all by default. A file holds whole records, so the span
    grows to the nearest bounds that a record can have: by under 1/64 s at 256 Hz, by under 1 s if a 1 Hz
    signal is among `signals`. A signal that no valid file can hold raises ArgumentError, which names it.
    """
    blank = _blank_clip(source, range(len(source.signals)) if signals is None else signals)
    start, stop = -math.inf if start is None else start, math.inf if stop is None else stop
    if math.isnan(start) or math.isnan(stop):
        raise ArgumentError("the start and end of a clip must be numbers")
    clips, records_before = [], 0
    for segment in timeline.segments:
        if ticks := _ticks(segment, blank, start, stop):
            onset = float(_exact(segment.start) + ticks.start * blank.tick.seconds)
            cut = (_cut(signal, blank.tick, records_before, segment, ticks) for signal in blank.signals)
            began = shifted(timeline.start, onset)
            clips.append(replace(blank, onset=onset, signals=tuple(cut), start=began, ticks=len(ticks)))
        records_before += segment.records
    return list(_annotated(clips, timeline, start, stop))


def mark_lossy(clip: Clip) -> Clip:
    """In the file itself, which outlives its name and the command's warning."""
    marked = (replace(s.source, prefilter=f"{_LOSSY_MARK} {s.source.prefilter}") for s in clip.signals)
    return replace(clip, signals=tuple(replace(s, source=m) for s, m in zip(clip.signals, marked, strict=True)))


def _blank_clip(source: Description, indices: Sequence[int]) -> Clip:
    signals, is_of_edf = source.signals, source.format.startswith(Edf.names)
    names = channel_names(signal.label for signal in signals)
    if not 0 < len(indices) <= MAX_SIGNALS:
        raise ArgumentError(f"a clip holds 1 to {MAX_SIGNALS} signals, not {len(indices)}")
    faults = [
        f"{names[index]!r} has no {'calibration' if signals[index].rate else 'rate'}"
        for index in indices
        if not signals[index].rate or (is_of_edf and math.isnan(signals[index].gain))
    ]
    if faults:
        raise ArgumentError(f"no valid file can hold these signals, so leave them out: {', '.join(faults)}")
    widths = [source.records.slots[signals[index].slot] for index in indices]
    tick = find_tick(source.records.duration, widths)
    chosen = (ClipSignal(i, names[i], signals[i], int(w * tick.records)) for i, w in zip(indices, widths, strict=True))
    return Clip(0.0, tuple(chosen), tick, source.records.encoding, is_of_edf, None, source.patient, source.recording)


def _ticks(segment: Segment, clip: Clip, start: float, stop: float) -> range:
    """Those that the span touches, counted from the segment's first sample."""
    tick, end = clip.tick, segment.start + segment.duration
    count = math.ceil(segment.records / tick.records)
    low, high = max(start, segment.start), min(stop, end)
    if low >= high:
        return range(0)
    first = math.floor((_exact(low) - _exact(segment.start) + _SNAP) / tick.seconds)
    last = math.ceil((_exact(high) - _exact(segment.start) - _SNAP) / tick.seconds)
    if (last := count if stop >= end else min(last, count)) <= first:
        return range(0)
    further = first + well_divisible(last - first, tick, sum(signal.per_tick for signal in clip.signals))
    return range(first, last if clip.is_of_edf and further > count else further)


def _cut(signal: ClipSignal, tick: Tick, records_before: int, segment: Segment, ticks: range) -> ClipSignal:
    width = int(signal.per_tick / tick.records)
    of_segment = range(records_before * width, (records_before + segment.records) * width)
    return replace(signal, samples=of_segment[ticks.start * signal.per_tick : ticks.stop * signal.per_tick])


def _annotated(clips: Sequence[Clip], timeline: Timeline, start: float, stop: float) -> Iterator[Clip]:
    """A clip has the annotations that begin in it or last into it; the onsets of the latter are negative.

    One that lies in the span but beside the samples goes to the clip before it, or else to the first.
    """
    ends = {round(segment.start + segment.duration, 6) for segment in timeline.segments}
    for number, clip in enumerate(clips):
        earliest, latest = min(0, round(start - clip.onset, 9)) if number == 0 else 0, clip.duration
        if number + 1 < len(clips):
            latest = max(latest, round(clips[number + 1].onset - clip.onset, 9))
        elif round(clip.onset + clip.duration, 6) in ends:
            latest = max(latest, stop - clip.onset) + float(_SNAP)
        moved = ((round(note.onset - clip.onset, 9), note) for note in timeline.annotations)
        kept = (
            replace(note, onset=onset)
            for onset, note in moved
            if onset < latest and (onset >= earliest or round(onset + (note.duration or 0), 9) > 0)
        )
        yield replace(clip, annotations=tuple(kept))


def _exact(seconds: float) -> Fraction:
    return Fraction(str(seconds))
