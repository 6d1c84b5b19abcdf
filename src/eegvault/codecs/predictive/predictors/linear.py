"""Linear predictors whose coefficients are stored. They predict about a stored mean, in integers."""

from abc import abstractmethod
from typing import ClassVar

import numpy as np
from numpy.typing import NDArray

from eegvault.codecs.entropy.huffman import Values
from eegvault.codecs.predictive import kernels
from eegvault.codecs.predictive.kernels import Block
from eegvault.codecs.predictive.predictors.base import Predictor, rounded
from eegvault.codecs.predictive.settings import Settings

Floats = NDArray[np.float64]


class _Linear(Predictor):
    """The side data are each frame's change of mean, and the running sums of its coefficients less one."""

    fraction_bits: ClassVar[int]

    def __init__(self, settings: Settings, first: Values) -> None:
        super().__init__(settings, first)
        self.lags = settings.lags

    @abstractmethod
    def frame(self, length: int) -> int: ...

    @abstractmethod
    def correlations(self, frames: Floats) -> Floats:
        """Of the sample and then its inputs with one another, as (channel, frame, 1 + lags, 1 + lags)."""

    def analyse(self, block: Block, model: Values) -> list[Values]:
        frame = self.frame(block.length)
        padded = np.pad(block.signal[:, block.start :], [(0, 0), (0, -block.length % frame)], "edge")
        frames = padded.reshape(block.channels, -1, frame).astype(float)
        means = rounded(frames.mean(axis=2))
        frames -= means[..., None]
        fitted = np.moveaxis(_least_squares(self.correlations(frames)), 2, 0)
        # Rounding the running sums keeps the gain at low frequencies, where the signal's power is.
        sums = rounded(np.cumsum(fitted, axis=0) * 2**self.fraction_bits)
        sums -= 1 << self.fraction_bits
        return [np.diff(means, prepend=np.int32(0)), sums]

    def side_shapes(self, channels: int, length: int) -> list[tuple[int, ...]]:
        shape = channels, -(-length // self.frame(length))
        return [shape, (len(self.lags), *shape)]

    def run(self, block: Block, model: Values, side: list[Values]) -> None:
        means = np.cumsum(side[0], axis=1, dtype=np.int32)
        coefficients = np.diff(side[1], axis=0, prepend=np.int32(-1 << self.fraction_bits))
        kernels.linear(block, self.lags, means, coefficients, self.frame(block.length), self.fraction_bits)


class Filter(_Linear):
    """One least-squares filter for each channel."""

    fraction_bits = 20

    def frame(self, length: int) -> int:
        return length

    def correlations(self, frames: Floats) -> Floats:
        length, reach = frames.shape[2], self.lags[-1]
        shifted = [frames[..., reach - lag :][..., : max(length - reach, 0)] for lag in (0, *self.lags)]
        return np.array([[_dot(a, b) for a in shifted] for b in shifted]).transpose(2, 3, 0, 1)


class Lpc(_Linear):
    """A filter for each frame, from the autocorrelation under a Hamming window."""

    fraction_bits = 4

    def frame(self, length: int) -> int:
        return min(self.settings.frame, length)

    def correlations(self, frames: Floats) -> Floats:
        frames *= np.hamming(frames.shape[2])
        lags = np.r_[0, self.lags]
        gaps, which = np.unique(abs(lags[:, None] - lags), return_inverse=True)
        products = [_dot(frames[..., gap:], frames[..., : max(frames.shape[2] - gap, 0)]) for gap in gaps]
        return np.stack(products, axis=2)[..., which.reshape(len(lags), -1)]


def _dot(a: Floats, b: Floats) -> Floats:
    products: Floats = np.einsum("...t,...t", a, b)
    return products


def _least_squares(correlations: Floats) -> Floats:
    inputs, wanted = correlations[..., 1:, 1:], correlations[..., 1:, :1]
    # The ridge keeps flat and periodic frames solvable.
    ridge = 1e-3 + 1e-12 * np.trace(inputs, axis1=2, axis2=3)
    return np.linalg.solve(inputs + ridge[..., None, None] * np.eye(inputs.shape[2]), wanted)[..., 0]
