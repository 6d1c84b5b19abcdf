"""Reading a clip's samples a block at a time, and what one look at all of them tells."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from eegvault.errors import ArgumentError
from eegvault.formats.edf.clips import Clip

# Takes a (data signal index, start, stop) for each of a clip's signals, and returns those digital samples.
ReadSamples = Callable[[Sequence[tuple[int, int, int]]], Sequence[NDArray[Any]]]

BLOCK_BYTES = 16 << 20
_MOST_GAPS = 500
_EXAMPLES = 4096


def blocks(clip: Clip, multiple: int = 1, spare_bytes: int = 0) -> Iterator[range]:
    """Runs of ticks. Each is a whole number of records of `multiple` ticks and `spare_bytes` of annotations."""
    record_bytes = multiple * clip.encoding.dtype.itemsize * sum(s.per_tick for s in clip.signals) + spare_bytes
    step = max(1, BLOCK_BYTES // record_bytes) * multiple
    return (range(first, min(first + step, clip.ticks)) for first in range(0, clip.ticks, step))


def read_block(clip: Clip, read: ReadSamples, ticks: range) -> Sequence[NDArray[Any]]:
    wanted = [s.samples[ticks.start * s.per_tick : ticks.stop * s.per_tick] for s in clip.signals]
    samples = read([(s.index, span.start, span.stop) for s, span in zip(clip.signals, wanted, strict=True)])
    if [row.shape for row in samples] != [(len(span),) for span in wanted]:
        raise ArgumentError("the samples given for a clip are not those asked for")
    return samples


def invalid_among(samples: NDArray[Any], invalid: int | None) -> NDArray[np.bool_] | None:
    """Which samples are no measurement; None if all are one."""
    if samples.dtype.kind != "f" and invalid is None:
        return None
    found: NDArray[np.bool_] = ~np.isfinite(samples) if samples.dtype.kind == "f" else samples == invalid
    return found if found.any() else None


@dataclass
class Survey:
    """Of one signal: the extremes of its valid samples, and some distinct `examples` if they are wider than 24 bits.

    `gaps` has the start and stop of each run of invalid samples, in turn. Of too many, the closest are joined.
    """

    lowest: float = math.inf
    highest: float = -math.inf
    examples: NDArray[np.float64] = field(default_factory=lambda: np.empty(0))
    gaps: NDArray[np.int64] = field(default_factory=lambda: np.empty(0, np.int64))

    def add(self, samples: NDArray[Any], first: int, invalid: int | None, *, is_wide: bool) -> None:
        if (missing := invalid_among(samples, invalid)) is not None:
            self._add_gaps(first + np.flatnonzero(np.diff(missing, prepend=False, append=False)))
            samples = samples[~missing]
        if len(samples):
            self.lowest, self.highest = min(self.lowest, samples.min().item()), max(self.highest, samples.max().item())
        if is_wide and len(self.examples) < _EXAMPLES:
            self.examples = np.union1d(self.examples, np.unique(samples)[: 4 * _EXAMPLES])

    def _add_gaps(self, bounds: NDArray[Any]) -> None:
        bounds = np.concatenate([self.gaps, bounds])
        between = bounds[1:-1].reshape(-1, 2)
        lengths = between[:, 1] - between[:, 0]
        longest = np.sort(np.argsort(-lengths, kind="stable")[: min(np.count_nonzero(lengths), _MOST_GAPS - 1)])
        self.gaps = np.concatenate([bounds[:1], between[longest].ravel(), bounds[-1:]])


def survey(clip: Clip, read: ReadSamples) -> list[Survey]:
    surveys = [Survey() for _ in clip.signals]
    for ticks in blocks(clip):
        for found, signal, samples in zip(surveys, clip.signals, read_block(clip, read, ticks), strict=True):
            found.add(samples, ticks.start * signal.per_tick, signal.source.invalid, is_wide=clip.encoding.bits > 24)
    return surveys
