"""Any span of a resampled signal, from only those samples that bear on it.

The result is that of `scipy.signal.resample_poly` on the whole signal.
"""

from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property, lru_cache

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]

MOST_FACTOR = 10_000  # up or down; the filter has twenty times as many taps

_ZEROS_EACH_SIDE, _WINDOW = 10, ("kaiser", 5.0)  # of the filter that `resample_poly` would design at each call
_MOST_MATRIX_FACTOR = 256  # beyond it, the matrix is nearly all zeros
_BLOCK = 32  # samples, in or out


@dataclass(frozen=True)
class Resampler:
    """`up` samples come out for every `down` that go in."""

    up: int
    down: int

    @staticmethod
    @lru_cache(64)
    def between(source: float, target: float) -> "Resampler":
        """By the nearest ratio of two factors, which is off by at most 1 part in 20,000."""
        ratio = Fraction(min(source, target) / max(source, target)).limit_denominator(MOST_FACTOR)
        return Resampler(*ratio.as_integer_ratio()[:: 1 if target < source else -1])

    def length(self, inputs: int) -> int:
        return -(-inputs * self.up // self.down)

    def inputs(self, outputs: range, length: int) -> range:
        """Those of a signal's `length` samples that `outputs` need. They begin where an output falls on an input."""
        first = max(0, outputs.start * self.down - self._reach) // self.up
        return range(first - first % self.down, min(length, (outputs[-1] * self.down + self._reach) // self.up + 1))

    def __call__(self, samples: Floats, inputs: range, outputs: range) -> Floats:
        """`samples` are the `inputs`, as (channel, time)."""
        skipped = outputs.start - inputs.start // self.down * self.up
        return self._resampled(samples)[:, skipped : skipped + len(outputs)]

    def _resampled(self, samples: Floats) -> Floats:
        if self.up == self.down:
            return samples
        if self._factor <= _MOST_MATRIX_FACTOR and np.isfinite(samples).all():  # a NaN would spoil its whole block
            return self._by_blocks(samples)
        from scipy.signal import resample_poly

        resampled: Floats = resample_poly(samples, self.up, self.down, axis=1, window=self._taps)
        return resampled

    def _by_blocks(self, samples: Floats) -> Floats:
        """The same sums as a product of matrices, which takes a quarter of the time."""
        (rows, length), (width, height) = samples.shape, self._matrix.shape
        stride, lead = height // self.up * self.down, self._reach // self.up
        count = -(-length // stride)
        padded = np.zeros((rows, count * stride + width))
        padded[:, lead : lead + length] = samples
        blocks = np.ndarray((rows, count, width), float, padded, 0, (padded.strides[0], 8 * stride, 8))
        product: Floats = blocks.copy() @ self._matrix
        return product.reshape(rows, -1)[:, : self.length(length)]

    @cached_property
    def _matrix(self) -> Floats:
        """The weight of each input in and around a block, in each of the block's outputs."""
        periods, lead = -(-_BLOCK // self._factor), self._reach // self.up
        inputs, outputs = np.ogrid[-lead : periods * self.down + lead + 1, : periods * self.up]
        lags = outputs * self.down - inputs * self.up
        return np.where(abs(lags) <= self._reach, self.up * self._taps.take(lags + self._reach, mode="clip"), 0)

    @cached_property
    def _taps(self) -> Floats:
        from scipy.signal import firwin

        taps: Floats = firwin(2 * self._reach + 1, 1 / self._factor, window=_WINDOW)
        return taps

    @cached_property
    def _factor(self) -> int:
        return max(self.up, self.down)

    @cached_property
    def _reach(self) -> int:
        """Of the filter to each side, in samples at `up` times the source's rate."""
        return 0 if self.up == self.down else _ZEROS_EACH_SIDE * self._factor
