"""How band power is estimated: Welch's method, with Hann windows of 2 to 4 seconds that do not overlap."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

# In Hz, from the first up to but without the second. Gamma ends below the mains.
BANDS = {
    "mains_50": (49.0, 51.0),
    "mains_60": (59.0, 61.0),
    "delta": (0.5, 4.0),
    "theta": (4.0, 8.0),
    "alpha": (8.0, 13.0),
    "beta": (13.0, 30.0),
    "gamma": (30.0, 45.0),
}
_SHORTEST_WINDOW_SECONDS = 2
_LOWEST_RATE, _HIGHEST_RATE = 8, 131_072


@dataclass(frozen=True)
class Plan:
    """The tables that sums.c needs for one rate. A band that reaches past half the rate has no bins."""

    taper: NDArray[np.float32]
    twiddles: NDArray[np.float32]
    places: NDArray[np.int32]
    band_starts: NDArray[np.int32]

    def windows(self, start: int, count: int) -> tuple[int, int]:
        """The samples to skip and the windows that follow, on a grid that starts with the whole signal."""
        skip = -start % len(self.taper)
        return skip, max(0, count - skip) // len(self.taper) if len(self.places) else 0

    def power(self, magnitudes: NDArray[np.float64]) -> NDArray[np.float64]:
        """Squared magnitudes by (channel, band) as power; NaN in the bands without bins."""
        scale = len(self.taper) * np.square(self.taper, dtype=np.float64).sum()
        return np.where(np.diff(self.band_starts), magnitudes / scale, np.nan)


@lru_cache(maxsize=16)
def plan_for(rate: float | None) -> Plan:
    if rate is None or not _LOWEST_RATE <= rate <= _HIGHEST_RATE:
        rate = 1.0  # too low for any band
    bits = math.ceil(math.log2(_SHORTEST_WINDOW_SECONDS * rate))
    angles = 2 * np.pi * np.arange(1 << bits) / (1 << bits)
    frequencies = _frequencies_by_place(bits, rate)
    places = [
        np.flatnonzero((low <= frequencies) & (frequencies < high) & (high <= rate / 2)) for low, high in BANDS.values()
    ]
    return Plan(
        taper=(0.5 - 0.5 * np.cos(angles)).astype(np.float32),
        twiddles=np.exp(-1j * angles).astype(np.complex64).view(np.float32),
        places=np.concatenate(places).astype(np.int32),
        band_starts=np.cumsum([0, *map(len, places)], dtype=np.int32),
    )


def _frequencies_by_place(bits: int, rate: float) -> NDArray[np.float64]:
    """The FFT leaves its bins in bit-reversed order, and the upper half mirrors the lower."""
    size = 1 << bits
    bins = np.arange(size).reshape([2] * bits).transpose().ravel()
    return np.asarray(np.minimum(bins, size - bins) * rate / size)
