"""When a recording's samples were taken, and what was noted: its start, segments and annotations."""

import io
from collections.abc import Iterable, Iterator
from dataclasses import replace
from decimal import Decimal
from itertools import pairwise

from eegvault.errors import SourceError
from eegvault.formats.description import (
    MOST_EVENTS,
    TIME_DECIMALS,
    Annotation,
    Segment,
    Timeline,
    TooManyEventsError,
    shifted,
)
from eegvault.formats.edf.header import Header
from eegvault.formats.edf.tal import TalReader
from eegvault.formats.edf.warnings import describe

_PIECE_BYTES = 1 << 20


def read_timeline(header: Header, leftovers: Iterable[bytes]) -> Timeline:
    """Reads the annotation signals from the left-over bytes of all parts, given in order.

    `leftovers` is consumed only as far as the last record's annotations, and not at all without any.
    """
    reader = TalReader()
    segmenter = _Segmenter(header)
    for record, time in enumerate(_record_times(header, leftovers, reader)):
        segmenter.add(record, time)
    segments = segmenter.finish()
    origin = segmenter.origin
    annotations = [replace(note, onset=round(note.onset - origin, TIME_DECIMALS)) for note in reader.annotations]
    annotations.sort(key=lambda note: note.onset)
    warnings = reader.warnings | segmenter.warnings | set(_warnings(header, origin, segments, annotations))
    warnings -= {warning.name for warning in header.warnings}
    return Timeline(shifted(header.start, origin), tuple(annotations), segments, describe(warnings))


def _record_times(header: Header, leftovers: Iterable[bytes], reader: TalReader) -> Iterator[float | None]:
    """Feeds every annotation block to `reader`. Only the first annotation signal keeps time."""
    widths = [
        signal.samples_per_record * header.sample_bytes
        for signal in header.signals
        if signal.is_annotation and signal.samples_per_record
    ]
    if not widths or not header.records:
        return
    stream = _Stream(leftovers)

    def read_block(width: int) -> float | None:
        if width <= _PIECE_BYTES:
            return reader.read(stream.take(width))
        return reader.read_pieces(stream.pieces(width))

    stream.take(header.data_offset)
    first, *others = widths
    if not others and first < len(b"+0\x14\x14\0"):
        reader.warnings.add("annotations_span_records")
        reader.read_pieces(stream.pieces(first * header.records))
        return
    for _ in range(header.records):
        time = read_block(first)
        for width in others:
            read_block(width)
        yield time


class _Stream:
    """Hands out bytes in other portions than they arrive in."""

    def __init__(self, pieces: Iterable[bytes]) -> None:
        self._pieces = iter(pieces)
        self._current = io.BytesIO()

    def take(self, count: int) -> bytes:
        data = self._current.read(count)
        while len(data) < count:
            if (piece := next(self._pieces, None)) is None:
                raise SourceError("the left-over bytes end before the last record's annotations")
            self._current = io.BytesIO(piece)
            data += self._current.read(count - len(data))
        return data

    def pieces(self, count: int) -> Iterator[bytes]:
        return (self.take(min(_PIECE_BYTES, count - start)) for start in range(0, count, _PIECE_BYTES))


class _Segmenter:
    """Opens a segment wherever a record is more than half a sample from where its segment puts it.

    What the rounding of the header's record duration adds up to is no gap.
    """

    def __init__(self, header: Header) -> None:
        self._records = header.records
        self._duration = header.record_duration
        fastest = max((s.samples_per_record for s in header.signals if not s.is_annotation), default=0)
        self._tolerance = self._duration / fastest / 2 if fastest and self._duration else 1e-6
        self._rounding = _rounding(self._duration)
        self._latest = 0, 0.0  # the last record that had a time, and that time
        self._openings: list[tuple[int, float]] = []  # the first record of each segment, and its time
        self._first_time = 0.0
        self._time_moves = False
        self.warnings: set[str] = set()

    @property
    def origin(self) -> float:
        """Seconds from the header's clock to the first sample."""
        return self._openings[0][1] if self._openings else 0.0

    def add(self, record: int, time: float | None) -> None:
        if time is None:
            self.warnings.add("missing_record_times")
            return
        if not self._openings:
            self._openings.append((0, time - record * self._duration))
            self._first_time, self._latest = time, (record, time)
        if time != self._first_time:
            self._time_moves = True
        first, start = self._openings[-1]
        error = abs(time - start - (record - first) * self._duration)
        (before, then), self._latest = self._latest, (record, time)
        adjoins = abs(time - then - (record - before) * self._duration) <= self._tolerance
        if adjoins and self._tolerance < error <= self._tolerance + (record - first) * self._rounding:
            self.warnings.add("rounded_record_duration")
        elif error > self._tolerance:
            self._openings.append((record, time))
            if len(self._openings) > MOST_EVENTS and self._time_moves:
                raise TooManyEventsError
        elif error > 1e-13 + 1e-15 * abs(time):  # more than the arithmetic here can cause
            self.warnings.add("imprecise_record_times")

    def finish(self) -> tuple[Segment, ...]:
        openings = self._openings or [(0, 0.0)]
        if len(openings) > 2 and not self._time_moves:
            self.warnings.add("constant_record_times")
            openings = openings[:1]
        return tuple(
            Segment(
                start=round(time - self.origin, TIME_DECIMALS),
                duration=round((stop - first) * self._duration, TIME_DECIMALS),
                records=stop - first,
            )
            for (first, time), (stop, _) in pairwise([*openings, (self._records, 0.0)])
        )


def _rounding(duration: float) -> float:
    """How far a record's true duration may be from the header's: 0.333333 can stand for a third, but 0.25 is meant."""
    _, digits, exponent = Decimal(str(duration)).normalize().as_tuple()
    return 10.0 ** int(exponent) if len(digits) >= 4 and duration % 1 else 0.0


def _warnings(
    header: Header, origin: float, segments: tuple[Segment, ...], annotations: list[Annotation]
) -> Iterator[str]:
    if not 0 <= origin < 1:
        yield "late_first_record"
    if len(segments) > 1 and not header.format.endswith("+D") and header.record_duration:
        yield "unmarked_gaps"
    if any(round(a.start + a.duration, TIME_DECIMALS) > b.start for a, b in pairwise(segments)):
        yield "overlapping_records"
    has_samples = header.record_duration and not all(signal.is_annotation for signal in header.signals)
    end = max(segment.start + segment.duration for segment in segments)
    if has_samples and annotations and (annotations[0].onset < 0 or annotations[-1].onset > end):
        yield "annotation_outside_data"
