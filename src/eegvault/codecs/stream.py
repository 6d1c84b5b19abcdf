"""The frame around every codec's payload: codec, version, dtype, shape and checksum."""

import math
import zlib
from dataclasses import dataclass
from typing import Any

import numpy as np

from eegvault.errors import ArgumentError, DamageError, VaultError

MAGIC = b"EV"
MAX_SAMPLES = 1 << 27
DTYPES = (np.dtype("<i2"), np.dtype("<i4"), np.dtype("u1"))
_CHECKSUM_BYTES = 4


@dataclass(frozen=True)
class Frame:
    """The last two fields tell how the array lay in memory. No payload depends on them."""

    codec: int
    version: int
    dtype: np.dtype[Any]
    shape: tuple[int, ...]
    big_endian: bool = False
    column_major: bool = False


def check_size(shape: tuple[int, ...]) -> None:
    if not _fits(shape):
        raise ArgumentError(f"a stream holds at most {MAX_SAMPLES:,} samples; cut {shape} into chunks")


def seal(frame: Frame, payload: bytes | memoryview) -> bytes:
    check_size(frame.shape)
    kind = DTYPES.index(frame.dtype) | len(frame.shape) << 4 | frame.big_endian << 6 | frame.column_major << 7
    head = MAGIC + bytes([frame.codec, frame.version, kind]) + b"".join(map(varint, frame.shape))
    checksum = zlib.crc32(payload, zlib.crc32(head))
    return b"".join([head, payload, checksum.to_bytes(_CHECKSUM_BYTES, "little")])


def unseal(stream: memoryview, *, codec: int, version: int) -> tuple[Frame, memoryview]:
    """Check a stream of `codec`, in `version` or an older one, and return its frame and payload."""
    body, checksum = stream[:-_CHECKSUM_BYTES], stream[-_CHECKSUM_BYTES:]
    if len(body) < 6 or body[:2] != MAGIC:
        raise DamageError("the stream is cut short or is not an eegvault stream")
    if zlib.crc32(body) != int.from_bytes(checksum, "little"):
        raise DamageError("the stream's checksum does not match")
    if body[2] != codec:
        raise DamageError("the stream was written by another codec")
    if body[3] > version:
        raise VaultError(f"the stream has version {body[3]}, and this release reads {version}: upgrade eegvault")
    dtype, dimensions = body[4] & 15, body[4] >> 4 & 3
    if body[3] == 0 or dtype >= len(DTYPES) or dimensions not in (1, 2):
        raise DamageError("the stream's header is not valid")
    shape, at = [], 5
    for _ in range(dimensions):
        length, at = read_varint(body, at)
        shape.append(length)
    if not _fits(tuple(shape)):
        raise DamageError(f"the stream claims the shape {tuple(shape)}, beyond {MAX_SAMPLES:,} samples")
    return Frame(codec, body[3], DTYPES[dtype], tuple(shape), bool(body[4] & 64), bool(body[4] & 128)), body[at:]


def varint(value: int) -> bytes:
    """Seven bits a byte, lowest first; the top bit says that more follow."""
    out = bytearray()
    while value > 127:
        out.append(value & 127 | 128)
        value >>= 7
    return bytes([*out, value])


def read_varint(data: memoryview, at: int) -> tuple[int, int]:
    """Return the number at `at` and the position after it."""
    value = 0
    for count, byte in enumerate(data[at : at + 9]):
        value |= (byte & 127) << 7 * count
        if byte < 128:
            return value, at + count + 1
    raise DamageError("the stream ends inside a number")


def _fits(shape: tuple[int, ...]) -> bool:
    return max(math.prod(shape), *shape) <= MAX_SAMPLES
