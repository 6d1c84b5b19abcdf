"""How sources write samples. Vaults name these encodings, so none may ever change."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

Bytes = NDArray[np.uint8]


@dataclass(frozen=True)
class Encoding:
    """Turns a source's bytes into *plain* ones and back: little-endian values of `dtype`, `plain_bytes` wide."""

    name: str
    bits: int
    dtype: np.dtype[Any]

    @property
    def plain_bytes(self) -> int:
        return 3 if self.bits == 24 else self.dtype.itemsize

    @property
    def limits(self) -> tuple[int, int]:
        """Of an integer sample."""
        return -(1 << self.bits - 1), (1 << self.bits - 1) - 1

    def size(self, samples: int) -> int:
        """The bytes that so many samples touch."""
        return -(-samples * self.bits // 8)

    def count(self, size: int) -> int:
        """The whole samples in so many bytes."""
        return size * 8 // self.bits

    def to_plain(self, source: Bytes) -> Bytes:
        return source

    def from_plain(self, plain: Bytes) -> Bytes:
        """It may overwrite `plain`."""
        return plain


class _BigEndian(Encoding):
    def to_plain(self, source: Bytes) -> Bytes:
        return source.view(self.dtype).byteswap().view(np.uint8)

    def from_plain(self, plain: Bytes) -> Bytes:
        return plain.view(self.dtype).byteswap(inplace=True).view(np.uint8)


class _OffsetBinary(Encoding):
    """Unsigned, and the sample is that number less half its range."""

    def to_plain(self, source: Bytes) -> Bytes:
        flipped: NDArray[Any] = source.view(f"<i{self.bits // 8}") ^ self.limits[0]
        return flipped.astype(self.dtype, copy=False).view(np.uint8)

    def from_plain(self, plain: Bytes) -> Bytes:
        words = plain.view(self.dtype).astype(f"<i{self.bits // 8}", copy=False)
        words ^= self.limits[0]
        return words.view(np.uint8)


class _Pairs212(Encoding):
    """Two samples in three bytes. After an odd number, the upper half of the last byte is not theirs, and is 0 here."""

    def to_plain(self, source: Bytes) -> Bytes:
        count = self.count(len(source))
        triples = (np.append(source, np.uint8(0)) if count % 2 else source).reshape(-1, 3)
        plain = np.empty((len(triples), 4), np.uint8)
        middle = np.ascontiguousarray(triples[:, 1]).view(np.int8)
        plain[:, 0], plain[:, 2] = triples[:, 0], triples[:, 2]
        plain[:, 1], plain[:, 3] = (middle << 4 >> 4).view(np.uint8), (middle >> 4).view(np.uint8)
        return plain.reshape(-1)[: 2 * count]

    def from_plain(self, plain: Bytes) -> Bytes:
        pairs = (np.pad(plain, (0, 2)) if len(plain) % 4 else plain).reshape(-1, 4)
        triples = np.empty((len(pairs), 3), np.uint8)
        triples[:, 0], triples[:, 1], triples[:, 2] = pairs[:, 0], pairs[:, 1] & 15 | pairs[:, 3] << 4, pairs[:, 2]
        return triples.reshape(-1)[: self.size(len(plain) // 2)]


INT16 = Encoding("int16", 16, np.dtype("<i2"))
INT24 = Encoding("int24", 24, np.dtype("<i4"))
INT32 = Encoding("int32", 32, np.dtype("<i4"))
FLOAT32 = Encoding("float32", 32, np.dtype("<f4"))
INT16_BIG = _BigEndian("int16-big", 16, INT16.dtype)
OFFSET8 = _OffsetBinary("offset8", 8, INT16.dtype)
OFFSET16 = _OffsetBinary("offset16", 16, INT16.dtype)
OFFSET32 = _OffsetBinary("offset32", 32, INT32.dtype)
PAIRS12 = _Pairs212("212", 12, INT16.dtype)

ENCODINGS = {e.name: e for e in (INT16, INT24, INT32, FLOAT32, INT16_BIG, OFFSET8, OFFSET16, OFFSET32, PAIRS12)}
PLAIN = {2: INT16, 3: INT24, 4: INT32}  # by their bytes
