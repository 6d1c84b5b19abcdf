"""The times of a group's samples, across gaps: worked out when asked for, and never stored."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from functools import cached_property
from typing import Any, Literal, Self

import numpy as np
from numpy.typing import NDArray

from eegvault.errors import ArgumentError
from eegvault.formats.description import Segment

Seconds = NDArray[np.float64]
Indices = NDArray[np.integer[Any]]

SNAP = 1e-5  # the share of a sample by which a time may miss it through floating-point error


@dataclass(frozen=True)
class _Runs:
    """What an axis holds of each segment, by time: `count` samples, from index `first` and time `start` to `end`."""

    first: Indices
    count: Indices
    start: Seconds
    end: Seconds


@dataclass(frozen=True, eq=False)
class TimeAxis:
    """The group's samples `positions`, which an index counts. Look-ups by time need them to ascend.

    Segment `k` has the positions from `bounds[k]` up to `bounds[k + 1]`, and begins at `starts[k]` seconds.
    `origin` is the recorder's clock at 0 seconds.
    """

    rate: float
    starts: Seconds
    bounds: Indices
    positions: range
    origin: datetime | None = None

    @classmethod
    def of(
        cls, segments: Sequence[Segment], samples_per_record: int, rate: float, origin: datetime | None = None
    ) -> Self:
        bounds = np.cumsum([0, *(segment.records * samples_per_record for segment in segments)])
        return cls(rate, np.array([segment.start for segment in segments], float), bounds, range(bounds[-1]), origin)

    def __len__(self) -> int:
        return len(self.positions)

    def __getitem__(self, indices: slice) -> Self:
        return replace(self, positions=self.positions[indices])

    @property
    def extent(self) -> tuple[float, float]:
        """The earliest time and the latest."""
        runs = (self[::-1] if self.positions.step < 0 else self)._runs
        return (runs.start[0], runs.end.max()) if len(self) else (0, 0)

    def same_as(self, other: "TimeAxis") -> bool:
        """A quick test: where it fails, the times may still be equal."""
        return (
            (self.rate, self.positions) == (other.rate, other.positions)
            and np.array_equal(self.starts, other.starts)
            and np.array_equal(self.bounds, other.bounds)
        )

    def times(self, indices: Indices) -> Seconds:
        positions = self.positions.start + indices * self.positions.step
        segment = np.searchsorted(self.bounds[1:-1], positions, "right") if len(self.starts) > 1 else 0
        return np.asarray(self.starts[segment] + (positions - self.bounds[segment]) / self.rate)

    def between(self, low: float, high: float) -> range | Indices:
        """The indices of the samples from `low` to `high`, both included, in order of time."""
        runs = self._runs
        edges = np.ceil((low - runs.start) / self._step - SNAP), np.floor((high - runs.start) / self._step + SNAP) + 1
        firsts, stops = np.minimum(np.maximum(edges, 0), runs.count).astype(int) + runs.first
        if len(firsts) == 1:
            return range(firsts[0], stops[0])
        self._refuse_overlap(np.array([low]), np.array([high]))
        firsts, stops = firsts[firsts < stops], stops[firsts < stops]
        if not len(firsts):
            return range(0)
        if np.array_equal(firsts[1:], stops[:-1]):
            return range(firsts[0], stops[-1])
        return np.concatenate(list(map(np.arange, firsts, stops)))

    def find(self, times: Seconds, side: Literal["before", "after", "nearest"], tolerance: float) -> Indices:
        """The index of the sample at each time, or else of the next on that `side`; -1 beyond `tolerance`."""
        if not len(self):
            return np.full(times.shape, -1)
        self._refuse_overlap(times, times)
        before, after = self._neighbours(times)
        back, forth = (np.where(found < 0, np.inf, abs(self.times(found) - times)) for found in (before, after))
        is_back = (back <= SNAP * self._step) | (back < forth if side == "nearest" else side == "before")
        is_near = np.where(is_back, back, forth) <= tolerance + SNAP * self._step
        return np.where(is_near, np.where(is_back, before, after), -1)

    def _neighbours(self, times: Seconds) -> tuple[Indices, Indices]:
        """The last sample at or before each time, and the one that follows it; -1 where there is none."""
        runs = self._runs
        begun = np.searchsorted(runs.start, times + SNAP * self._step, "right")
        reach = np.maximum.accumulate(runs.end)
        run = np.searchsorted(reach, reach[begun - 1])  # of those begun, the one that lasts longest
        steps = np.floor(np.nan_to_num(times - runs.start[run], posinf=1e18, neginf=0) / self._step + SNAP)
        within = np.clip(steps, 0, runs.count[run] - 1).astype(int)
        before = np.where(begun > 0, runs.first[run] + within, -1)
        goes_on = (begun > 0) & (within + 1 < runs.count[run])
        return before, np.where(goes_on, before + 1, np.append(runs.first, -1)[begun])

    def _refuse_overlap(self, lows: Seconds, highs: Seconds) -> None:
        runs, slack = self._runs, SNAP * self._step
        starts, ends = runs.start[1:], np.minimum(runs.end[1:], np.maximum.accumulate(runs.end)[:-1])
        overlaps = starts <= ends + slack
        for start, end in zip(starts[overlaps], ends[overlaps], strict=True):
            if np.any((lows <= end + slack) & (highs >= start - slack) & (lows <= highs)):
                raise ArgumentError(
                    f"two overlapping segments hold the times from {start:.12g} s to {end:.12g} s; "
                    "pick one by position, with isel(time=slice(...))"
                )

    @property
    def _step(self) -> float:
        return self.positions.step / self.rate

    @cached_property
    def _runs(self) -> _Runs:
        edges = np.clip(-((self.positions.start - self.bounds) // self.positions.step), 0, len(self))
        counts = np.diff(edges)
        first, count = edges[:-1][counts > 0], counts[counts > 0]
        order = np.argsort(self.times(first), kind="stable")
        first, count = first[order], count[order]
        return _Runs(first, count, self.times(first), self.times(first + count - 1))
