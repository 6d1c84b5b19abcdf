"""How each signal's samples become a clip's 16 or 24 bits: unchanged, shifted, counted in steps, or else scaled."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from eegvault.errors import ArgumentError
from eegvault.formats.description import SignalDescription
from eegvault.formats.edf.calibration import EXACT, Limits, enclosing_limits, valid_limits
from eegvault.formats.edf.clip_samples import ReadSamples, Survey, invalid_among
from eegvault.formats.edf.clips import Clip, ClipSignal
from eegvault.formats.edf.grids import find_steps
from eegvault.formats.encodings import PLAIN

_FLOAT_ERROR = 2.0**-24


@dataclass(frozen=True)
class Coding:
    """digital = sample / step - shift, rounded. An invalid sample becomes the lower limit.

    No physical value is off by more than `error`, in the signal's unit. 0 means: by no more than its own rounding.
    """

    limits: Limits
    step: float
    shift: float
    invalid: int | None
    error: float

    def __call__(self, samples: NDArray[Any]) -> NDArray[Any]:
        missing = invalid_among(samples, self.invalid)
        if (self.step, self.shift) == (1, 0) and samples.dtype.kind == "i" and missing is None:
            return samples
        low, high = self.limits.digital_min, self.limits.digital_max
        values = np.rint(samples.astype(np.float64) / self.step - self.shift).clip(low, high)
        return (values if missing is None else np.where(missing, low, values)).astype(np.int32)


def choose_codings(clip: Clip, read: ReadSamples, surveys: Sequence[Survey], wanted: int) -> tuple[int, list[Coding]]:
    """The bytes of a sample, and a coding for each signal. `wanted` bytes are taken if they hold every signal.

    A clip of EDF or BDF keeps its source's width and its digital samples.
    """
    if clip.is_of_edf:
        width = clip.encoding.plain_bytes
        return width, [_unchanged(signal, found, width) for signal, found in zip(clip.signals, surveys, strict=True)]
    surveys = [found if found.lowest <= found.highest else replace(found, lowest=0, highest=0) for found in surveys]
    signals = [*zip(map(_calibrated, clip.signals), surveys, find_steps(clip, read, surveys), strict=True)]
    if wanted == 2 and all(narrow := [_counted(*signal, 2) for signal in signals]):
        return 2, list(filter(None, narrow))
    return 3, [_counted(source, found, step, 3) or _scaled(source, found) for source, found, step in signals]


def _calibrated(signal: ClipSignal) -> SignalDescription:
    """Without a calibration, a signal's values are its counts. Another format's limits need not give its gain."""
    source = replace(signal.source, digital_min=None, digital_max=None)
    return source if abs(source.gain) > 0 else replace(source, gain=1.0, offset=0.0)


def _unchanged(signal: ClipSignal, found: Survey, width: int) -> Coding:
    limits = valid_limits(signal.source, int(found.lowest), int(found.highest), width)
    if limits is None:
        raise ArgumentError(f"no valid header can state the calibration of {signal.name!r}, so leave it out")
    return Coding(limits, 1, 0, None, _error(signal.source, limits, 0))


def _counted(source: SignalDescription, found: Survey, step: float | None, width: int) -> Coding | None:
    """In whole steps. They are shifted to the middle of the width if they lie beyond it, or lack exact limits there."""
    if step is None:
        return None
    (floor, ceiling), low, high = PLAIN[width].limits, round(found.lowest / step), round(found.highest / step)
    low -= bool(len(found.gaps))  # so that no measurement looks like an invalid sample
    is_float = isinstance(found.lowest, float)
    rounding = max(abs(found.lowest), abs(found.highest)) * abs(source.gain) * _FLOAT_ERROR if is_float else 0
    codings = []
    for shift in (shift for shift in (0, (low + high + 1) // 2) if floor <= low - shift and high - shift <= ceiling):
        counted = replace(source, gain=source.gain * step, offset=source.offset + source.gain * step * shift)
        if limits := valid_limits(counted, low - shift, high - shift, width):
            codings.append(Coding(limits, step, shift, source.invalid, _error(counted, limits, rounding)))
            if not codings[-1].error:
                return codings[-1]
    return next(iter(codings), None)


def _scaled(source: SignalDescription, found: Survey) -> Coding:
    low, high = sorted(sample * source.gain + source.offset for sample in (found.lowest, found.highest))
    limits = enclosing_limits(low, high, sample_bytes=3)
    step, shift = limits.gain / source.gain, (limits.offset - source.offset) / limits.gain
    return Coding(limits, step, shift, source.invalid, _rounded_up(limits.gain / 2))


def _error(source: SignalDescription, limits: Limits, rounding: float) -> float:
    """What the written limits and a float's `rounding` can add up to; 0 if the limits add no more than that."""
    ends = (limits.digital_min, limits.physical_min), (limits.digital_max, limits.physical_max)
    error = max(abs(digital * source.gain + source.offset - physical) for digital, physical in ends)
    return _rounded_up(error + 2 * rounding) if error > max(rounding, EXACT * abs(source.gain)) else 0.0


def _rounded_up(error: float) -> float:
    """To two digits."""
    unit = 10.0 ** (math.floor(math.log10(error)) - 1)
    return float(f"{(math.floor(error / unit) + 1) * unit:.2g}")
