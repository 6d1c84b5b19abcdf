"""Reading a window of one group: only the chunks that it touches, each checked against its digest."""

import math
from bisect import bisect_left
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from eegvault import system
from eegvault.codecs.base import SampleCodec, Samples, decode_corner
from eegvault.errors import ArgumentError, DamageError
from eegvault.formats.layout import Group
from eegvault.reading._scale import scale
from eegvault.store import shards
from eegvault.store.folder import Folder
from eegvault.store.generation import Generation
from eegvault.store.lossy_limits import limited_folder
from eegvault.store.manifest import SignalInfo, StoredShard, quick_digest

Positions = range | NDArray[np.integer[Any]]

REQUEST_BYTES = 16 << 20
_REQUESTS_AT_ONCE = 4
_MOST_UNPOOLED = 1 << 20  # samples in the chunks of a read that is over before threads would pay


@dataclass(frozen=True)
class _Chunk:
    """A chunk's share of a window. `number` counts within the shard.

    The chunk's `rows` go to the window's `places`, and its `times` to the window's `columns`.
    `first_row` is the group's row at which it begins.
    """

    shard: int
    number: int
    first_row: int
    rows: NDArray[np.intp]
    places: NDArray[np.intp]
    times: slice | NDArray[np.integer[Any]]
    columns: slice

    @property
    def corner(self) -> tuple[int, int]:
        """How many rows and samples must be decoded."""
        return int(self.rows.max()) + 1, self.times.stop if isinstance(self.times, slice) else int(self.times[-1]) + 1


