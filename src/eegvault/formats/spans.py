"""Puts any span of a source together, from only the samples and left-over bytes that lie in it."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from dataclasses import replace
from itertools import accumulate, groupby, pairwise
from typing import Protocol

import numpy as np

from eegvault.formats import _runs, frames
from eegvault.formats.encodings import Bytes
from eegvault.formats.lanes import Integers, Lane, lanes_of
from eegvault.formats.layout import Layout, ceil_div
from eegvault.formats.parts import Samples, as_words, parts


class Contents(Protocol):
    """What `split` made of a source."""

    def samples(self, group: str, rows: range, times: range) -> Samples: ...

    def leftover(self, part: int) -> Bytes: ...


class SpanReader:
    def __init__(self, layout: Layout, contents: Contents) -> None:
        self._layout, self._contents = layout, contents
        self._lanes = [_as_one_record(lane, layout) if layout.planar else lane for lane in lanes_of(layout)]
        self._end = frames.position(layout, layout.records)
        self._first_body = 1 if layout.data_offset else 0
        self._first_tail = len(parts(layout)) - ceil_div(layout.size - self._end, layout.tail_bytes_per_part)
        self._per_record = sum(layout.samples_per_record)
        # The bytes of all breaks before each, and where each starts in the source.
        self._skipped = [*accumulate((size for _, size in layout.breaks), initial=0)]
        self._break_starts = [
            layout.data_offset + layout.encoding.size(record * self._per_record) + skipped
            for (record, _), skipped in zip(layout.breaks, self._skipped, strict=False)
        ]

    def pieces(self, start: int, stop: int) -> Iterator[Bytes]:
        """The bytes from `start` to `stop`, which must lie within the source, in order."""
        offset, end = self._layout.data_offset, self._end
        if start < min(stop, offset):
            yield self._contents.leftover(0)[start:stop]
        if max(start, offset) < min(stop, end):
            yield from self._body(max(start, offset), min(stop, end))
        yield from self._spread(self._first_tail, self._layout.tail_bytes_per_part, max(start - end, 0), stop - end)

    def _spread(self, first_part: int, share: int, start: int, stop: int) -> Iterator[Bytes]:
        """Left-over bytes of which each part holds `share`."""
        for part in range(start // share, ceil_div(stop, share)) if start < stop else ():
            yield self._contents.leftover(first_part + part)[max(start - part * share, 0) : stop - part * share]

    def _body(self, start: int, stop: int) -> Iterator[Bytes]:
        first = self._without_breaks(start)
        records, done = self._encoded(first, self._without_breaks(stop)), 0
        for index in range(max(bisect_right(self._break_starts, start) - 1, 0), bisect_left(self._break_starts, stop)):
            at = self._break_starts[index]
            if start < at + self._layout.breaks[index][1]:
                before = self._without_breaks(max(at, start)) - first
                yield records[done:before]
                yield self._break(index)[max(start - at, 0) : stop - at]
                done = before
        yield records[done:]

    def _without_breaks(self, position: int) -> int:
        """How many bytes of records lie before a position in the source."""
        if begun := bisect_right(self._break_starts, position):
            ahead = self._break_starts[begun - 1] + self._layout.breaks[begun - 1][1] - position
            position += max(ahead, 0) - self._skipped[begun]
        return position - self._layout.data_offset

    def _break(self, index: int) -> Bytes:
        breaks, step = self._layout.breaks, self._layout.records_per_part or self._layout.records
        stretch = breaks[index][0] // step
        earlier = self._skipped[bisect_left(breaks, (stretch * step,))]
        leftover = self._contents.leftover(self._first_body + stretch)
        return leftover[self._skipped[index] - earlier : self._skipped[index + 1] - earlier]

    def _encoded(self, start: int, stop: int) -> Bytes:
        """A span of the records' bytes. It is widened to whole samples, or pairs of them, and cut again."""
        if start == stop:
            return np.empty(0, np.uint8)
        encoding, total = self._layout.encoding, self._layout.records * self._per_record
        unit = 2 if encoding.bits % 8 else 1
        first = start // encoding.size(unit) * unit
        last = min(ceil_div(stop, encoding.size(unit)) * unit, total)
        source = encoding.from_plain(self._plain(first * encoding.plain_bytes, last * encoding.plain_bytes))
        if last % unit:
            source[-1] |= self._contents.leftover(self._first_tail - 1)[-1]
        return source[start - encoding.size(first) : stop - encoding.size(first)]

    def _plain(self, start: int, stop: int) -> Bytes:
        plain = np.empty(stop - start, np.uint8)
        for lane in self._lanes:
            self._scatter(lane, start, stop, plain)
        return plain

    def _scatter(self, lane: Lane, start: int, stop: int, plain: Bytes) -> None:
        """Writes the lane's share of `plain`: that of a cut record at each end, and of the whole ones between."""
        places = lane.positions - self._layout.data_offset
        firsts, lasts = _values_before(lane, places, start), _values_before(lane, places, stop)
        if not (counts := lasts - firsts).any():
            return
        values = as_words(lane, np.concatenate([*self._values(lane, firsts, lasts)], axis=None))
        origins = (counts.cumsum() - counts - firsts)[lane.signal_rows] + lane.starts
        size = lane.record_bytes
        inner = min(ceil_div(start, size) * size, stop)
        for low, high in pairwise(sorted({start, inner, max(stop // size * size, inner), stop})):
            record, within = divmod(low, size)
            skipped = _values_within(lane, places, within)
            positions = places + skipped * lane.value_bytes + record * size - start
            taken = _values_within(lane, places, within + high - low) - skipped
            table = np.column_stack([positions, origins + record * lane.values_per_record + skipped, taken])
            _runs.scatter(plain, values, table[taken > 0], ceil_div(high - low, size), size, lane.values_per_record)

    def _values(self, lane: Lane, firsts: Integers, lasts: Integers) -> Iterator[Samples]:
        """Each row's values, one row after another."""
        if lane.group is None:
            yield from self._spread(self._first_body, lane.stretch_length, int(firsts[0]), int(lasts[0]))
            return
        row = 0
        for (first, last), alike in groupby(zip(firsts.tolist(), lasts.tolist(), strict=True)):
            rows = range(row, row := row + len([*alike]))
            if first < last:
                yield self._contents.samples(lane.group, rows, range(first, last))


def _as_one_record(lane: Lane, layout: Layout) -> Lane:
    """Planar records lie as a single record would that held all samples."""
    count = layout.records
    whole = count * layout.record_bytes
    return replace(lane, records=1, record_bytes=whole, values_per_record=count, stops=lane.stops * count)


def _values_within(lane: Lane, places: Integers, byte: int) -> Integers:
    """For each signal, how many of its values in a record lie before the record's `byte`."""
    counts: Integers = np.minimum(np.maximum((byte - places) // lane.value_bytes, 0), lane.stops - lane.starts)
    return counts


def _values_before(lane: Lane, places: Integers, position: int) -> Integers:
    """For each row, how many of its values lie before a position in the plain records."""
    record, byte = divmod(position, lane.record_bytes)
    within = _values_within(lane, places, byte)
    return record * lane.values_per_record + (within if lane.group else within.sum(keepdims=True))
