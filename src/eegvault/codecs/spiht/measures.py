"""The paper's measures of how well a signal suits a two-dimensional transform."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from eegvault.codecs import options
from eegvault.codecs.base import as_samples
from eegvault.codecs.entropy.huffman import Values
from eegvault.codecs.spiht import kernels
from eegvault.codecs.spiht.tiles import SIDES, WAVELETS, snake, subbands
from eegvault.errors import ArgumentError


@dataclass(frozen=True)
class Compaction:
    """Percent of the energy in each band. The tuples run from level 1, the finest, upwards."""

    approximation: float
    horizontal: tuple[float, ...]
    vertical: tuple[float, ...]
    diagonal: tuple[float, ...]

    @property
    def details(self) -> tuple[float, ...]:
        return tuple(map(sum, zip(self.horizontal, self.vertical, self.diagonal, strict=True)))


def matrices(samples: Any, side: int = 64) -> Values:
    """The differences of all channels as (matrix, row, column), snaked. What fills no matrix is left out.

    Parameters
    ----------
    samples : array
        (channel, time).
    side : int
        Of a matrix.

    Returns
    -------
    array

    Examples
    --------
    >>> matrices(samples, side=64).shape
    (4, 64, 64)
    """
    side = options.integer("side", side, 2, SIDES[-1])
    signal = np.atleast_2d(as_samples(samples))
    differences: Values = np.subtract(signal[:, 1:], signal[:, :-1], dtype=np.int32)
    whole = differences[:, : differences.shape[1] // side**2 * side**2]
    if not whole.size:
        raise ArgumentError(f"a matrix of side {side} needs a channel of {side**2 + 1} samples")
    return snake(whole.reshape(-1, side, side))


def smoothness(matrices: NDArray[Any]) -> float:
    """The mean correlation of neighbouring rows. A flat row counts as 0.

    Parameters
    ----------
    matrices : array
        A matrix, or a stack of them.

    Returns
    -------
    float

    Examples
    --------
    >>> abs(smoothness(matrices(samples))) < 0.1
    True
    """
    rows = matrices - np.mean(matrices, axis=-1, keepdims=True)
    norms = np.linalg.norm(rows, axis=-1, keepdims=True)
    rows /= np.where(norms > 0, norms, 1)
    return float(np.mean(np.sum(rows[..., 1:, :] * rows[..., :-1, :], axis=-1)))


def energy_compaction(matrices: Values, wavelet: str = "5/3", levels: int = 3) -> Compaction:
    """Where lifting puts the energy. Horizontal bands are high from row to row.

    Parameters
    ----------
    matrices : array
        A matrix, or a stack of them.
    wavelet, levels
        As for `Spiht`.

    Returns
    -------
    Compaction
        Percent in `approximation`, and by level in `horizontal`, `vertical`, `diagonal` and their sum, `details`.

    Examples
    --------
    >>> shares = energy_compaction(matrices(samples))
    >>> round(shares.approximation + sum(shares.details))
    100
    """
    side = matrices.shape[-1]
    if matrices.shape[-2:] != (side, side) or side not in SIDES:
        raise ArgumentError(f"matrices must be square, with a side from {SIDES}, not {matrices.shape}")
    levels = options.integer("levels", levels, 1, side.bit_length() - 1)
    lifted = np.array(matrices, np.int32, order="C").reshape(-1, side, side)
    kernels.lift(lifted, WAVELETS[options.choice("wavelet", wavelet, WAVELETS)], levels, False)
    energies = [float(np.sum(band.astype(float) ** 2)) for band in subbands(lifted, levels)]
    low, *high = (100 * energy / (sum(energies) or 1) for energy in energies)
    return Compaction(low, tuple(high[-2::-3]), tuple(high[-3::-3]), tuple(high[::-3]))
