"""Each channel's statistics: taken part by part while the samples are in memory, then added up."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from eegvault.catalog import _sums
from eegvault.catalog.spectrum import BANDS, plan_for
from eegvault.codecs.base import Samples
from eegvault.store.details import Columns

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
Limits = tuple[float | None, float | None]

CHECKSUM = "checksum"

_INT32 = np.iinfo(np.int32)
_NARROW = 1 << 24  # the range of samples that the kernel takes


@dataclass(frozen=True)
class Runs:
    """`flat` counts the samples in long runs of one value. Those at the ends may go on in other parts."""

    count: int
    flat: Integers
    first: Floats
    first_run: Integers
    last: Floats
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
    """In digital units, with NaN for what cannot be known. `scatter` is the sum of squares about the mean.

    Of `count` samples, `valid` are measurements. `checksum` is the sum of them all, modulo 65536.
    """

    count: int
    valid: Integers
    checksum: Integers
    low: Floats
    high: Floats
    mean: Floats
    scatter: Floats
    clipped: Floats
    runs: Runs
    windows: int
    power: Floats

    def __add__(self, later: Self) -> Self:
        valid, shift = self.valid + later.valid, later.mean - self.mean
        share = later.valid / np.maximum(valid, 1)
        return type(self)(
            self.count + later.count,
            valid,
            (self.checksum + later.checksum) % 65536,
            np.fmin(self.low, later.low),
            np.fmax(self.high, later.high),
            self.mean + shift * share,
            self.scatter + later.scatter + shift**2 * self.valid * share,
            self.clipped + later.clipped,
            self.runs + later.runs,
            self.windows + later.windows,
            self.power + later.power,
        )


def measure(
    samples: Samples,
    *,
    start: int,
    rate: float | None,
    limits: Sequence[Limits],
    invalid: Sequence[int | None] = (),
    portable: bool = False,
) -> Sums:
    """The sums of one part: (channel, time) samples from the signal's sample `start` on.

    A channel's `invalid` value, NaN and the infinities are no measurements.
    """
    kernel = partial(_measure_narrow, start=start, rate=rate, portable=portable)
    clips, codes = np.array([_clip_levels(*pair) for pair in limits]), np.array(invalid or [None] * len(samples), float)
    if samples.dtype.kind == "f":
        return _measure_any(samples, codes, clips, kernel)
    sums = kernel(samples, clips)
    odd = (sums.high - sums.low >= _NARROW) | ((sums.low <= codes) & (codes <= sums.high))
    if odd.any():
        again = _measure_any(samples[odd], codes[odd], clips[odd], kernel)
        _put(sums, odd, again)
        _put(sums.runs, odd, again.runs)
    return sums


def summarise(sums: Sums) -> Columns:
    """A value per channel for each statistic, in digital units, and the checksum."""
    with np.errstate(all="ignore"):
        columns = {
            "min": sums.low,
            "max": sums.high,
            "mean": np.where(sums.valid, sums.mean, np.nan),
            "std": np.sqrt(sums.scatter / sums.valid),
            "flat": sums.runs.flat / sums.count,
            "clipped": sums.clipped / sums.count,
            CHECKSUM: sums.checksum,
        }
        power = np.where(sums.valid, sums.power.T / sums.windows, np.nan)
    return _finite(columns | {band: _rounded(values, 7) for band, values in zip(BANDS, power, strict=True)})


def calibrated(digital: Columns, calibration: Sequence[tuple[float, float]]) -> Columns:
    """In physical units, by each channel's gain and offset. Columns that have no unit stay as they are."""
    if not digital:
        return {}
    gain, offset = np.array(calibration, np.float64).T
    columns = {name: np.array(values, float) for name, values in digital.items() if name != CHECKSUM}
    with np.errstate(all="ignore"):
        ends = np.array([columns["min"], columns["max"]]) * gain + offset
        columns |= {"min": ends.min(axis=0), "max": ends.max(axis=0)}
        columns |= {"mean": columns["mean"] * gain + offset, "std": columns["std"] * np.abs(gain)}
        columns |= {band: _rounded(columns[band] * gain**2, 4) for band in BANDS}
    return _finite(columns)


