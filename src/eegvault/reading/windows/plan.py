"""Where the windows lie: worked out from the catalog, and kept as a row for each run of evenly spaced ones."""

import logging
import math
from collections.abc import Iterator, Sequence
from functools import cache, partial
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from eegvault.catalog.candidates import Candidate, find_candidates
from eegvault.errors import ArgumentError, DamageError
from eegvault.formats.description import Segment
from eegvault.reading.windows.opening import Place, or_successor
from eegvault.reading.windows.shape import ROUNDING, Shape
from eegvault.reading.windows.suitability import objection, stretches
from eegvault.store.commits import ID_DIGITS, Head
from eegvault.store.generation import Generation
from eegvault.store.identity import Store
from eegvault.store.parallel import parallel_map

# `count` windows in a recording's stretch number `stretch`, which begins at `start` seconds. The first of them begins
# `first` samples into it. Being no Python objects, the rows stay shared between forked workers.
_RUN = np.dtype(
    [
        ("id", f"S{ID_DIGITS}"),
        ("generation", np.int32),
        ("stretch", np.int32),
        ("start", np.float64),
        ("first", np.int64),
        ("count", np.int64),
    ]
)
_DAMAGED = "it is damaged; run `eegvault verify`"

Run = tuple[int, float, int, int]  # from `stretch` on

logger = logging.getLogger("eegvault")


class Plan:
    def __init__(self, shape: Shape, runs: NDArray[Any], skipped: list[tuple[str, str]]) -> None:
        self.shape, self.skipped, self._runs = shape, skipped, runs
        self._bounds = np.concatenate([[0], runs["count"].cumsum()])

    @classmethod
    def of(cls, store: Store, where: str | None, shape: Shape) -> Self:
        candidates = sorted(find_candidates(store, where, shape.electrodes, shape.around))
        objection_to = cache(partial(objection, shape=shape))
        reasons = {c.id: reason for c in candidates if (reason := _unfit(c, shape) or objection_to(c.channels))}
        rows: list[tuple[Any, ...]] = []
        unplaced = 0
        for candidate, found in _with_stretches(store, [c for c in candidates if c.id not in reasons]):
            if isinstance(found, str):
                reasons[candidate.id] = found
            elif runs := [*(_around(candidate.moments, found, shape) if candidate.moments else _sliding(found, shape))]:
                rows += ((candidate.id, candidate.generation, *run) for run in dict.fromkeys(runs))
                unplaced += len(candidate.moments or runs) - len(runs)
            else:
                reasons[candidate.id] = _no_room(found, shape)
        if unplaced:
            logger.warning("%d annotation(s) have no window, which would reach past an end or into a gap.", unplaced)
        return cls(shape, np.array(rows, _RUN), sorted(reasons.items()))

    def __len__(self) -> int:
        return int(self._bounds[-1])

    @property
    def recordings(self) -> int:
        ids = self._runs["id"]
        return int(np.count_nonzero(ids[1:] != ids[:-1])) + bool(len(ids))

    def place(self, index: int) -> Place:
        row = int(self._bounds.searchsorted(index, "right")) - 1
        id, generation, stretch, start, first, _ = self._runs[row].item()
        steps = index - int(self._bounds[row])
        return Place(Head(id.decode(), generation), stretch, start, first + round(steps * self.shape.step))

    def columns(self) -> dict[str, NDArray[Any]]:
        """The id and the start of every window."""
        runs = self._runs
        rows = np.repeat(np.arange(len(runs)), runs["count"])
        first = runs["first"][rows] + np.rint((np.arange(len(rows)) - self._bounds[rows]) * self.shape.step)
        return {
            "id": runs["id"].astype(str).astype(object)[rows],
            "start": runs["start"][rows] + first / self.shape.rate,
        }


def _unfit(candidate: Candidate, shape: Shape) -> str | None:
    if candidate.damaged:
        return _DAMAGED
    if not candidate.duration:
        return "it has no samples in time"
    if shape.around is not None and not candidate.moments:
        return f"no annotation holds the text {shape.around!r}"
    return None


def _with_stretches(store: Store, candidates: Sequence[Candidate]) -> Iterator[tuple[Candidate, list[Segment] | str]]:
    """Only a recording with gaps takes requests, since the catalog does not say where they are."""

    def read(candidate: Candidate) -> list[Segment] | str:
        head = Head(candidate.id, candidate.generation)
        try:
            return stretches(
                or_successor(store.objects, head, partial(Generation.unless_removed, store.objects)).manifest.segments
            )
        except DamageError:
            return _DAMAGED
        except ArgumentError:
            return "it was removed"

    fetched = parallel_map(read, (candidate for candidate in candidates if not candidate.is_whole))
    return ((c, [Segment(0, c.duration, 0)] if c.is_whole else next(fetched)) for c in candidates)


def _sliding(found: Sequence[Segment], shape: Shape) -> Iterator[Run]:
    for number, stretch in enumerate(found):
        if (room := shape.room(stretch.duration)) >= 0:
            yield number, stretch.start, 0, math.floor((room + ROUNDING) / shape.step) + 1


def _around(moments: Sequence[float], found: Sequence[Segment], shape: Shape) -> Iterator[Run]:
    starts, rooms = np.array([(stretch.start, shape.room(stretch.duration)) for stretch in found]).T
    for moment in moments:
        firsts = np.rint((moment - starts) * shape.rate - shape.length / 2)
        for number in np.flatnonzero((firsts >= 0) & (firsts <= rooms))[:1].tolist():
            yield number, found[number].start, int(firsts[number]), 1


def _no_room(found: Sequence[Segment], shape: Shape) -> str:
    if all(shape.room(stretch.duration) < 0 for stretch in found):
        return f"it is too short: it has no {shape.seconds:g} s without a gap"
    return f"each window around {shape.around!r} would reach past an end or into a gap"
