"""Reading a window of one group: only the chunks that it touches, each checked against its digest."""

import os
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from eegvault.codecs.base import Samples
from eegvault.errors import DamageError
from eegvault.formats.layout import Group
from eegvault.store import shards
from eegvault.store.folder import Folder
from eegvault.store.generation import Generation
from eegvault.store.manifest import SignalInfo, StoredShard, quick_digest

RUN_BYTES = 4 << 20


@dataclass(frozen=True)
class _Chunk:
    """`number` counts within the shard; `row` and `time` are its corner in the whole array."""

    shard: int
    number: int
    row: int
    time: int


@dataclass(frozen=True)
class GroupReader:
    folder: Folder
    group: Group
    signals: tuple[SignalInfo, ...]
    shards: tuple[StoredShard, ...]

    @classmethod
    def of(cls, generation: Generation, name: str) -> Self:
        manifest = generation.manifest
        return cls(
            generation.folder,
            next(group for group in manifest.layout.groups if group.name == name),
            tuple(signal for signal in manifest.signals if signal.group == name),
            tuple(part.shards[name] for part in manifest.parts if name in part.shards),
        )

    def digital(self, rows: Sequence[int], start: int, stop: int) -> Samples:
        """Samples `start` to `stop` of these rows, as (channel, time)."""
        return self._read(rows, start, np.empty((len(rows), stop - start), self.folder.layout.dtype))

    def physical(self, rows: Sequence[int], start: int, stop: int) -> NDArray[np.float64]:
        return self._read(rows, start, np.empty((len(rows), stop - start), np.float64))

    def _read(self, rows: Sequence[int], start: int, out: NDArray[Any]) -> NDArray[Any]:
        runs = [*self._runs(self._chunks(rows, start, start + out.shape[1]))] if out.size else []
        fill = partial(self._fill, rows=rows, start=start, out=out)
        if len(runs) == 1:
            fill(runs[0])
        elif runs:
            with ThreadPoolExecutor(os.cpu_count()) as pool:
                list(pool.map(fill, runs))
        return out

    def _chunks(self, rows: Sequence[int], start: int, stop: int) -> Iterator[_Chunk]:
        height, length = self.group.chunk_shape
        blocks = self.group.shard_shape[0] // height
        for time in range(start - start % length, stop, length):
            shard, within = divmod(time, self.group.shard_shape[1])
            for block in sorted({row // height for row in rows}):
                yield _Chunk(shard, within // length * blocks + block, block * height, time)

    def _runs(self, chunks: Iterator[_Chunk]) -> Iterator[list[_Chunk]]:
        """Adjacent chunks share a request."""
        run, size = [next(chunks)], 0
        for chunk in chunks:
            size += self.shards[run[-1].shard].chunk_sizes[run[-1].number]
            if (chunk.shard, chunk.number) != (run[-1].shard, run[-1].number + 1) or size > RUN_BYTES:
                yield run
                run, size = [], 0
            run.append(chunk)
        yield run

    def _fill(self, run: list[_Chunk], rows: Sequence[int], start: int, out: NDArray[Any]) -> None:
        for chunk, samples in zip(run, self._decode(run), strict=True):
            first, last = max(chunk.time, start), min(chunk.time + samples.shape[1], start + out.shape[1])
            for place, row in zip(out[:, first - start : last - start], rows, strict=True):
                if 0 <= row - chunk.row < len(samples):
                    place[:] = samples[row - chunk.row, first - chunk.time : last - chunk.time]
                    if out.dtype.kind == "f":
                        place *= self.signals[row].gain
                        place += self.signals[row].offset

    def _decode(self, run: list[_Chunk]) -> Iterator[Samples]:
        shard, first = self.shards[run[0].shard], run[0].number
        key, codec = self.folder.key(shard.object.key), self.folder.codec(self.group)
        offset, sizes = sum(shard.chunk_sizes[:first]), shard.chunk_sizes[first : first + len(run)]
        data = self.folder.objects.read(key, (offset, offset + sum(sizes)))
        for chunk, stream in zip(run, shards.split_streams(data, sizes), strict=True):
            if quick_digest(stream) != shard.chunk_digests[chunk.number]:
                raise DamageError(f"object {key} is cut short, altered or another object", key)
            samples = shards.decode_chunk(self.group, codec.decode, stream, key)
            yield self.folder.in_range(samples) if codec.lossy else samples
