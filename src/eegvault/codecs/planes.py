"""Integers of any type as a general frame holds them: a base, a plane for the codec, and exact corrections.

A *plane* is a (channel, time) array of int16 or int32, which is all that a kernel codes.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from eegvault.codecs.entropy import sections
from eegvault.errors import DamageError

Samples = NDArray[np.signedinteger[Any]]
Integers = NDArray[np.integer[Any]]
Payload = bytes | memoryview
Fill = Callable[[memoryview, Samples], None]

_INT32 = np.iinfo(np.int32)
_BASE_BYTES = 8


def plane_dtype(dtype: np.dtype[Any]) -> np.dtype[Any]:
    return np.dtype(np.int16 if np.can_cast(dtype, np.int16) else np.int32)


def used_length(rows: Integers) -> int:
    """Without the columns of zeros at the end, which are Zarr's padding. Zeros alone count in full."""
    return int(rows.shape[1] - np.argmax(np.flip(rows.any(axis=0))))


def narrow(rows: Integers) -> tuple[int, Samples, Samples | None]:
    """The base, and the rows less it: their lowest bits, and those from 32 up if they need any."""
    dtype = plane_dtype(rows.dtype)
    if np.can_cast(rows.dtype, dtype):
        return 0, rows.astype(dtype, copy=False), None
    lowest, highest = int(rows.min()), int(rows.max())
    fits_as_it_is = _INT32.min <= lowest and highest <= _INT32.max
    base = 0 if fits_as_it_is or highest - lowest >= 2**32 else (lowest + highest + 1) // 2
    wide = (rows.astype(np.uint64) - np.uint64(base % 2**64)).view(np.int64)
    low = wide.astype(np.int32)
    high = ((wide - low) >> 32).astype(np.int32)
    return base, low, high if high.any() else None


def join(base: int, main: Payload, low: Samples | None, high: Samples | None) -> bytes:
    """`main` is the codec's own payload, or empty for zeros. The corrections are added to what it decodes to."""
    stored_base = (base % 2**64).to_bytes(_BASE_BYTES, "little") if base else b""
    return sections.join([stored_base, encode_exactly(low), encode_exactly(high), bytes(main)])


def replace_main(payload: memoryview, change: Callable[[memoryview], memoryview]) -> bytes:
    *others, main = sections.split(payload, 4)
    return sections.join([*map(bytes, others), bytes(change(main)) if main else b""])


def decode(payload: memoryview, fill: Fill, shape: tuple[int, int], dtype: np.dtype[Any]) -> Integers:
    base, low, high, main = sections.split(payload, 4)
    if len(base) not in (0, _BASE_BYTES):
        raise DamageError("the stream's base is not valid")
    plane = np.zeros(shape, plane_dtype(dtype))
    if main:
        fill(main, plane)
    if low:
        plane += decode_exactly(low, shape, plane.dtype)
    rows = plane.astype(np.int64) + int.from_bytes(base, "little", signed=True) if base or high else plane
    if high:
        rows += decode_exactly(high, shape).astype(np.int64) << 32
    if dtype.itemsize < 8 and rows.dtype != dtype:
        limits, held = np.iinfo(dtype), np.iinfo(rows.dtype)
        rows = rows.clip(limits.min, min(limits.max, held.max))
    return rows.astype(dtype, copy=False)


def encode_exactly(plane: Samples | None, level: str = "default") -> bytes:
    """A lossless `mclp` payload, or nothing for zeros. One dimension counts as one row."""
    from eegvault.codecs.mclp import Mclp  # it is built on this module

    if plane is None or not plane.any():
        return b""
    return bytes(Mclp(level)._encode(np.ascontiguousarray(np.atleast_2d(plane))))


def decode_exactly(payload: memoryview, shape: tuple[int, ...], dtype: Any = np.int32) -> Samples:
    from eegvault.codecs.mclp import Mclp

    plane: Samples = np.zeros(shape, dtype)
    if payload and not plane.size:
        raise DamageError("the stream has a payload but no samples")
    if payload:
        Mclp()._decode(payload, np.atleast_2d(plane))
    return plane
