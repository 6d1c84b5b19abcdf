"""Each channel's statistics: taken part by part while the samples are in memory, then added up."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from eegvault.catalog import _sums
from eegvault.catalog.spectrum import BANDS, plan_for
from eegvault.codecs.base import Samples

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
Limits = tuple[float | None, float | None]

_BEYOND_ANY_SAMPLE = 1 << 30


@dataclass(frozen=True)
class Runs:
    """`flat` counts the samples in long runs of one value. Those at the ends may go on in other parts."""

    count: int
    flat: Integers
    first: Integers
    first_run: Integers
    last: Integers
    last_run: Integers

    def __add__(self, later: Self) -> Self:
        before, after = (np.where(self.last == later.first, run, 0) for run in (self.last_run, later.first_run))
        return type(self)(
            self.count + later.count,
            self.flat + later.flat + _if_flat(before + after) - _if_flat(before) - _if_flat(after),
            self.first,
            self.first_run + np.where(self.first_run == self.count, after, 0),
            later.last,
            later.last_run + np.where(later.last_run == later.count, before, 0),
        )


@dataclass(frozen=True)
class Sums:
    """In digital units, with NaN for what cannot be known. `scatter` is the sum of squares about the mean."""

    count: int
    low: Floats
    high: Floats
    mean: Floats
    scatter: Floats
    clipped: Floats
    runs: Runs
    windows: int
    power: Floats

    def __add__(self, later: Self) -> Self:
        count, shift = self.count + later.count, later.mean - self.mean
        return type(self)(
            count,
            np.minimum(self.low, later.low),
            np.maximum(self.high, later.high),
            self.mean + shift * later.count / count,
            self.scatter + later.scatter + shift**2 * self.count * later.count / count,
            self.clipped + later.clipped,
            self.runs + later.runs,
            self.windows + later.windows,
            self.power + later.power,
        )


def measure(
    samples: Samples, *, start: int, rate: float | None, limits: Sequence[Limits], portable: bool = False
) -> Sums:
    """The sums of one part: (channel, time) samples of up to 24 bits, from the signal's sample `start` on."""
    count, plan = samples.shape[1], plan_for(rate)
    skip, windows = plan.windows(start, count)
    clips = np.array([_clip_levels(*pair) for pair in limits])
    sums = np.zeros(len(samples), _sums.CHANNEL_SUMS)
    sums["clip_low"], sums["clip_high"] = np.nan_to_num(clips).T
    magnitudes = _sums.add(np.ascontiguousarray(samples), sums, plan, skip, windows, portable)
    first, last = samples[:, 0].astype(np.int64), samples[:, -1].astype(np.int64)
    return Sums(
        count,
        sums["low"].astype(np.float64),
        sums["high"].astype(np.float64),
        first + sums["sum"] / count,
        np.maximum(0, sums["squares"] - sums["sum"] ** 2 / count),
        np.where(np.isnan(clips[:, 0]), np.nan, sums["clipped"]),
        Runs(count, sums["flat"], first, sums["first_run"], last, sums["last_run"]),
        windows,
        plan.power(magnitudes),
    )


def summarise(sums: Sums, calibration: Sequence[tuple[float, float]]) -> dict[str, list[float | None]]:
    """A value per channel for each statistic, in physical units by each channel's gain and offset."""
    gain, offset = np.array(calibration, np.float64).T
    with np.errstate(all="ignore"):
        ends = np.array([sums.low, sums.high]) * gain + offset
        columns = {
            "min": ends.min(axis=0),
            "max": ends.max(axis=0),
            "mean": sums.mean * gain + offset,
            "std": np.sqrt(sums.scatter / sums.count) * np.abs(gain),
            "flat": sums.runs.flat / sums.count,
            "clipped": sums.clipped / sums.count,
            **dict(zip(BANDS, _estimates(sums.power.T / sums.windows * gain**2), strict=True)),
        }
    return {name: [v if math.isfinite(v) else None for v in values.tolist()] for name, values in columns.items()}


def _estimates(power: Floats) -> Floats:
    """Further digits would be noise, and would take room in every recording."""
    return np.array([[float(f"{value:.4g}") for value in band] for band in power.tolist()])


def _clip_levels(minimum: float | None, maximum: float | None) -> tuple[float, float]:
    if minimum is None or maximum is None or minimum == maximum:
        return math.nan, math.nan
    low, high = sorted(min(max(limit, -_BEYOND_ANY_SAMPLE), _BEYOND_ANY_SAMPLE) for limit in (minimum, maximum))
    return math.floor(low), math.ceil(high)


def _if_flat(run: Integers) -> Integers:
    return np.where(run >= _sums.FLAT_RUN, run, 0)
