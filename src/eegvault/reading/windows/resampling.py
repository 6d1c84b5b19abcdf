"""Any span of a resampled signal, from only those samples that bear on it.

The result is that of `scipy.signal.resample_poly` on the whole signal.
"""

from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

MOST_FACTOR = 10_000  # up or down; the filter has twenty times as many taps

_ZEROS_EACH_SIDE, _WINDOW = 10, ("kaiser", 5.0)  # of the filter that `resample_poly` would design at each call


@dataclass(frozen=True)
class Resampler:
    """`up` samples come out for every `down` that go in."""

    up: int
    down: int

    @staticmethod
    @lru_cache(256)
    def between(source: float, target: float) -> "Resampler":
        """By the nearest ratio of two factors, which is off by at most 1 part in 20,000."""
        ratio = Fraction(min(source, target) / max(source, target)).limit_denominator(MOST_FACTOR)
        return Resampler(*ratio.as_integer_ratio()[:: 1 if target < source else -1])

    def length(self, inputs: int) -> int:
        return -(-inputs * self.up // self.down)

    def inputs(self, outputs: range, length: int) -> range:
        """Those of a signal's `length` samples that `outputs` need. They begin where an output falls on an input."""
        reach = 0 if self.up == self.down else _ZEROS_EACH_SIDE * max(self.up, self.down)
        first = max(0, outputs.start * self.down - reach) // self.up
        return range(first - first % self.down, min(length, (outputs[-1] * self.down + reach) // self.up + 1))

    def __call__(self, samples: NDArray[np.float64], inputs: range, outputs: range) -> NDArray[np.float64]:
        """`samples` are the `inputs`, as (channel, time)."""
        if self.up != self.down:
            from scipy.signal import resample_poly

            samples = resample_poly(samples, self.up, self.down, axis=1, window=_taps(max(self.up, self.down)))
        return samples[:, outputs.start - inputs.start // self.down * self.up :][:, : len(outputs)]


@lru_cache(32)
def _taps(factor: int) -> NDArray[np.float64]:
    from scipy.signal import firwin

    taps: NDArray[np.float64] = firwin(2 * _ZEROS_EACH_SIDE * factor + 1, 1 / factor, window=_WINDOW)
    return taps