@dataclass(frozen=True, eq=False, repr=False)
class GroupReader:
    """Gives windows as (channel, time). Their `rows` may come in any order; their `times` must ascend."""

    folder: Folder
    group: Group
    codec: SampleCodec
    signals: tuple[SignalInfo, ...]
    shards: tuple[StoredShard, ...]

    @classmethod
    def of(cls, generation: Generation, name: str | None = None) -> Self:
        """The reader of the group `name`, or else of the one with most samples."""
        manifest = generation.manifest
        group = choose_group(manifest.id, manifest.groups, name)
        return cls(
            limited_folder(generation),
            group,
            generation.folder.codec(group),
            tuple(signal for signal in manifest.signals if signal.group == group.name),
            tuple(part.shards[group.name] for part in manifest.parts if group.name in part.shards),
        )

    @property
    def dtype(self) -> np.dtype[Any]:
        return self.folder.layout.dtype

    def digital(self, rows: Sequence[int], times: Positions) -> Samples:
        return self._read(rows, times, np.empty((len(rows), len(times)), self.dtype))

    def physical(self, rows: Sequence[int], times: Positions) -> NDArray[np.float64]:
        return self._read(rows, times, np.empty((len(rows), len(times)), np.float64))

    def calibrated(self, digital: Samples, row: int, times: range) -> NDArray[np.float64]:
        """The physical values of what `digital` gave for one row."""
        return calibrate(digital, self.signals[row], np.empty(len(times)))

    def _read(self, rows: Sequence[int], times: Positions, out: NDArray[Any]) -> NDArray[Any]:
        chunks = list(self._chunks(rows, times)) if out.size else []
        fill = partial(self._fill, out)
        runs = list(self._runs(chunks)) if chunks else []
        if len(chunks) == 1 or (len(runs) == 1 and len(chunks) * math.prod(self.group.chunk_shape) <= _MOST_UNPOOLED):
            list(map(fill, chunks, self._fetch(chunks)))
        elif chunks:
            with ThreadPoolExecutor(system.cores()) as decoders, ThreadPoolExecutor(_REQUESTS_AT_ONCE) as fetchers:
                list(fetchers.map(lambda run: list(decoders.map(fill, run, self._fetch(run))), runs))
        return out

    def _chunks(self, rows: Sequence[int], times: Positions) -> Iterator[_Chunk]:
        """In stored order."""
        height, length = self.group.chunk_shape
        in_block, own_rows = np.divmod(np.array(rows, np.intp), height)
        places = {block: (in_block == block).nonzero()[0] for block in sorted(set(in_block.tolist()))}
        blocks = self.group.shard_shape[0] // height
        for start, columns in _by_chunk(times, length):
            shard, within = divmod(start, self.group.shard_shape[1])
            own_times = _from(start, times[columns])
            for block, own in places.items():
                number = within // length * blocks + block
                yield _Chunk(shard, number, block * height, own_rows[own], own, own_times, columns)

    def _runs(self, chunks: list[_Chunk]) -> Iterator[list[_Chunk]]:
        """Adjacent chunks share a request."""
        run, size = [chunks[0]], 0
        for chunk in chunks[1:]:
            size += self.shards[run[-1].shard].chunk_sizes[run[-1].number]
            if (chunk.shard, chunk.number) != (run[-1].shard, run[-1].number + 1) or size > REQUEST_BYTES:
                yield run
                run, size = [], 0
            run.append(chunk)
        yield run

    def _fetch(self, run: list[_Chunk]) -> list[memoryview]:
        """The last chunk brings the shard's index along, so that a read of all chunks checks every byte."""
        shard, first, stop = self.shards[run[0].shard], run[0].number, run[-1].number + 1
        offset, sizes = sum(shard.chunk_sizes[:first]), shard.chunk_sizes[first:stop]
        if stop == len(shard.chunk_sizes):
            index, end = shards.shard_index(self.group, shard.chunk_sizes), shard.object.size + 1
        else:
            index, end = b"", offset + sum(sizes)
        key = self._key(run[0])
        data = self.folder.objects.read(key, (offset, end))
        streams = shards.split_streams(data, sizes)
        if tuple(map(quick_digest, streams)) != shard.chunk_digests[first:stop] or data[sum(sizes) :] != index:
            raise DamageError(f"object {key} is cut short, altered or another object", key)
        return streams

    def _fill(self, out: NDArray[Any], chunk: _Chunk, stream: memoryview) -> None:
        decode = partial(decode_corner, self.codec, chunk.corner)
        samples = shards.decode_chunk(self.group, decode, stream, self._key(chunk))[:, chunk.times]
        if self.codec.lossy:
            samples = self.folder.in_range(self.group, chunk.first_row, samples)
        if out.dtype == np.float64:
            samples = samples if samples.strides[1] == samples.itemsize else samples.copy()
            scale(samples, chunk.rows, self._calibration[chunk.first_row :], out[:, chunk.columns], chunk.places)
            for row, place in zip(chunk.rows, chunk.places, strict=True) if self._has_invalid else ():
                _blank_invalid(samples[row], self.signals[chunk.first_row + row], out[place, chunk.columns])
        else:
            out[chunk.places, chunk.columns] = samples[chunk.rows]

    @cached_property
    def _calibration(self) -> NDArray[np.float64]:
        return np.array([(signal.gain, signal.offset) for signal in self.signals])

    @cached_property
    def _has_invalid(self) -> bool:
        return any(signal.invalid is not None for signal in self.signals)

    def _key(self, chunk: _Chunk) -> str:
        return self.folder.key(self.shards[chunk.shard].object.key)


def calibrate(digital: Samples, signal: SignalInfo, out: NDArray[np.float64]) -> NDArray[np.float64]:
    only = np.zeros(1, np.intp)
    scale(np.ascontiguousarray(digital)[None], only, np.array([[signal.gain, signal.offset]]), out[None], only)
    _blank_invalid(digital, signal, out)
    return out


def _blank_invalid(digital: Samples, signal: SignalInfo, physical: NDArray[np.float64]) -> None:
    if signal.invalid is not None:
        physical[digital == signal.invalid] = np.nan


def choose_group(id: str, among: Sequence[Group], name: str | None) -> Group:
    groups = {group.name: group for group in among}
    if not groups:
        raise ArgumentError(f"recording {id} has no signals")
    if name is None:
        return max(groups.values(), key=lambda group: len(group.signals) * group.length)
    if name not in groups:
        raise ArgumentError(f"recording {id} has no group {name!r}; it has {', '.join(groups)}")
    return groups[name]


def _by_chunk(times: Positions, length: int) -> Iterator[tuple[int, slice]]:
    """The start of each chunk that holds some of `times`, and which of them it holds."""
    first = 0
    while first < len(times):
        start = int(times[first]) // length * length
        stop = bisect_left(times, start + length, first)
        yield start, slice(first, stop)
        first = stop


def _from(start: int, times: Positions) -> slice | NDArray[np.integer[Any]]:
    return slice(times[0] - start, times[-1] + 1 - start, times.step) if isinstance(times, range) else times - start
