"""Shares a distortion among the bands, and designs each band's quantiser for a Laplacian source."""

import math
import struct
from dataclasses import dataclass
from typing import Self

import numpy as np

from eegvault.codecs.wavelet_packet.banks import Real
from eegvault.errors import DamageError

_FIELDS = struct.Struct("<fBh")
_PULL_UNIT, _FEEDBACK_UNIT = 512, 32767

# A Laplacian of variance 2, cut into bins of these widths and restored at their centroids, keeps this share
# of its variance as error. Past the widest, a band is all zeros but for rare spikes, which are worth coding.
_WIDTHS = np.geomspace(0.05, 10, 64)
_SHARES = 1 - np.exp(-_WIDTHS / 2) / 2 * ((1 + _WIDTHS / 2) ** 2 + (_WIDTHS / 2 / np.sinh(_WIDTHS / 2)) ** 2)
_STEP_PER_RMSE = _WIDTHS / np.sqrt(2 * _SHARES)


@dataclass(frozen=True)
class Quantiser:
    """Index i stands for `step * (i - pull * sign(i))`, added to `feedback` times the coefficient before."""

    step: float
    pull: float
    feedback: float

    def to_bytes(self) -> bytes:
        pull = min(round(self.pull * _PULL_UNIT), 255)
        return _FIELDS.pack(self.step, pull, round(self.feedback * _FEEDBACK_UNIT))

    @classmethod
    def read(cls, data: memoryview) -> tuple[Self, memoryview]:
        if len(data) < _FIELDS.size:
            raise DamageError("the stream is cut short")
        step, pull, feedback = _FIELDS.unpack_from(data)
        if not 0 < step < math.inf or feedback < -_FEEDBACK_UNIT:
            raise DamageError("the stream's quantiser is not valid")
        return cls(step, pull / _PULL_UNIT, feedback / _FEEDBACK_UNIT), data[_FIELDS.size :]


@dataclass(frozen=True)
class Statistics:
    variances: Real
    correlation: float  # of neighbours in the low band

    @classmethod
    def of(cls, bands: Real) -> Self:
        variances = np.einsum("ij,ij->i", bands, bands) / bands.shape[1] + 1e-20
        covariance = np.einsum("i,i", bands[0, 1:], bands[0, :-1]) / bands.shape[1]
        return cls(variances, float(covariance / variances[0]))


def allocate(statistics: Statistics, distortion: float) -> list[Quantiser]:
    """Quantisers whose mean squared errors should average `distortion`, at the least total rate."""
    low, high = statistics.variances[0], statistics.variances[1:]
    level = _water_level(high, distortion)
    steps = math.sqrt(level) * np.interp(level / high, _SHARES, _STEP_PER_RMSE)
    # DPCM predicts from quantised coefficients, so their error adds to what is left to code.
    correlation = statistics.correlation
    innovation = low * (1 - correlation**2) + level * correlation**2
    return [
        _with_centroids(math.sqrt(12 * level), innovation, correlation),
        *(_with_centroids(step, variance, 0) for step, variance in zip(steps, high, strict=True)),
    ]


def _water_level(high: Real, distortion: float) -> float:
    """Every band errs by this much, except a high band whose variance is less: it is as good as dropped."""
    left, bands = distortion * (len(high) + 1), len(high) + 1
    for variance in np.sort(high):
        if variance * bands >= left:
            break
        left, bands = left - variance, bands - 1
    return left / bands


def _with_centroids(step: float, variance: float, feedback: float) -> Quantiser:
    width = min(max(step * math.sqrt(2 / variance), 0.001), 500)
    pull = 0.5 - 1 / width + 1 / math.expm1(width)
    as_stored, _ = Quantiser.read(memoryview(Quantiser(step, pull, feedback).to_bytes()))
    return as_stored
