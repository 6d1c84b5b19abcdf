"""Cuts a source into parts, splits a part into samples and left-over bytes, and joins them again.

The parts are the header, then a part for each shard, then what follows the last whole record. The part of
shard `n` holds the `n`-th stretch of every *lane*: of each group's samples, and of the annotation bytes.
Vaults depend on this, so the parts of a given layout must never change.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, overload

import numpy as np
from numpy.typing import NDArray

from eegvault.errors import ArgumentError
from eegvault.formats import _runs, frames
from eegvault.formats.encodings import PLAIN
from eegvault.formats.frames import Ranges
from eegvault.formats.lanes import Lane, Runs, lanes_of
from eegvault.formats.layout import Layout, ceil_div

Samples = NDArray[Any]
Bytes = bytes | bytearray | memoryview | NDArray[np.uint8]


@dataclass(frozen=True)
class Part:
    """One task's share of a source. `shard` is None if it holds only left-over bytes."""

    index: int
    shard: int | None
    ranges: Ranges

    @property
    def size(self) -> int:
        return sum(stop - start for start, stop in self.ranges)


def parts(layout: Layout) -> Sequence[Part]:
    """The parts that tile the source. Each is worked out only when it is asked for."""
    return _Parts(layout)


def split(layout: Layout, part: Part, data: Bytes) -> tuple[dict[str, Samples], bytes]:
    """A (channel, time) array for each group with samples in `part`, and the part's left-over bytes.

    `data` is the part's ranges of the source, concatenated.
    """
    source = np.frombuffer(data, np.uint8)
    _require_shape("the source's bytes", source, (part.size,))
    placements = _Parts(layout).placements(part)
    if not placements:
        return {}, source.tobytes()
    arrays, leftover = {}, b""
    if layout.is_in_frames:
        source, leftover = frames.to_plain(layout, _records_of(layout, part), source)
    for lane, runs in placements:
        array = np.empty(runs.shape, layout.dtype if lane.group else np.uint8)
        _runs.gather(source, as_words(lane, array), runs.table, runs.repeats, lane.record_bytes, lane.values_per_record)
        if lane.group:
            arrays[lane.group] = array
        else:
            leftover = array.tobytes()
    return arrays, leftover


def join(layout: Layout, part: Part, arrays: Mapping[str, Samples], leftover: Bytes) -> NDArray[np.uint8]:
    """The inverse of `split`. Arrays or bytes of the wrong size or type raise ArgumentError."""
    spare = np.frombuffer(leftover, np.uint8)
    placements = _Parts(layout).placements(part)
    if not placements:
        _require_shape("the left-over bytes", spare, (part.size,))
        return spare
    size, spare_size = part.size, sum(runs.shape[1] for lane, runs in placements if not lane.group)
    if layout.is_in_frames:
        records = _records_of(layout, part)
        size, spare_size = len(records) * layout.record_bytes, frames.leftover_size(layout, records)
    _require_shape("the left-over bytes", spare, (spare_size,))
    source = np.empty(size, np.uint8)
    for lane, runs in placements:
        array = _checked_samples(layout, arrays, lane.group, runs.shape) if lane.group else spare
        _runs.scatter(
            source, as_words(lane, array), runs.table, runs.repeats, lane.record_bytes, lane.values_per_record
        )
    return frames.from_plain(layout, records, source, spare) if layout.is_in_frames else source


def _records_of(layout: Layout, part: Part) -> range:
    return _stretch_records(layout, part.shard or 0)


def _stretch_records(layout: Layout, stretch: int) -> range:
    step = layout.records_per_part or layout.records
    return range(layout.records)[stretch * step : (stretch + 1) * step]


def as_words(lane: Lane, array: Samples) -> Samples:
    """`_runs` tells the width of a value by its type."""
    return array.reshape(-1).view(np.uint32) if lane.value_bytes == 4 else array.reshape(-1)


def _checked_samples(layout: Layout, arrays: Mapping[str, Samples], group: str, shape: tuple[int, int]) -> Samples:
    if group not in arrays or arrays[group].dtype != layout.dtype:
        raise ArgumentError(f"the part needs {layout.dtype} samples of group {group}")
    _require_shape(f"the samples of group {group}", arrays[group], shape)
    return np.ascontiguousarray(arrays[group])


def _require_shape(what: str, array: NDArray[Any], shape: tuple[int, ...]) -> None:
    if array.shape != shape:
        raise ArgumentError(f"{what} have the shape {array.shape}, but the part needs {shape}")


class _Parts(Sequence[Part]):
    def __init__(self, layout: Layout) -> None:
        self._layout = layout
        self._lanes = lanes_of(layout)
        self._shards = max((lane.stretches for lane in self._lanes if lane.group), default=0)
        self._body_start = 1 if layout.data_offset else 0
        self._tail_start = self._body_start + max((lane.stretches for lane in self._lanes), default=0)
        self._data_end = frames.position(layout, layout.records)

    def __len__(self) -> int:
        return self._tail_start + ceil_div(self._layout.size - self._data_end, self._layout.tail_bytes_per_part)

    @overload
    def __getitem__(self, index: int) -> Part: ...
    @overload
    def __getitem__(self, index: slice) -> list[Part]: ...
    def __getitem__(self, index: int | slice) -> Part | list[Part]:
        if isinstance(index, slice):
            return [self._part(position) for position in range(len(self))[index]]
        return self._part(range(len(self))[index])

    def _part(self, index: int) -> Part:
        layout = self._layout
        if index < self._body_start:
            return Part(index, None, ((0, layout.data_offset),))
        if index >= self._tail_start:
            start = self._data_end + (index - self._tail_start) * layout.tail_bytes_per_part
            return Part(index, None, ((start, min(start + layout.tail_bytes_per_part, layout.size)),))
        stretch = index - self._body_start
        return Part(index, stretch if stretch < self._shards else None, self._ranges(stretch))

    def _ranges(self, stretch: int) -> Ranges:
        layout = self._layout
        if layout.records_per_part:
            return frames.ranges(layout, _stretch_records(layout, stretch))
        spans = np.concatenate([runs.spans(lane.value_bytes) for lane, runs in self._source_runs(stretch)])
        starts, stops = np.sort(spans, axis=0).T
        apart = starts[1:] != stops[:-1]
        return tuple(zip(starts[np.r_[True, apart]].tolist(), stops[np.r_[apart, True]].tolist(), strict=True))

    def _source_runs(self, stretch: int) -> list[tuple[Lane, Runs]]:
        return [(lane, lane.runs(stretch)) for lane in self._lanes if stretch < lane.stretches]

    def placements(self, part: Part) -> list[tuple[Lane, Runs]]:
        """Where each lane lies in the part's plain bytes; nothing for the header and the tail."""
        if not self._body_start <= part.index < self._tail_start:
            return []
        layout, stretch, ranges = self._layout, part.index - self._body_start, part.ranges
        if layout.is_in_frames:  # lanes know of neither breaks nor encodings
            plain = replace(layout, encoding=PLAIN[layout.sample_bytes], breaks=())
            ranges = frames.ranges(plain, _stretch_records(layout, stretch))
        return [(lane, runs.within(np.array(ranges, np.int64))) for lane, runs in self._source_runs(stretch)]
