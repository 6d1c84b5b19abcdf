"""xarray's index for `time`: it acts like the usual one, but builds no array until one is needed.

xarray's own `RangeIndex` knows no gaps, leaves out a slice's stop, and wraps times before the start around.
"""

from collections.abc import Hashable, Mapping
from functools import cached_property
from numbers import Real
from typing import Any, Literal, Self

import numpy as np
import pandas as pd
from xarray import DataArray, Variable
from xarray.core.indexing import IndexSelResult
from xarray.indexes import CoordinateTransform, CoordinateTransformIndex, Index, PandasIndex

from eegvault.errors import ArgumentError
from eegvault.reading.clock import to_seconds
from eegvault.reading.time_axis import Indices, Seconds, TimeAxis

WINDOW_SAMPLES = 1 << 17  # up to here the coordinate is an ordinary array

_SIDES: dict[str | None, Literal["before", "after", "nearest"]] = {
    None: "nearest",
    "nearest": "nearest",
    "pad": "before",
    "ffill": "before",
    "backfill": "after",
    "bfill": "after",
}


class _EqualToPandasIndex(type):
    """xarray aligns two indexes only if their classes are equal, and any other `time` has a `PandasIndex`.

    Its public index interface has no hook for this: without it, a window plus the user's own array raises.
    """

    def __eq__(cls, other: object) -> bool:
        return other is cls or other is PandasIndex

    def __hash__(cls) -> int:
        return hash(PandasIndex)


class TimeIndex(PandasIndex, metaclass=_EqualToPandasIndex):
    """Slices stay lazy. All else is inherited: it builds `index`, and results in a plain `PandasIndex`."""

    def __new__(cls, times: Any, *arguments: Any, **options: Any) -> Any:
        return super().__new__(cls) if isinstance(times, TimeAxis) else PandasIndex(times, *arguments, **options)

    def __init__(self, axis: TimeAxis, dim: Hashable, name: Hashable) -> None:
        self.axis, self.dim, self.name, self.coord_dtype = axis, dim, name, np.dtype(np.float64)

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.axis, self.dim, self.name)

    def __repr__(self) -> str:
        return f"TimeIndex({len(self.axis):,} samples)"

    @cached_property
    def index(self) -> pd.Index:
        return pd.Index(self.axis.times(np.arange(len(self.axis))), name=self.name, copy=False)

    def create_variables(self, variables: Mapping[Any, Variable] | None = None) -> dict[Any, Variable]:
        if len(self.axis) <= WINDOW_SAMPLES:
            return super().create_variables(variables)
        lazy = CoordinateTransformIndex(_LazyTimes(self)).create_variables(variables)[self.name]
        return {self.name: _NeverChunked(lazy.dims, lazy._data, lazy.attrs)}

    def isel(self, indexers: Mapping[Any, Any]) -> PandasIndex | None:
        indexer = indexers[self.dim]
        if isinstance(indexer, slice):
            return self if indexer == slice(None) else TimeIndex(self.axis[indexer], self.dim, self.name)
        if np.ndim(indexer) != 1 or getattr(indexer, "dims", (self.dim,)) != (self.dim,):
            return None
        return PandasIndex(pd.Index(_times_at(self.axis, np.asarray(indexer)), name=self.name), self.dim)

    def sel(self, labels: dict[Any, Any], method: str | None = None, tolerance: Any = None) -> IndexSelResult:
        (label,) = labels.values()
        if isinstance(label, slice):
            if method is not None or tolerance is not None:
                raise ArgumentError("a slice of time takes neither method nor tolerance")
            return IndexSelResult({self.dim: _slice(self.axis, label)})
        found: Any = np.asarray(label)
        if found.dtype != bool:
            found = _find(self.axis, label, method, tolerance)
        if isinstance(label, DataArray):
            found = DataArray(found, coords=label.coords, dims=label.dims)
        elif isinstance(label, Variable):
            found = Variable(label.dims, found)
        return IndexSelResult({self.dim: int(found) if found.ndim == 0 else found})

    def equals(self, other: Index, *, exclude: frozenset[Hashable] | None = None) -> bool:
        if isinstance(other, TimeIndex) and self.dim == other.dim:
            if self.axis.same_as(other.axis):
                return True
            if len(self.axis) != len(other.axis):
                return False
        return bool(super().equals(other))

    def rename(self, name_dict: Mapping[Any, Hashable], dims_dict: Mapping[Any, Hashable]) -> "TimeIndex":
        return TimeIndex(self.axis, dims_dict.get(self.dim, self.dim), name_dict.get(self.name, self.name))

    def _copy(self, deep: bool = True, memo: dict[int, Any] | None = None) -> "TimeIndex":
        return self  # it never changes


