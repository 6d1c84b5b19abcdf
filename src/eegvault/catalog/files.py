"""A Parquet file of the catalog, and reading any piece of it with a check. DuckDB itself checks nothing."""

import io
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Self

import xxhash

from eegvault.errors import DamageError
from eegvault.store.storage.objects import Objects

BLOCK_BYTES = 1 << 17
SMALL_FILE_BYTES = 1 << 20  # up to here a file is read in one request
_DIGITS = 16


@dataclass(frozen=True)
class File:
    """`digests` holds the XXH3-64 of each block in hexadecimal, end to end."""

    key: str
    size: int
    digests: str

    @classmethod
    def of(cls, key: str, data: bytes) -> Self:
        return cls(key, len(data), _digests(data))

    @property
    def table(self) -> str:
        return self.key.split("/")[1]

    def read(self, objects: Objects) -> bytes:
        return self.read_blocks(objects, 0, -(-self.size // BLOCK_BYTES))

    def read_blocks(self, objects: Objects, first: int, stop: int) -> bytes:
        data = objects.read(self.key, (first * BLOCK_BYTES, min(stop * BLOCK_BYTES, self.size)))
        if _digests(data) != self.digests[first * _DIGITS : stop * _DIGITS]:
            raise DamageError(f"object {self.key} is altered or cut short", self.key)
        return data


def in_table(files: Iterable[File], table: str) -> list[File]:
    return [file for file in files if file.table == table]


class CheckedReader(io.RawIOBase):
    """Keeps the blocks of its last read, since Parquet readers ask for neighbouring pieces."""

    def __init__(self, objects: Objects, file: File) -> None:
        self._objects, self._file = objects, file
        self._position = 0
        self._kept_from, self._kept = 0, b""

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        self._position = offset + (0, self._position, self._file.size)[whence]
        return self._position

    def read(self, size: int = -1) -> bytes:
        start = self._position
        stop = self._file.size if size < 0 else min(start + size, self._file.size)
        if stop <= start:
            return b""
        if not self._kept_from <= start < stop <= self._kept_from + len(self._kept):
            first = start // BLOCK_BYTES
            self._kept = self._file.read_blocks(self._objects, first, -(-stop // BLOCK_BYTES))
            self._kept_from = first * BLOCK_BYTES
        self._position = stop
        return self._kept[start - self._kept_from : stop - self._kept_from]


def _digests(data: bytes) -> str:
    view = memoryview(data)
    return "".join(xxhash.xxh3_64_hexdigest(view[at : at + BLOCK_BYTES]) for at in range(0, len(data), BLOCK_BYTES))
