"""The three filter banks, and the full packet tree over them.

The filters are applied to the spectrum, so none is cut short and every bank is exactly orthonormal.
"""

from collections.abc import Callable
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from eegvault.codecs.wavelet_packet import kernels

Real = NDArray[np.float64]
Complex = NDArray[np.complex128]

_POLE = 2 - np.sqrt(3)


def _linear(omega: Real) -> Real:
    """Battle and Lemarié's low-pass filter from linear splines."""
    return np.asarray(np.cos(omega / 2) ** 2 * np.sqrt((2 + np.cos(omega)) / (2 + np.cos(2 * omega))))


def _cubic(omega: Real) -> Real:
    """The same from cubic splines."""
    fine, coarse = (1208 + 1191 * np.cos(w) + 120 * np.cos(2 * w) + np.cos(3 * w) for w in (omega, 2 * omega))
    return np.asarray(np.cos(omega / 2) ** 4 * np.sqrt(fine / coarse))


def _iir(omega: Real) -> Complex:
    """The causal recursive filter with the magnitude of `_linear`."""
    delay = np.exp(-1j * omega)
    return np.asarray(((1 + delay) / 2) ** 2 * (1 + _POLE * delay) / (1 + _POLE * delay**2))


BANKS: dict[str, Callable[[Real], Real | Complex]] = {"linear": _linear, "cubic": _cubic, "iir": _iir}


def padded_length(length: int, depth: int) -> int:
    """A length that halves `depth` times into even bands, and that the FFT is quick on."""
    unit = 2 << depth
    return unit * int(fft.next_fast_len(-(-length // unit)))


def analyse(signal: Real, bank: str, depth: int) -> Real:
    """Split one period of a signal into `2**depth` bands, as rows. Row 0 is the low band."""
    spectra = fft.rfft(signal)[None]
    for _ in range(depth):
        spectra = kernels.split(spectra, _filters(bank, spectra.shape[1]))
    return np.asarray(fft.irfft(spectra) * 0.5**depth)


def synthesise(bands: Real, bank: str) -> Real:
    spectra = fft.rfft(bands)
    while len(spectra) > 1:
        spectra = kernels.merge(spectra, _filters(bank, 2 * spectra.shape[1] - 1))
    return np.asarray(fft.irfft(spectra[0]))


@lru_cache(maxsize=16)
def _filters(bank: str, bins: int) -> Complex:
    """The low-pass response and its mirror image, the high-pass, from 0 to half the sample rate."""
    omega = np.linspace(0, np.pi, bins)
    low = np.sqrt(2) * BANKS[bank](omega)
    return np.stack([low, np.exp(-1j * omega) * low[::-1]])
