"""Each frame of 256 samples is predicted by its first cosine components."""

from functools import cache

import numpy as np
from numpy.typing import NDArray

from eegvault.codecs.entropy.huffman import Values
from eegvault.codecs.predictive import kernels
from eegvault.codecs.predictive.kernels import Block
from eegvault.codecs.predictive.predictors.base import Predictor, rounded

FRAME = 256
_BASIS_BITS = 24
_COSINE = 4611599204741358747  # cos(pi / 512) * 2**62
_NORM = 407619307041649444  # sqrt(2 / 256) * 2**62


class Dct(Predictor):
    """The side data are each channel's step, and the components in steps as (channel, component, frame)."""

    def analyse(self, block: Block, model: Values) -> list[Values]:
        padded = np.pad(block.signal[:, block.start :], [(0, 0), (0, -block.length % FRAME)], "edge")
        frames = padded.reshape(block.channels, -1, FRAME).astype(float)
        basis = _basis()[: self.settings.components]
        components = frames @ basis.T
        frames -= components @ basis
        # A step near the size of what is left out costs the residuals less than it saves the components.
        left_out = np.median(np.mean(abs(frames), axis=2), axis=1)
        steps = rounded(np.maximum(2 * left_out, abs(components).max(axis=(1, 2)) / 2**31 + 1))
        return [steps, rounded(components.transpose(0, 2, 1) / steps[:, None, None])]

    def side_shapes(self, channels: int, length: int) -> list[tuple[int, ...]]:
        return [(channels,), (channels, self.settings.components, -(-length // FRAME))]

    def run(self, block: Block, model: Values, side: list[Values]) -> None:
        steps, components = side
        kernels.cosines(block, steps, components, _basis())


@cache
def _basis() -> NDArray[np.float64]:
    """The orthonormal DCT-II as (component, time), by Chebyshev's recurrence: no maths library."""
    cosines = [1 << 62, _COSINE]
    while len(cosines) < 4 * FRAME:
        cosines.append((_COSINE * cosines[-1] >> 61) - cosines[-2])
    table = np.array([(cosine * _NORM >> 123 - _BASIS_BITS) + 1 >> 1 for cosine in cosines], float)
    basis: NDArray[np.float64] = table[np.outer(range(FRAME), range(1, 2 * FRAME, 2)) % len(table)]
    basis /= 1 << _BASIS_BITS
    basis[0] = 1 / 16
    return basis
