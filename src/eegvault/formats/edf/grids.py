"""Finding the step of which all of a signal's 32-bit samples are multiples, as where counts were scaled."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from eegvault.formats.edf.clip_samples import ReadSamples, Survey, blocks, invalid_among, read_block
from eegvault.formats.edf.clips import Clip

_FLOAT_ERROR = 2.0**-23  # of a float32 product, one of whose factors was rounded too
_MOST_STEPS = 1 << 24


def find_steps(clip: Clip, read: ReadSamples, surveys: Sequence[Survey]) -> list[float | None]:
    """For each signal, its step, or None for floats that have none. Guesses are checked against every sample."""
    is_float = clip.encoding.dtype.kind == "f"
    steps = [_float_step(found) if is_float else _integer_step(found) for found in surveys]
    if is_float or any(step != 1 for step in steps):
        for ticks in blocks(clip) if any(steps) else ():
            for row, (signal, samples) in enumerate(zip(clip.signals, read_block(clip, read, ticks), strict=True)):
                missing = invalid_among(samples, signal.source.invalid)
                if (step := steps[row]) and not _fits(samples if missing is None else samples[~missing], step):
                    steps[row] = None if is_float else 1.0
    return steps


def _integer_step(found: Survey) -> float:
    """Counts stay as they are wherever 24 bits can hold their range."""
    is_wide = found.highest - found.lowest >= _MOST_STEPS
    return float(np.gcd.reduce(found.examples.astype(np.int64)) or 1) if is_wide else 1.0


def _float_step(found: Survey) -> float | None:
    values = found.examples.astype(np.float32)
    steps = (step for step in _guesses(found.examples) if found.highest - found.lowest < step * _MOST_STEPS)
    return next((step for step in steps if _fits(values, step)), None)


def _guesses(values: NDArray[np.float64]) -> Iterator[float]:
    """The shortest decimals first, since a header must state them."""
    yield 1.0
    if values.any():
        step = _refined(values) if len(values) > 1 else abs(values[0])
        yield from (float(f"{step:.{digits}e}") for digits in range(10))
    yield from (10.0**-decimals for decimals in range(1, 13))


def _refined(values: NDArray[np.float64]) -> float:
    """The least difference is one step, but a rough one. Ever larger differences sharpen it."""
    closest = int(np.diff(values).argmin())
    spans = np.sort(abs(values - values[closest]))[1:]
    step = float(spans[0])
    for span in [*spans[2 ** np.arange(len(spans).bit_length()) - 1], spans[-1], abs(values).max()]:
        step = float(span / max(1, round(span / step)))
    return step


def _fits(samples: NDArray[Any], step: float) -> bool:
    values = samples.astype(np.float64)
    allowed = abs(values) * _FLOAT_ERROR if samples.dtype.kind == "f" else 0
    return bool((abs(np.rint(values / step) * step - values) <= allowed).all())
