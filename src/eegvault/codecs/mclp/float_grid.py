"""Finds the grid of floats that were once integers: `index * step + offset`, rounded in whatever way."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from eegvault.codecs.planes import Samples
from eegvault.errors import DamageError

Floats = NDArray[np.float32]
Doubles = NDArray[np.float64]

NEGATIVE_ZERO = np.int32(-(2**31))

_LARGEST_INDEX = 2**30
_EXACT_INDEX = 2**22
_GUESSED_FROM = 512
_STEPS = 2.0**-100, 2.0**100  # between them, no multiple is subnormal or infinite
_LEAST_ON_GRID = 0.9  # of a channel's distinct values
_FEWEST_POINTS = 8
_EXPONENT = 255 << 23
_LEAST_REPEATS = 4  # of the mean value, for a mere list of the values to pay


@dataclass(frozen=True)
class Line:
    step: float
    offset: float

    def bits_at(self, index: NDArray[Any]) -> Samples:
        """Three IEEE operations, each rounded on its own, give the same bits on every machine."""
        if not abs(self.step) + abs(self.offset) < 2.0**200:
            raise DamageError("the stream's grid is not valid")
        with np.errstate(over="ignore", under="ignore"):
            return np.asarray(index * self.step + self.offset, np.float32).view(np.int32)

    def nearest(self, values: Doubles) -> Doubles:
        return np.rint((values - self.offset) / self.step).clip(-_LARGEST_INDEX, _LARGEST_INDEX)


@dataclass(frozen=True)
class Grid:
    """`table` has, for each index in use, what the line's bits lack."""

    line: Line
    index: Samples
    strays: NDArray[np.bool_]
    table: Samples


def find(row: Floats, likely: Line | None) -> Grid | None:
    """`likely` is an earlier channel's line. If no line fits but values repeat, the table alone holds them."""
    bits = row.view(np.int32)
    # Subnormals are left out, since a process can be set to take them for zero.
    usual = np.isfinite(row) & ((bits & _EXPONENT != 0) | (bits << 1 == 0))
    distinct, places = np.unique(row[usual] + np.float32(0), return_inverse=True)
    values = distinct.astype(np.float64)
    line = likely if likely and likely.step and _hits(likely, values) else _best_line(values)
    if line:
        points = line.nearest(values)
        on_grid = _is_near(line, points, values)
    elif _LEAST_REPEATS * len(values) <= len(row):
        line, points, on_grid = Line(0, 0), np.arange(len(values), dtype=np.float64), np.ones(len(values), bool)
    else:
        return None
    index, strays = np.zeros(len(row), np.int32), ~usual
    index[usual], strays[usual] = points[places], ~on_grid[places]
    grid = Grid(line, index, strays, (distinct.view(np.int32) - line.bits_at(points))[on_grid])
    return grid if not line.step or _pays(grid, values[places]) else None


def plain_grid(rows: Floats) -> tuple[Line, Samples] | None:
    """The usual case, which needs no sorting: a line through zero gives every value to the bit. With the index."""
    first = rows[0, :_GUESSED_FROM]
    values = np.unique(first[np.isfinite(first)].astype(np.float64))
    if len(values) < _FEWEST_POINTS:
        return None
    steps = [float(f"{np.diff(values).min():.{digits}e}") for digits in range(7)]
    lines = (Line(step, 0) for decimal in steps for step in (decimal, float(np.float32(min(decimal, _STEPS[1])))))
    line = next((line for line in lines if _STEPS[0] < line.step < _STEPS[1] and not _misses(line, values)), None)
    if line is None:
        return None
    with np.errstate(invalid="ignore"):  # a signalling NaN
        points = np.rint(np.multiply(rows, 1 / line.step, dtype=np.float64))
    if not max(-points.min(), points.max()) < _EXACT_INDEX:
        return None
    bits = rows.view(np.int32)
    return None if (bits[line.bits_at(points) != bits] != NEGATIVE_ZERO).any() else (line, points.astype(np.int32))


def _pays(grid: Grid, samples: Doubles) -> bool:
    """Whether the low bits that the grid spares outweigh its table and its strays."""
    spared = np.frexp(grid.line.step)[1] - np.frexp(samples[samples != 0])[1] + 24
    return bool(spared.sum() >= 2 * np.frexp(grid.table)[1].sum() + 16 * np.count_nonzero(grid.strays[grid.index != 0]))


def _hits(line: Line, values: Doubles) -> bool:
    """Whether the line gives nearly every value to the bit, and is not needlessly fine."""
    points = line.nearest(values)
    is_dense = len(points) < _FEWEST_POINTS or np.count_nonzero(np.diff(points) == 1) > 1
    return bool(is_dense) and _misses(line, values) <= len(values) // 100


def _misses(line: Line, values: Doubles) -> int:
    return int(np.count_nonzero(line.bits_at(line.nearest(values)).view(np.float32) != values))


def _is_near(line: Line, points: Doubles, values: Doubles) -> NDArray[np.bool_]:
    """Of several values at one point, only the nearest counts."""
    errors = np.abs(points * line.step + line.offset - values)
    order = np.lexsort((errors, points))
    is_nearest = np.zeros(len(values), bool)
    is_nearest[order[np.diff(points[order], prepend=-np.inf) > 0]] = True
    return is_nearest & (errors <= line.step / 4)


