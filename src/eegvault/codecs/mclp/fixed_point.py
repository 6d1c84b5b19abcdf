"""Floats that lie on no grid: a fixed-point index, and the bits of the mantissa below it. All in integers.

With a channel's `shift`, a float whose exponent field is `e` has an index of `e - shift` bits.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from eegvault.codecs.planes import Samples
from eegvault.errors import DamageError

_MANTISSA_BITS = 24  # with the one that is implied
_INDEX_BITS = 30
_SPECIAL = 255  # the exponent of infinity and NaN
_DIFFERENCE_BITS = 14  # leaves room in mclp's 16-bit history


def choose_shift(row: NDArray[np.float32]) -> int:
    """As fine as the predictor has room for, but no finer than most of the floats are."""
    values = row[np.isfinite(row)]
    values = values[values != 0]
    if len(values) < 2:
        return 0
    exponents = _exponents(values.view(np.int32))
    steps = np.abs(np.diff(values.astype(np.float64)))
    usual_step = np.partition(steps, len(steps) * 49 // 50)[len(steps) * 49 // 50]
    by_steps = int(np.frexp(usual_step)[1]) + 126 - _DIFFERENCE_BITS if usual_step else 0
    return min(max(by_steps, int(np.median(exponents)) - _MANTISSA_BITS, 0), _SPECIAL - 1)


def split(bits: Samples, shift: int) -> tuple[Samples, NDArray[np.bool_], bytes]:
    """The index, which samples it cannot hold, and the low bits of the others."""
    exponents = _exponents(bits)
    sizes, is_zero = exponents - shift, bits << 1 == 0
    strays = ~is_zero & ((sizes < 1) | (sizes > _INDEX_BITS) | (exponents == _SPECIAL))
    sizes = np.where(is_zero | strays, 0, sizes)
    mantissas, widths = (bits & 0x7FFFFF | 0x800000).astype(np.int64), _widths(sizes)
    magnitudes = (mantissas << sizes >> _MANTISSA_BITS).astype(np.int32)
    return magnitudes ^ bits >> 31, strays, _pack(mantissas & (1 << widths) - 1, widths)


def join(index: Samples, shift: int, low_bits: memoryview) -> tuple[Samples, memoryview]:
    """The floats' bits, and what is left of `low_bits`."""
    magnitudes = (index ^ index >> 31).astype(np.int64)
    sizes = np.frexp(magnitudes)[1].astype(np.int64)
    if not 0 <= shift < _SPECIAL - sizes.max(initial=0):
        raise DamageError("the stream holds a float out of range")
    low, rest = _unpack(low_bits, _widths(sizes))
    mantissas = (magnitudes << _MANTISSA_BITS >> sizes | low) & 0x7FFFFF
    unsigned = np.where(sizes > 0, sizes + shift << 23 | mantissas, 0).astype(np.int32)
    return unsigned | index >> 31 << 31, rest


def _exponents(bits: Samples) -> Samples:
    return bits >> 23 & 255


def _widths(sizes: Samples) -> NDArray[np.int64]:
    return np.where(sizes > 0, np.maximum(_MANTISSA_BITS - sizes, 0), 0).astype(np.int64)


def _starts(widths: NDArray[np.int64]) -> tuple[NDArray[np.int64], int]:
    """Where each number begins, in bits, and the bytes that all take."""
    return widths.cumsum() - widths, (int(widths.sum()) + 7) // 8


def _pack(values: NDArray[Any], widths: NDArray[np.int64]) -> bytes:
    """No two numbers share a bit, so adding up those that begin in a word joins them, and carries nothing."""
    starts, size = _starts(widths)
    placed, word, count = values << (starts & 31), starts >> 5, size // 4 + 2
    words = np.bincount(word, placed & 0xFFFFFFFF, count) + np.bincount(word + 1, placed >> 32, count)
    return words.astype("<u4").tobytes()[:size]


def _unpack(data: memoryview, widths: NDArray[np.int64]) -> tuple[NDArray[np.int64], memoryview]:
    starts, size = _starts(widths)
    if size > len(data):
        raise DamageError("the stream is cut short")
    words_by_byte = np.ndarray(size + 1, "<u4", bytes(data[:size]) + bytes(4), strides=(1,))
    return words_by_byte[starts >> 3] >> (starts & 7) & (1 << widths) - 1, data[size:]