class _NeverChunked(Variable):
    """Like the coordinate of any index, since xarray can neither select nor group by a Dask array."""

    __slots__ = ()

    def chunk(self, *arguments: Any, **options: Any) -> Self:
        return self.copy(deep=False)


class _LazyTimes(CoordinateTransform):
    def __init__(self, index: TimeIndex) -> None:
        super().__init__([index.name], {str(index.dim): len(index.axis)})
        self._axis = index.axis

    def forward(self, dim_positions: dict[str, Any]) -> dict[Hashable, Any]:
        return {self.coord_names[0]: _times_at(self._axis, np.asarray(dim_positions[self.dims[0]]))}


def _times_at(axis: TimeAxis, indices: Indices) -> Seconds:
    """Indices count as in NumPy: from the end if negative, and as a mask if boolean."""
    if indices.dtype == bool:
        return axis.times(np.flatnonzero(indices))
    if indices.size and not -len(axis) <= indices.min() <= indices.max() < len(axis):
        raise IndexError(f"an index is out of bounds for {len(axis):,} samples")
    return axis.times(indices.astype(int, copy=False) % max(1, len(axis)))


def _slice(axis: TimeAxis, label: slice) -> slice | Indices:
    """As in pandas, the bounds come in the order in which the slice passes them."""
    step = 1 if label.step is None else label.step
    if not isinstance(step, int | np.integer) or step == 0:
        raise ArgumentError(f"the step of a slice of time counts samples, so it cannot be {step!r}")
    is_reversed = axis.positions.step < 0
    direction = -1 if is_reversed != (step < 0) else 1
    low, high = (label.start, label.stop)[::direction]
    bounds = _bound(axis, low, -1), _bound(axis, high, 1)
    found = (axis[::-1] if is_reversed else axis).between(*bounds)[:: direction * abs(int(step))]
    if not isinstance(found, range):
        return len(axis) - 1 - found if is_reversed else found
    if is_reversed:
        found = range(len(axis) - 1 - found.start, len(axis) - 1 - found.stop, -found.step)
    return slice(found.start, None if found.stop < 0 else found.stop, found.step) if found else slice(0, 0)


def _bound(axis: TimeAxis, label: Any, outward: int) -> float:
    time, slack = to_seconds(outward * np.inf if label is None else label, axis)
    return float(time) + outward * slack


def _find(axis: TimeAxis, label: Any, method: str | None, tolerance: Any) -> Indices:
    if method not in _SIDES:
        raise ArgumentError(f"there is no method {method!r}; choose nearest, pad or backfill")
    if tolerance is None:
        tolerance = 0 if method is None else np.inf
    elif not isinstance(tolerance, Real):
        tolerance = pd.Timedelta(tolerance).total_seconds()
    times, slack = to_seconds(label, axis)
    is_reversed = axis.positions.step < 0
    side = _SIDES[method]
    if is_reversed and side != "nearest":
        side = "after" if side == "before" else "before"
    nudge = {"before": slack, "after": -slack, "nearest": 0}[side]
    found = (axis[::-1] if is_reversed else axis).find(times + nudge, side, tolerance + 2 * slack)
    if np.any(found < 0):
        advice = "; method='nearest' takes the nearest one" if method is None else ""
        raise KeyError(f"there is no sample at {times[found < 0][0]:.12g} s{advice}")
    return len(axis) - 1 - found if is_reversed else found
