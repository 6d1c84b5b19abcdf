"""A generation's samples and left-over bytes, each decoded once and then taken from a cache."""

from collections.abc import Iterator
from itertools import groupby
from typing import NamedTuple

import numpy as np

from eegvault.codecs.base import Samples
from eegvault.formats.encodings import Bytes
from eegvault.formats.layout import Group, ceil_div
from eegvault.reading import array_cache
from eegvault.reading.array_cache import ArrayCache
from eegvault.reading.samples import GroupReader
from eegvault.store.generation import Generation
from eegvault.store.lossy_limits import limited_folder


class _Tile(NamedTuple):
    """Some or all rows of a group's `column`-th chunks in time."""

    generation: str
    group: str
    rows: range
    column: int


class Decoded:
    """The `Contents` of a stored source. All has passed its digest."""

    def __init__(self, generation: Generation, cache: ArrayCache) -> None:
        self._path, self._folder, self._parts = generation.path, limited_folder(generation), generation.manifest.parts
        self._cache = cache
        self._groups = {group.name: group for group in self._folder.layout.groups}
        self._readers: dict[str, GroupReader] = {}

    def leftover(self, part: int) -> Bytes:
        def read(_: object) -> list[Bytes]:
            return [np.frombuffer(self._folder.leftover(self._parts[part]), np.uint8)]

        return self._cache.get([(self._path, part)], read)[0]

    def samples(self, group: str, rows: range, times: range) -> Samples:
        length = self._groups[group].chunk_shape[1]
        columns = range(times.start // length, ceil_div(times.stop, length))
        tiles = [
            _Tile(self._path, group, band, column)
            for band in self._bands(self._groups[group], rows)
            for column in columns
        ]
        out = np.empty((len(rows), len(times)), self._folder.layout.dtype)
        for tile, samples in zip(tiles, self._cache.get(tiles, self._decode), strict=True):
            top, left = tile.rows.start - rows.start, tile.column * length - times.start
            shared = samples[max(-top, 0) : len(rows) - top, max(-left, 0) : len(times) - left]
            out[max(top, 0) :, max(left, 0) :][: shared.shape[0], : shared.shape[1]] = shared
        return out

    def _bands(self, group: Group, rows: range) -> Iterator[range]:
        """The rows that are kept together: a chunk's, or fewer where one signal fills much of the source on end.

        A reader of such a source comes back to a chunk once for each row, and by then the cache must still hold it.
        """
        layout, height = self._folder.layout, group.chunk_shape[0]
        on_end = (group.length if layout.planar else group.samples_per_record) * layout.dtype.itemsize
        most = max(array_cache.CACHE_BYTES // 2 // on_end, 1)
        row = rows.start
        while row < rows.stop:
            first = row - row % height % most
            row = min(first + most, row - row % height + height, len(group.signals))
            yield range(first, row)

    def _decode(self, tiles: list[_Tile]) -> Iterator[Samples]:
        """Tiles that follow each other in time are read together."""
        for _, numbered in groupby(enumerate(tiles), lambda pair: (pair[1].rows, pair[1].column - pair[0])):
            run = [tile for _, tile in numbered]
            reader = self._reader(run[0].group)
            length = reader.group.chunk_shape[1]
            times = range(reader.group.length)[run[0].column * length : (run[-1].column + 1) * length]
            samples = reader.digital(run[0].rows, times)
            for start in range(0, len(times), length):
                yield samples if len(run) == 1 else samples[:, start : start + length].copy()

    def _reader(self, name: str) -> GroupReader:
        """Not `GroupReader.of`, since a file can have groups and no signals."""
        if name not in self._readers:
            group, shards = self._groups[name], tuple(part.shards[name] for part in self._parts if name in part.shards)
            self._readers[name] = GroupReader(self._folder, group, self._folder.codec(group), (), shards)
        return self._readers[name]
