"""Chooses the samples, records and annotations of clips, which `writer.py` turns into files."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from fractions import Fraction

from eegvault.errors import ArgumentError
from eegvault.formats.channels import channel_names
from eegvault.formats.description import Annotation, Description, SignalDescription, Timeline, shifted
from eegvault.formats.edf.compose import number_text
from eegvault.formats.edf.signals import SignalHeader
from eegvault.formats.layout import divisors

MAX_SIGNALS = 639  # pyedflib opens no more, beside the annotation signal
MAX_RECORD_BYTES = 10 << 20  # nor larger records
ENDINGS = {2: ".edf", 3: ".bdf"}  # by the bytes of a sample
_LOSSY_MARK = "LOSSY"
_SNAP = Fraction(1, 10**8)  # seconds by which a bound may miss a sample through floating-point error


@dataclass(frozen=True)
class ClipSignal:
    """A signal of a clip. `index` counts the source's data signals, and `first_sample` that signal's samples.

    `header` is the source's, with the clip's samples per record. `name` is its channel name, for errors.
    """

    index: int
    name: str
    header: SignalHeader
    first_sample: int


@dataclass(frozen=True)
class Clip:
    """A gapless span of a recording, `onset` seconds after its first sample.

    `start` and the annotations' onsets refer to the clip's own first sample.
    """

    onset: float
    signals: tuple[ClipSignal, ...]
    sample_bytes: int
    records: int
    record_duration: float
    start: datetime | None
    patient: str
    recording: str
    annotations: tuple[Annotation, ...]

    @property
    def duration(self) -> float:
        return float(self.records * _exact(self.record_duration))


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
    signal is among `signals`. A clip has the annotations that begin in it or last into it; the onsets of
    the latter are negative. A signal that no valid file can hold raises ArgumentError, which names it.
    """
    chosen = _choose(source, signals)
    if any(bound is not None and math.isnan(bound) for bound in (start, stop)):
        raise ArgumentError("the start and end of a clip must be numbers")
    cuts = _finest_cut(source, chosen)
    tick = _exact(source.records.duration) / cuts
    clips = []
    ticks_before = 0
    for segment in timeline.segments:
        end = segment.start + segment.duration
        low = segment.start if start is None else min(max(start, segment.start), end)
        high = end if stop is None else max(min(stop, end), segment.start)
        first = math.floor((_exact(low) - _exact(segment.start) + _SNAP) / tick)
        last = min(math.ceil((_exact(high) - _exact(segment.start) - _SNAP) / tick), segment.records * cuts)
        if low < high and first < last:
            onset = float(_exact(segment.start) + first * tick)
            ticks = range(ticks_before + first, ticks_before + last)
            clips.append(_clip(source, timeline, chosen, cuts, ticks, onset))
        ticks_before += segment.records * cuts
    return clips


def deidentify(clip: Clip, *, keep_annotation: Callable[[str], object] | None = None) -> Clip:
    """The clip without date, time or any free text of the source other than labels and units.

    Only annotations whose text `keep_annotation` accepts stay, as with `re.compile(pattern).search`.
    """
    signals = tuple(replace(s, header=replace(s.header, transducer="", prefilter="")) for s in clip.signals)
    kept = tuple(note for note in clip.annotations if keep_annotation and keep_annotation(note.text))
    return replace(clip, signals=signals, start=None, patient="", recording="", annotations=kept)


def mark_lossy(clip: Clip) -> Clip:
    """In the file itself, which outlives its name and the command's warning."""
    headers = (replace(s.header, prefilter=f"{_LOSSY_MARK} {s.header.prefilter}") for s in clip.signals)
    return replace(clip, signals=tuple(replace(s, header=h) for s, h in zip(clip.signals, headers, strict=True)))


def _choose(source: Description, indices: Sequence[int] | None) -> list[ClipSignal]:
    signals = source.signals
    names = channel_names(signal.label for signal in signals)
    indices = range(len(signals)) if indices is None else indices
    if not 0 < len(indices) <= MAX_SIGNALS:
        raise ArgumentError(f"a clip holds 1 to {MAX_SIGNALS} signals, not {len(indices)}")
    faults = [
        f"{names[index]!r} has no {'calibration' if signals[index].rate else 'rate'}"
        for index in indices
        if not signals[index].rate or math.isnan(signals[index].gain)
    ]
    if faults:
        raise ArgumentError(f"no valid file can hold these signals, so leave them out: {', '.join(faults)}")
    return [ClipSignal(index, names[index], _signal_header(source, signals[index]), 0) for index in indices]


def _signal_header(source: Description, signal: SignalDescription) -> SignalHeader:
    texts = signal.label, signal.unit, signal.transducer, signal.prefilter
    limits = signal.physical_min, signal.physical_max, signal.digital_min, signal.digital_max
    return SignalHeader(*texts, *limits, source.records.slots[signal.slot])


def _finest_cut(source: Description, signals: list[ClipSignal]) -> int:
    """Into how many ticks a source's record can be cut, each of which could be a record of its own."""
    common = math.gcd(*(signal.header.samples_per_record for signal in signals))
    duration = _exact(source.records.duration)
    for cuts in reversed(divisors(common)):
        if _is_writable(duration / cuts):
            return cuts
    if "E" not in number_text(source.records.duration):
        return 1  # a duration such as .0039062, which needs all eight characters
    raise ArgumentError("no valid file can state the duration of this recording's records")


def _clip(
    source: Description, timeline: Timeline, signals: list[ClipSignal], cuts: int, ticks: range, onset: float
) -> Clip:
    tick = _exact(source.records.duration) / cuts
    per_tick = [signal.header.samples_per_record // cuts for signal in signals]
    per_record = _ticks_per_record(len(ticks), tick, sum(per_tick) * source.records.encoding.plain_bytes)
    return Clip(
        onset=onset,
        signals=tuple(
            replace(
                signal,
                header=replace(signal.header, samples_per_record=samples * per_record),
                first_sample=samples * ticks.start,
            )
            for signal, samples in zip(signals, per_tick, strict=True)
        ),
        sample_bytes=source.records.encoding.plain_bytes,
        records=len(ticks) // per_record,
        record_duration=float(tick * per_record),
        start=shifted(timeline.start, onset),
        patient=source.patient,
        recording=source.recording,
        annotations=tuple(_annotations(timeline, onset, float(len(ticks) * tick))),
    )


def _ticks_per_record(ticks: int, tick: Fraction, tick_bytes: int) -> int:
    """The longest record of up to a second that divides the clip, and leaves room for annotations."""
    for count in reversed(divisors(ticks)):
        if count * tick <= 1 and count * tick_bytes <= MAX_RECORD_BYTES // 2 and _is_writable(count * tick):
            return count
    return 1


def _annotations(timeline: Timeline, onset: float, duration: float) -> Iterator[Annotation]:
    for note in timeline.annotations:
        after = round(note.onset - onset, 9)
        if after < duration and (after >= 0 or round(after + (note.duration or 0), 9) > 0):
            yield replace(note, onset=after)


def _is_writable(duration: Fraction) -> bool:
    """Whether a header states `duration` exactly in a spelling that every reader knows."""
    text = number_text(float(duration))
    return text[0].isdigit() and "E" not in text and Fraction(text) == duration


def _exact(seconds: float) -> Fraction:
    return Fraction(str(seconds))
