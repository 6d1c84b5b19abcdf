"""Reading a window of one group: only the chunks that it touches, each checked against its digest."""

import os
from bisect import bisect_left
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from eegvault.codecs.base import SampleCodec, Samples
from eegvault.errors import ArgumentError, DamageError
from eegvault.formats.layout import Group
from eegvault.reading._scale import scale
from eegvault.store import shards
from eegvault.store.folder import Folder
from eegvault.store.generation import Generation
from eegvault.store.manifest import SignalInfo, StoredShard, quick_digest

Positions = range | NDArray[np.integer[Any]]

REQUEST_BYTES = 16 << 20
_REQUESTS_AT_ONCE = 4


@dataclass(frozen=True)
class _Chunk:
    """A chunk's share of a window. `number` counts within the shard.

    `rows` pairs the window's rows with the chunk's, and the chunk's `times` go to the window's `columns`.
    """

    shard: int
    number: int
    rows: Sequence[tuple[int, int]]
    times: slice | NDArray[np.integer[Any]]
    columns: slice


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
        manifest, group = generation.manifest, _choose(generation, name)
        return cls(
            generation.folder,
            group,
            generation.folder.codec(group),
            tuple(signal for signal in manifest.signals if signal.group == group.name),
            tuple(part.shards[group.name] for part in manifest.parts if group.name in part.shards),
        )

    def digital(self, rows: Sequence[int], times: Positions) -> Samples:
        return self._read(rows, times, np.empty((len(rows), len(times)), self.folder.layout.dtype))

    def physical(self, rows: Sequence[int], times: Positions) -> NDArray[np.float64]:
        return self._read(rows, times, np.empty((len(rows), len(times)), np.float64))

    def _read(self, rows: Sequence[int], times: Positions, out: NDArray[Any]) -> NDArray[Any]:
        chunks = list(self._chunks(rows, times)) if out.size else []
        fill = partial(self._fill, out, [self.signals[row] for row in rows])
        if len(chunks) == 1:
            fill(chunks[0], *self._fetch(chunks))
        elif chunks:
            with ThreadPoolExecutor(_cores()) as decoders, ThreadPoolExecutor(_REQUESTS_AT_ONCE) as fetchers:
                list(fetchers.map(lambda run: list(decoders.map(fill, run, self._fetch(run))), self._runs(chunks)))
        return out

    def _chunks(self, rows: Sequence[int], times: Positions) -> Iterator[_Chunk]:
        """In stored order."""
        height, length = self.group.chunk_shape
        pairs: dict[int, list[tuple[int, int]]] = {}
        for place, row in enumerate(rows):
            pairs.setdefault(row // height, []).append((place, row % height))
        blocks = self.group.shard_shape[0] // height
        for start, columns in _by_chunk(times, length):
            shard, within = divmod(start, self.group.shard_shape[1])
            own_times = _from(start, times[columns])
            for block in sorted(pairs):
                yield _Chunk(shard, within // length * blocks + block, pairs[block], own_times, columns)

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

    def _fill(self, out: NDArray[Any], signals: Sequence[SignalInfo], chunk: _Chunk, stream: memoryview) -> None:
        samples = shards.decode_chunk(self.group, self.codec.decode, stream, self._key(chunk))[:, chunk.times]
        if self.codec.lossy:
            samples = self.folder.in_range(samples)
        for place, row in chunk.rows:
            if out.dtype.kind == "f":
                calibrate(samples[row], signals[place], out[place, chunk.columns])
            else:
                out[place, chunk.columns] = samples[row]

    def _key(self, chunk: _Chunk) -> str:
        return self.folder.key(self.shards[chunk.shard].object.key)


def calibrate(digital: Samples, signal: SignalInfo, out: NDArray[np.float64]) -> NDArray[np.float64]:
    scale(np.ascontiguousarray(digital), signal.gain, signal.offset, out)
    return out


def _choose(generation: Generation, name: str | None) -> Group:
    groups = {group.name: group for group in generation.manifest.layout.groups}
    if not groups:
        raise ArgumentError(f"recording {generation.manifest.id} has no signals")
    if name is None:
        return max(groups.values(), key=lambda group: len(group.signals) * group.length)
    if name not in groups:
        raise ArgumentError(f"recording {generation.manifest.id} has no group {name!r}; it has {', '.join(groups)}")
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
    return slice(times.start - start, times.stop - start, times.step) if isinstance(times, range) else times - start


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