def _best_line(values: Doubles) -> Line | None:
    if len(values) < _FEWEST_POINTS:
        return None
    line = _coarsest_line(values) or _binary_line(values)
    return line and min(_variants(line, values), key=lambda variant: _misses(variant, values))


def _spacing(values: Doubles) -> Doubles:
    """From each value to the next float32."""
    return np.asarray(np.ldexp(1.0, np.maximum(np.frexp(values)[1] - 24, -149)))


def _binary_line(values: Doubles) -> Line | None:
    """Whole numbers, or multiples of another power of two, however few and far between."""
    fractions, exponents = np.frexp(values[values != 0])
    mantissas = np.ldexp(fractions, 24).astype(np.int64)
    lowest_bits = mantissas & -mantissas
    step = float(np.ldexp(lowest_bits.astype(np.float64), exponents - 24).min())
    return Line(step, 0) if np.median(lowest_bits) > 2 and np.abs(values).max() < _LARGEST_INDEX * step else None


def _common_steps(gaps: Doubles, noise: float) -> Iterator[float]:
    """Euclid's algorithm on the smaller gaps, deaf to rounding and to a few strays."""
    step = least = _lower_quartile(gaps)
    gaps = rests = gaps[gaps < 16 * least]
    while step > max(2.5 * noise, least / 2**16):
        tolerance = min(4 * noise + step / 1e4, step / 3)
        step = float(rests[np.abs(rests - step) <= tolerance].mean())
        for longest in (1.5 * least, 4.5 * least, np.inf):
            counts = np.rint(gaps / step)
            used = (counts > 0) & (gaps < longest) & (np.abs(gaps - counts * step) <= step / 3)
            step = gaps[used].sum() / counts[used].sum() if used.any() and step < 0.7 * least else step
        rests = np.abs(gaps - np.rint(gaps / step) * step)
        rests = rests[rests > tolerance]
        if len(rests) <= (1 - _LEAST_ON_GRID) * len(gaps):
            yield step
        if not len(rests):
            return
        step = _lower_quartile(rests)


def _lower_quartile(values: Doubles) -> float:
    return float(np.partition(values, len(values) // 4)[len(values) // 4])


def _coarsest_line(values: Doubles) -> Line | None:
    """Integers that were stretched onto a grid of their own lie near a coarse line, but on a finer one."""
    noise = float(_spacing(values[[len(values) // 4, len(values) * 3 // 4]]).max())
    near = None
    for step in _common_steps(np.diff(values), noise):
        if line := _fitted_line(values, step, noise):
            if np.median(np.abs(line.nearest(values) * line.step + line.offset - values)) <= 2 * noise:
                return line
            near = near or line
    return near


def _fitted_line(values: Doubles, step: float, noise: float) -> Line | None:
    """Fits the values about the middle, then ever more of them."""
    middle, gaps = len(values) // 2, np.diff(values)
    rests = np.abs(gaps - np.maximum(np.rint(gaps / step), 1) * step)[middle - 2 : middle + 3]
    anchor = middle - 2 + int(rests.argmin())
    line, reach = Line(step, values[anchor]), _FEWEST_POINTS
    while True:
        some = values[max(0, anchor - reach) : anchor + reach]
        points = line.nearest(some)
        errors = np.abs(points * line.step + line.offset - some)
        near = errors <= min(line.step / 4, 8 * max(np.median(errors), noise))
        if near.mean() < (_LEAST_ON_GRID if len(some) > 100 else 0.7) or np.ptp(points[near]) == 0:
            return None
        line = _least_squares(points[near], some[near], np.maximum(_spacing(some[near]), noise / 16) ** -1)
        if not line.step > 0:
            return None
        if len(some) == len(values):
            return line
        reach *= 8


def _least_squares(points: Doubles, values: Doubles, precisions: Doubles) -> Line:
    weights = (precisions / precisions.max()) ** 2
    point, value = np.average(points, weights=weights), np.average(values, weights=weights)
    step = (weights * (points - point) * (values - value)).sum() / (weights * (points - point) ** 2).sum()
    return Line(float(step), float(value - step * point))


def _variants(line: Line, values: Doubles) -> Iterator[Line]:
    """A fit misses the last bit of some values. Most grids pass through zero, and then the values pin the step."""
    offset = line.offset - np.rint(line.offset / line.step) * line.step
    points = Line(line.step, offset).nearest(values)
    usable = (points != 0) & (np.abs(points * line.step - values) < line.step / 4)
    if usable.mean() > _LEAST_ON_GRID / 2 and np.abs(points).max() < _LARGEST_INDEX:
        steps, slack = values[usable] / points[usable], _spacing(values[usable]) / 2 / np.abs(points[usable])
        step = float((steps - slack).max() + (steps + slack).min()) / 2
        if abs(step - line.step) < line.step * 1e-5:
            yield from (Line(float(np.float32(step)) or step, 0), Line(step, 0))
    yield line
