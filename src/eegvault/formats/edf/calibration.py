"""Limits that a header can state: those that keep a signal's gain and offset, or new ones around its values."""

import math
from dataclasses import dataclass

import numpy as np

from eegvault.errors import ArgumentError
from eegvault.formats.description import SignalDescription
from eegvault.formats.edf.compose import NUMBER_WIDTH, number_text
from eegvault.formats.encodings import PLAIN

Limit = tuple[int, float]  # digital, physical

_SEARCH_STEPS = (1 << 10, 1 << 16)  # most gains have an exact limit near by
# How far a written limit may be off the calibration, in digital steps.
EXACT = 1e-7
_NEAR = 0.1


@dataclass(frozen=True)
class Limits:
    digital_min: int
    physical_min: float
    digital_max: int
    physical_max: float

    @property
    def gain(self) -> float:
        return (self.physical_max - self.physical_min) / (self.digital_max - self.digital_min)

    @property
    def offset(self) -> float:
        return self.physical_min - self.digital_min * self.gain


def enclosing_limits(low: float, high: float, sample_bytes: int) -> Limits:
    """The whole digital range, for a physical one just around `low` and `high`."""
    floor, ceiling = PLAIN[sample_bytes].limits
    margin = (high - low or abs(high) or 1) * 1e-6
    return Limits(floor, -_beyond(-low, margin, sign=-1), ceiling, _beyond(high, margin, sign=1))


def _beyond(value: float, margin: float, sign: int) -> float:
    """A number above `value` that a header can state with this sign before it."""
    while math.isfinite(value + margin):
        if value < (written := sign * float(number_text(sign * (value + margin)))) < math.inf:
            return written
        margin *= 2
    raise ArgumentError("no valid header can state values that are this large")


def valid_limits(signal: SignalDescription, lowest: int, highest: int, sample_bytes: int) -> Limits | None:
    """Whole, ascending digital limits within the sample width; None if `signal` can have none.

    `lowest` and `highest` are the extremes of its samples. In order of preference, the limits:

    1. enclose the samples, since some readers clip, and give the same calibration;
    2. are the source's own, if those are valid but for samples beyond them;
    3. enclose the samples, and give the calibration to a tenth of a digital step.
    """
    floor, ceiling = PLAIN[sample_bytes].limits
    bottom, top = _stated_limits(signal, range(floor, ceiling + 1))

    def enclosing(tolerance: float) -> tuple[Limit, Limit] | None:
        low = _limit(signal, bottom, range(min(lowest, ceiling - 1), floor - 1, -1), tolerance)
        high = low and _limit(signal, top, range(max(highest, low[0] + 1), ceiling + 1), tolerance)
        return (low, high) if low and high and low[1] != high[1] else None

    limits = enclosing(EXACT) or (bottom and top and (bottom, top)) or enclosing(_NEAR)
    return Limits(*limits[0], *limits[1]) if limits else None


def _stated_limits(signal: SignalDescription, possible: range) -> list[Limit | None]:
    """The source's lower and upper limit, each None unless it can be written as it is."""
    ends = [(signal.digital_min, signal.physical_min), (signal.digital_max, signal.physical_max)]
    stated = sorted((digital, physical) for digital, physical in ends if digital is not None and physical is not None)
    if len(stated) < 2:
        return [None, None]
    return [
        (int(digital), physical)
        if digital % 1 == 0 and int(digital) in possible and float(number_text(physical)) == physical
        else None
        for digital, physical in stated
    ]


def _limit(signal: SignalDescription, stated: Limit | None, allowed: range, tolerance: float) -> Limit | None:
    """A limit out of `allowed`, which runs outward from the samples: the stated one if possible."""
    if stated and stated[0] in allowed:
        return stated
    searches = _SEARCH_STEPS if tolerance == EXACT else _SEARCH_STEPS[-1:]
    for digital in (digital for steps in searches for digital in _candidates(signal, allowed[:steps])):
        wanted = digital * signal.gain + signal.offset
        if math.isfinite(wanted):
            written = float(number_text(wanted))
            if abs(written - wanted) <= tolerance * abs(signal.gain):
                return digital, written
    return None


def _candidates(signal: SignalDescription, allowed: range) -> list[int]:
    """The limits whose physical values lose least by rounding to a field, the nearest among equals first."""
    digital = np.arange(allowed.start, allowed.stop, allowed.step)
    with np.errstate(all="ignore"):
        physical = digital * signal.gain + signal.offset
        room = NUMBER_WIDTH - (physical < 0)
        magnitude = np.floor(np.log10(np.maximum(abs(physical), 1e-99))) + 1
        plain = np.where(magnitude == room, 0, room - np.maximum(magnitude, 1) - 1)
        with_exponent = room - len("E-10") - magnitude
        large = room - np.where(magnitude - room < 8, len("E9"), len("E10")) - magnitude
        decimals = np.where(magnitude > room, large, np.maximum(plain, with_exponent))
        error = abs(np.rint(physical * 10**decimals) / 10**decimals - physical) / abs(signal.gain)
        order = np.argsort(np.round(error, 8), kind="stable")
    return [int(limit) for limit in digital[order[:8]]]
