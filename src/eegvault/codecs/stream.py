"""The frame around every codec's payload: codec, version, dtype, shape and checksum."""

import math
import zlib
from dataclasses import dataclass
from typing import Any

import numpy as np

from eegvault.errors import ArgumentError, DamageError, VaultError

MAGIC = b"EV"
MAX_SAMPLES = 1 << 27
MAX_DIMENSIONS = 32
DTYPES = tuple(map(np.dtype, ("<i2", "<i4", "u1", "i1", "<u2", "<u4", "<i8", "<u8", "<f4")))
PLAIN_DTYPES = DTYPES[:3]
_GENERAL = 128  # in the version's byte, so that a reader which knows only plain frames asks for an upgrade
_CHECKSUM_BYTES = 4


@dataclass(frozen=True)
class Frame:
    """A *plain* frame has no `time_axis`, and holds the codec's payload alone. A *general* one holds any array.

    `big_endian` and `column_major` tell how the array lay in memory. No payload depends on them.
    """

    codec: int
    version: int
    dtype: np.dtype[Any]
    shape: tuple[int, ...]
    big_endian: bool = False
    column_major: bool = False
    time_axis: int | None = None


def check_size(shape: tuple[int, ...]) -> None:
    if not 1 <= len(shape) <= MAX_DIMENSIONS:
        raise ArgumentError(f"samples have 1 to {MAX_DIMENSIONS} dimensions, not {len(shape)}")
    if not _fits(shape):
        raise ArgumentError(f"a stream holds at most {MAX_SAMPLES:,} samples; cut {shape} into chunks")


def seal(frame: Frame, payload: bytes | memoryview) -> bytes:
    check_size(frame.shape)
    kind = DTYPES.index(frame.dtype) | frame.big_endian << 6 | frame.column_major << 7
    if frame.time_axis is None:
        fields = [frame.version, kind | len(frame.shape) << 4]
    else:
        fields = [frame.version + _GENERAL, kind, len(frame.shape), frame.time_axis]
    head = MAGIC + bytes([frame.codec, *fields]) + b"".join(map(varint, frame.shape))
    checksum = zlib.crc32(payload, zlib.crc32(head))
    return b"".join([head, payload, checksum.to_bytes(_CHECKSUM_BYTES, "little")])


def unseal(stream: memoryview, *, codec: int, version: int, intact: bool = False) -> tuple[Frame, memoryview]:
    """Check a stream of `codec`, in `version` or an older one, and return its frame and payload.

    One that is known to be `intact`, by a digest of its own, is spared the checksum.
    """
    body, checksum = stream[:-_CHECKSUM_BYTES], stream[-_CHECKSUM_BYTES:]
    if len(body) < 6 or body[:2] != MAGIC:
        raise DamageError("the stream is cut short or is not an eegvault stream")
    if not intact and zlib.crc32(body) != int.from_bytes(checksum, "little"):
        raise DamageError("the stream's checksum does not match")
    if body[2] != codec:
        raise DamageError("the stream was written by another codec")
    is_general, written = divmod(body[3], _GENERAL)
    if written > version:
        raise VaultError(f"the stream has version {written}, and this release reads {version}: upgrade eegvault")
    dtype, dimensions, time_axis, at = body[4] & 15, body[4] >> 4 & 3, None, 5
    if is_general and not dimensions and len(body) > 6:
        dimensions, time_axis, at = body[5], body[6], 7
        is_valid = dtype < len(DTYPES) and time_axis < dimensions <= MAX_DIMENSIONS
    else:
        is_valid = not is_general and dtype < len(PLAIN_DTYPES) and dimensions in (1, 2)
    if not (written and is_valid):
        raise DamageError("the stream's header is not valid")
    shape = []
    for _ in range(dimensions):
        length, at = read_varint(body, at)
        shape.append(length)
    if not _fits(tuple(shape)):
        raise DamageError(f"the stream claims the shape {tuple(shape)}, beyond {MAX_SAMPLES:,} samples")
    memory = bool(body[4] & 64), bool(body[4] & 128)
    return Frame(codec, written, DTYPES[dtype], tuple(shape), *memory, time_axis), body[at:]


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
    return math.prod(filter(None, shape)) <= MAX_SAMPLES
