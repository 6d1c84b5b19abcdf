"""From a run of differences to wavelet coefficients in tree order, and back."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from eegvault.codecs.entropy.huffman import Values
from eegvault.codecs.spiht import kernels

# Each step adds (weight * sum of the two neighbours + rounding) >> shift, to odd and even places in turn.
WAVELETS = {
    "5/3": [(-1, 1, 1), (1, 2, 2)],
    "9/7": [(-203, 64, 7), (-217, 2048, 12), (113, 64, 7), (1817, 2048, 12)],
}
SIDES = (4, 8, 16, 32, 64, 128, 256, 512)
MAX_LEVELS = 17


@dataclass(frozen=True)
class Tile:
    """The shape in which side * side values are transformed: a square matrix, or a single row."""

    side: int
    square: bool
    wavelet: str
    levels: int

    @property
    def size(self) -> int:
        return self.side**2

    @property
    def shape(self) -> tuple[int, int]:
        return (self.side, self.side) if self.square else (1, self.size)

    @property
    def fan(self) -> int:
        return 4 if self.square else 2

    @property
    def depth(self) -> int:
        """The levels that fit: the low band keeps at least one group of roots."""
        return min(self.levels, self.shape[1].bit_length() - 2)

    @property
    def roots(self) -> int:
        return self.size // int(self.fan**self.depth)

    @property
    def weights(self) -> NDArray[np.uint8]:
        """Lifting does not keep energy. Scaled by 2**weight, each coefficient roughly would."""
        weights = np.empty(self.size, np.uint8)
        for level in range(1, self.depth + 1):
            band = self.size // self.fan**level
            weights[: self.fan * band] = level if self.square else level // 2
            if self.square:
                weights[3 * band : 4 * band] -= 1
        weights[: self.roots] += 1
        return weights

    def to_trees(self, values: Values) -> Values:
        matrices = snake(values.reshape(-1, *self.shape))
        kernels.lift(matrices, WAVELETS[self.wavelet], self.depth, False)
        return matrices.reshape(-1, self.size).take(_tree_order(self.shape, self.depth)[0], axis=1)

    def from_trees(self, trees: Values) -> Values:
        matrices = trees.take(_tree_order(self.shape, self.depth)[1], axis=1).reshape(-1, *self.shape)
        kernels.lift(matrices, WAVELETS[self.wavelet], self.depth, True)
        return snake(matrices)


def cover(length: int, side: int) -> Iterator[tuple[int, slice]]:
    """Sides and spans: whole tiles, then ever smaller ones. The last may reach a little beyond `length`."""
    start = 0
    while start < length:
        spare = max(side**2 // 32, SIDES[0] ** 2 - 1)
        stop = start + (length - start + spare) // side**2 * side**2
        if stop > start:
            yield side, slice(start, stop)
        start, side = stop, side // 2


def snake(matrices: Values) -> Values:
    """A copy in which every other row runs backwards."""
    turned = matrices.copy()
    turned[..., 1::2, :] = matrices[..., 1::2, ::-1]
    return turned


def subbands(lifted: NDArray[Any], depth: int) -> list[NDArray[Any]]:
    """The low band, then from coarse to fine the bands that are high along rows, along columns and both."""
    bands = [lifted[..., :: 1 << depth, :: 1 << depth]]
    for gap in (1 << level for level in reversed(range(depth))):
        bands += [lifted[..., y :: 2 * gap, x :: 2 * gap] for y, x in ((0, gap), (gap, 0), (gap, gap))]
    return bands


@lru_cache(maxsize=64)
def _tree_order(shape: tuple[int, int], depth: int) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """The places of a lifted tile, band by band and by quadrants within a band; and the way back."""
    places = np.arange(shape[0] * shape[1]).reshape(shape)
    order = np.concatenate([_by_quadrants(band) for band in subbands(places, depth) if band.size])
    return order, np.argsort(order)


def _by_quadrants(band: NDArray[np.intp]) -> NDArray[np.intp]:
    if len(band) == 1:
        return band.ravel()
    bits = len(band).bit_length() - 1
    interleaved = [axis for bit in range(bits) for axis in (bit, bits + bit)]
    return band.reshape([2] * 2 * bits).transpose(interleaved).ravel()
