"""How far a lossy codec's samples are from the source's, per channel."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from eegvault.codecs.base import Samples
from eegvault.store.details import Columns


def finite(samples: Samples) -> Samples:
    """With 0 for NaN and the infinities, which would spoil every sum."""
    return np.where(np.isfinite(samples), samples, 0) if samples.dtype.kind == "f" else samples


@dataclass(frozen=True)
class Loss:
    count: int
    largest: NDArray[np.float64]
    error_energy: NDArray[np.float64]
    signal_energy: NDArray[np.float64]

    @classmethod
    def between(cls, original: Samples, decoded: Samples) -> Self:
        sums = np.empty((3, len(original)))
        for row, (ours, theirs) in enumerate(zip(original, decoded, strict=True)):
            signal = finite(ours).astype(np.float64)
            error = signal - finite(theirs)
            sums[:, row] = np.abs(error).max(), error @ error, signal @ signal
        return cls(original.shape[1], *sums)

    def __add__(self, other: Self) -> Self:
        return type(self)(
            self.count + other.count,
            np.maximum(self.largest, other.largest),
            self.error_energy + other.error_energy,
            self.signal_energy + other.signal_energy,
        )

    def columns(self) -> Columns:
        """The largest error and the RMSE in digital counts, and the PRD in percent."""
        energies = zip(self.error_energy.tolist(), self.signal_energy.tolist(), strict=True)
        return {
            "max_error": self.largest.tolist(),
            "rmse": np.sqrt(self.error_energy / self.count).tolist(),
            "prd": [100 * (error / signal) ** 0.5 if signal else None for error, signal in energies],
        }
