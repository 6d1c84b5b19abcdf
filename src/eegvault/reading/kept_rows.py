"""Reading signals one by one, though a chunk decodes up to 64 of them at once.

A read keeps the same span of the signals that follow. Each is handed out once, so asking again goes back
to the store. What is kept has passed its digest, and takes at most `_SPANS * SPAN_BYTES` in a process.
"""

from functools import lru_cache

from eegvault.codecs.base import Samples
from eegvault.reading.contents import Reader

SPAN_BYTES = 64 << 20
_SPANS = 4  # signals of several rates can alternate in a file


def read_row(reader: Reader, row: int, times: range) -> Samples:
    """Digital samples, as a view that shares its memory with other rows."""
    kept = _kept(reader, times)
    samples = kept.pop(row, None)
    if samples is None:
        kept.clear()
        rows = _rows_from(reader, row, len(times))
        samples, *following = reader.digital(rows, times)
        kept.update(zip(rows[1:], following, strict=True))
    return samples


@lru_cache(_SPANS)
def _kept(reader: Reader, times: range) -> dict[int, Samples]:
    return {}


def _rows_from(reader: Reader, row: int, length: int) -> range:
    """`row`, and as many of the later rows of its chunks as there is room for."""
    height = reader.group.chunk_shape[0]
    room = SPAN_BYTES // max(1, length * reader.dtype.itemsize)
    return range(row, min(row + max(1, room), row - row % height + height, len(reader.signals)))
