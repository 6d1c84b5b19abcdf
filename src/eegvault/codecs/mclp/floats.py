"""float32, bit for bit, as integer planes. docs/format.md has the payload.

Each channel becomes an *index*, which is predicted like any samples. On a grid, that is the number of the
grid's point. Otherwise it is the value in fixed point, and the bits below that are stored as they are.
"""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from eegvault.codecs.entropy import sections
from eegvault.codecs.mclp import fixed_point, float_grid
from eegvault.codecs.mclp.float_grid import NEGATIVE_ZERO, Floats, Line
from eegvault.codecs.planes import Fill, Payload, Samples, decode_exactly, encode_exactly, used_length
from eegvault.errors import DamageError

_HEAD = np.dtype([("shift", "<i4"), ("step", "<f8"), ("offset", "<f8")])
_ON_GRID = -1  # in place of a shift
_SMALL = 1 << 10  # a few larger entries among the table's others would make all of them dear


@dataclass(frozen=True)
class _Channel:
    """`strays` are the samples that no index stands for. They are stored whole."""

    head: tuple[int, float, float]
    index: Samples
    strays: NDArray[np.bool_]
    table: Samples = field(default_factory=lambda: np.empty(0, np.int32))
    zero_signs: NDArray[np.bool_] = field(default_factory=lambda: np.empty(0, bool))
    low_bits: bytes = b""


def encode(rows: Floats, encode_plane: Callable[[Samples], Payload]) -> bytes:
    if plain := float_grid.plain_grid(rows):
        return _encode_plain(rows, *plain, encode_plane)
    channels, line = [], None
    for row in rows:
        grid = float_grid.find(row, line)
        channels.append(_on_grid(row, grid) if grid else _in_fixed_point(row))
        line = grid.line if grid else line
    strays = np.array([channel.strays for channel in channels])
    index = np.array([_bridged(channel.index, channel.strays) for channel in channels], np.int32)
    index[:, used_length(rows.view(np.int32)) :] *= ~strays[:, -1:]
    table = np.concatenate([channel.table for channel in channels])
    is_small = (table > -_SMALL) & (table < _SMALL)
    side_planes: list[Samples] = [
        _heads([channel.head for channel in channels]),
        strays.astype(np.int16),
        rows.view(np.int32)[strays],
        np.array([np.where(is_small, table, 0), np.where(is_small, 0, table)]),
        np.concatenate([channel.zero_signs for channel in channels]).astype(np.int16),
    ]
    low_bits = b"".join(channel.low_bits for channel in channels)
    return sections.join([*map(encode_exactly, side_planes), low_bits, bytes(encode_plane(index))])


def _encode_plain(rows: Floats, line: Line, index: Samples, encode_plane: Callable[[Samples], Payload]) -> bytes:
    """Without strays, a table or low bits."""
    heads = _heads([(_ON_GRID, line.step, line.offset)] * len(rows))
    zero_signs = np.signbit(rows[index == 0]).astype(np.int16)
    return sections.join(
        [*map(encode_exactly, (heads, None, None, None, zero_signs, None)), bytes(encode_plane(index))]
    )


def _heads(heads: list[tuple[int, float, float]]) -> Samples:
    return np.array(heads, _HEAD).view(np.int32).reshape(len(heads), -1).T


def decode(payload: memoryview, fill: Fill, shape: tuple[int, int]) -> Floats:
    stored_heads, stored_strays, stray_values, table, zero_signs, low_bits, main = sections.split(payload, 7)
    heads = decode_exactly(stored_heads, (_HEAD.itemsize // 4, shape[0])).T.copy().view(_HEAD)[:, 0]
    strays, index = decode_exactly(stored_strays, shape, np.int16) != 0, np.empty(shape, np.int32)
    fill(main, index)
    bits, on_grid = np.zeros(shape, np.int32), heads["shift"] == _ON_GRID
    for row in np.flatnonzero(~on_grid):
        kept = ~strays[row]
        bits[row, kept], low_bits = fixed_point.join(index[row, kept], int(heads["shift"][row]), low_bits)
    if low_bits:
        raise DamageError("the stream has bytes left over")
    kept = on_grid[:, None] & ~strays
    lines = [Line(*head) for head in heads[on_grid][["step", "offset"]].tolist()]
    if kept.all():
        bits = _grid_values(lines, [*index], table).reshape(shape)
    else:
        bits[kept] = _grid_values(lines, [index[row, kept[row]] for row in np.flatnonzero(on_grid)], table)
    if zero_signs:
        zeros = kept & (bits == 0)
        bits[zeros] = np.where(decode_exactly(zero_signs, (int(zeros.sum()),), np.int16), NEGATIVE_ZERO, 0)
    bits[strays] = decode_exactly(stray_values, (int(np.count_nonzero(strays)),))
    return bits.view(np.float32)


def _on_grid(row: Floats, grid: float_grid.Grid) -> _Channel:
    zeros = row.view(np.int32)[~grid.strays & (row.view(np.int32) << 1 == 0)]
    return _Channel((_ON_GRID, grid.line.step, grid.line.offset), grid.index, grid.strays, grid.table, zeros < 0)


def _in_fixed_point(row: Floats) -> _Channel:
    shift = fixed_point.choose_shift(row)
    index, strays, low_bits = fixed_point.split(row.view(np.int32), shift)
    return _Channel((shift, 0, 0), index, strays, low_bits=low_bits)


def _bridged(index: Samples, strays: NDArray[np.bool_]) -> Samples:
    """Under a stray any index will do, and one between its neighbours costs least."""
    if not strays.any():
        return index
    if strays.all():
        return np.zeros_like(index)
    kept, bridged = np.flatnonzero(~strays), index.copy()
    lone = strays & ~np.roll(strays, 1) & ~np.roll(strays, -1)
    bridged[strays] = index[kept[np.maximum(np.searchsorted(kept, np.flatnonzero(strays)) - 1, 0)]]
    bridged[lone] = np.interp(np.flatnonzero(lone), kept, index[kept])
    return bridged


def _grid_values(lines: list[Line], indices: list[Samples], stored_table: memoryview) -> Samples:
    """The bits of all channels on a grid, end to end."""
    if not stored_table:
        values = [line.bits_at(index) for line, index in zip(lines, indices, strict=True)]
        return np.concatenate([np.empty(0, np.int32), *values])
    used = [np.unique(index, return_inverse=True) for index in indices]
    ends = np.cumsum([0, *(len(points) for points, _ in used)])
    tables = np.split(decode_exactly(stored_table, (2, int(ends[-1]))).sum(axis=0, dtype=np.int32), ends[1:-1])
    channels = zip(lines, used, tables, strict=True)
    return np.concatenate([(line.bits_at(points) + table)[places] for line, (points, places), table in channels])