def _measure_narrow(samples: Samples, clips: Floats, *, start: int, rate: float | None, portable: bool) -> Sums:
    """Right if each channel's samples lie within `_NARROW` of each other. `low` and `high` always are."""
    count, plan = samples.shape[1], plan_for(rate)
    skip, windows = plan.windows(start, count)
    sums = np.zeros(len(samples), _sums.CHANNEL_SUMS)
    sums["clip_low"], sums["clip_high"] = np.nan_to_num(clips).T
    magnitudes = _sums.add(np.ascontiguousarray(samples), sums, plan, skip, windows, portable)
    first, last = _as_floats(samples[:, 0]), _as_floats(samples[:, -1])
    return Sums(
        count,
        np.full(len(samples), count),
        (first % 65536 * count + sums["sum"] % 65536).astype(np.int64) % 65536,
        sums["low"].astype(np.float64),
        sums["high"].astype(np.float64),
        first + sums["sum"] / count,
        np.maximum(0, sums["squares"] - sums["sum"] ** 2 / count),
        np.where(np.isnan(clips[:, 0]), np.nan, sums["clipped"]),
        Runs(count, sums["flat"], first, sums["first_run"], last, sums["last_run"]),
        windows,
        plan.power(magnitudes),
    )


def _measure_any(samples: Samples, codes: Floats, clips: Floats, kernel: Callable[[Samples, Floats], Sums]) -> Sums:
    """For floats, and for rows that are wide or hold their invalid code."""
    narrow = np.empty(samples.shape, np.int32)
    step, valid, low, high, mean, clipped = np.array([*map(_narrow_row, samples, codes, clips, narrow)]).T
    sums = kernel(narrow, clips)
    total = samples.sum(axis=1, dtype=np.int64) if samples.dtype.kind == "i" else np.zeros(len(samples), np.int64)
    return Sums(
        sums.count,
        valid.astype(np.int64),
        total % 65536,
        low,
        high,
        mean,
        sums.scatter * step**2,
        clipped,
        replace(sums.runs, first=_as_floats(samples[:, 0]), last=_as_floats(samples[:, -1])),
        sums.windows,
        sums.power * step[:, None] ** 2,
    )


def _narrow_row(row: Samples, invalid: float, clips: Floats, out: Samples) -> tuple[float, ...]:
    """Fills `out` with the distances from the mean, in steps that the kernel takes, and 0 for no measurement.

    Returns the step, and what the kernel cannot tell from these: the valid count, low, high, mean and clipped count.
    """
    good = values = _as_floats(row)
    low, high = float(values.min()), float(values.max())
    if not math.isfinite(high - low) or low <= invalid <= high:
        good = values[is_valid := np.isfinite(values) & (values != invalid)]
        low, high = (good.min(), good.max()) if good.size else (math.nan, math.nan)
        values[~is_valid] = good.mean() if good.size else 0
    mean, is_narrow = values.mean(), row.dtype.kind == "i" and high - low < _NARROW
    step = 2 * (high - low) / _NARROW if high > low and not is_narrow else 1.0
    clipped = math.nan if math.isnan(clips[0]) else np.count_nonzero((good <= clips[0]) | (good >= clips[1]))
    values -= round(mean) if is_narrow else mean
    values *= 1 / step
    out[:] = np.rint(values, out=values)
    return step, good.size, low, high, mean, float(clipped)


def _put(whole: Sums | Runs, rows: NDArray[np.bool_], some: Sums | Runs) -> None:
    for name, values in vars(some).items():
        if isinstance(values, np.ndarray):
            getattr(whole, name)[rows] = values


def _as_floats(samples: Samples) -> Floats:
    with np.errstate(invalid="ignore"):  # a signalling NaN
        return samples.astype(np.float64)


def _rounded(power: Floats, digits: int) -> Floats:
    """Further digits would be noise, and would take room in every recording."""
    return np.array([float(f"{value:.{digits}g}") for value in power.tolist()])


def _finite(columns: Mapping[str, NDArray[Any]]) -> Columns:
    return {name: [v if math.isfinite(v) else None for v in values.tolist()] for name, values in columns.items()}


def _clip_levels(minimum: float | None, maximum: float | None) -> tuple[float, float]:
    if minimum is None or maximum is None or minimum == maximum:
        return math.nan, math.nan
    low, high = sorted(min(max(limit, _INT32.min), _INT32.max) for limit in (minimum, maximum))
    return math.floor(low), math.ceil(high)


def _if_flat(run: Integers) -> Integers:
    return np.where(run >= _sums.FLAT_RUN, run, 0)
