"""Where the records of a layout `is_in_frames` lie in the source, and their way to plain records and back."""

from itertools import accumulate, pairwise

import numpy as np

from eegvault.formats.encodings import Bytes
from eegvault.formats.layout import Layout

Ranges = tuple[tuple[int, int], ...]


def position(layout: Layout, record: int) -> int:
    """The byte after the records before `record`, if they are not planar. Its own break starts here."""
    before = sum(size for at, size in layout.breaks if at < record)
    return layout.data_offset + before + layout.encoding.size(record * sum(layout.samples_per_record))


def ranges(layout: Layout, records: range) -> Ranges:
    """The source's bytes that hold `records` and their breaks. With 12-bit samples, the first must be even."""
    if not layout.planar:
        return ((position(layout, records.start), position(layout, records.stop)),)
    size = layout.encoding.size
    starts = (layout.data_offset + size(slot * layout.records) for slot in range(len(layout.samples_per_record)))
    return tuple((start + size(records.start), start + size(records.stop)) for start in starts)


def to_plain(layout: Layout, records: range, source: Bytes) -> tuple[Bytes, bytes]:
    """From the bytes of their `ranges`: the plain samples in the same order, and the bytes that are left over."""
    leftover = b""
    if cuts := _cuts(layout, records):
        pieces = np.split(source, cuts)
        source, leftover = np.concatenate(pieces[::2]), np.concatenate(pieces[1::2]).tobytes()
    if _ends_inside_a_byte(layout, records):
        leftover += bytes([source[-1] & 0xF0])
    return layout.encoding.to_plain(source), leftover


def from_plain(layout: Layout, records: range, plain: Bytes, leftover: Bytes) -> Bytes:
    source = layout.encoding.from_plain(plain)
    if _ends_inside_a_byte(layout, records):
        source[-1] |= leftover[-1]
    if not (cuts := _cuts(layout, records)):
        return source
    pieces, taken = [], [0, 0]
    for index, (start, stop) in enumerate(pairwise([0, *cuts])):
        kind = index % 2
        pieces.append((source, leftover)[kind][taken[kind] : taken[kind] + stop - start])
        taken[kind] += stop - start
    return np.concatenate([*pieces, source[taken[0] :]])


def leftover_size(layout: Layout, records: range) -> int:
    return sum(size for at, size in layout.breaks if at in records) + _ends_inside_a_byte(layout, records)


def _cuts(layout: Layout, records: range) -> list[int]:
    """The start and the stop of each break among `records`, counted from their first byte."""
    record_bytes = layout.encoding.size(sum(layout.samples_per_record))
    own = [(records.start, 0), *((at, size) for at, size in layout.breaks if at in records)]
    steps = (((at - before) * record_bytes, size) for (before, _), (at, size) in pairwise(own))
    return [*accumulate(step for pair in steps for step in pair)]


def _ends_inside_a_byte(layout: Layout, records: range) -> bool:
    return bool(len(records) * sum(layout.samples_per_record) * layout.encoding.bits % 8)
