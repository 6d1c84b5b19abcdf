"""Restates a signal's limits so that they are valid, while its gain and offset stay the same."""

import math
from dataclasses import replace

import numpy as np

from eegvault.formats.edf.compose import NUMBER_WIDTH, number_text
from eegvault.formats.edf.signals import SignalHeader, sample_limits

Limit = tuple[int, float]  # digital, physical

_SEARCH_STEPS = 1 << 16
# How far a written limit may be off the calibration, in digital steps.
_EXACT = 1e-7
_NEAR = 0.1


def with_valid_limits(signal: SignalHeader, lowest: int, highest: int, sample_bytes: int) -> SignalHeader | None:
    """`signal` with whole, ascending digital limits within the sample width; None if it can have none.

    `lowest` and `highest` are the extremes of its samples. In order of preference, the limits:

    1. enclose the samples, since some readers clip, and give the same calibration;
    2. are the source's own, if those are valid but for samples beyond them;
    3. enclose the samples, and give the calibration to a tenth of a digital step.
    """
    floor, ceiling = sample_limits(sample_bytes)
    bottom, top = _stated_limits(signal, range(floor, ceiling + 1))

    def enclosing(tolerance: float) -> tuple[Limit, Limit] | None:
        low = _limit(signal, bottom, range(min(lowest, ceiling - 1), floor - 1, -1), tolerance)
        high = low and _limit(signal, top, range(max(highest, low[0] + 1), ceiling + 1), tolerance)
        return (low, high) if low and high and low[1] != high[1] else None

    limits = enclosing(_EXACT) or (bottom and top and (bottom, top)) or enclosing(_NEAR)
    if not limits:
        return None
    low, high = limits
    return replace(signal, digital_min=low[0], physical_min=low[1], digital_max=high[0], physical_max=high[1])


def _stated_limits(signal: SignalHeader, possible: range) -> list[Limit | None]:
    """The source's lower and upper limit, each None unless it can be written as it is."""
    ends = [(signal.digital_min, signal.physical_min), (signal.digital_max, signal.physical_max)]
    return [
        (int(digital), physical)
        if digital % 1 == 0 and int(digital) in possible and float(number_text(physical)) == physical
        else None
        for digital, physical in sorted(ends)
        if digital is not None and physical is not None
    ]


def _limit(signal: SignalHeader, stated: Limit | None, allowed: range, tolerance: float) -> Limit | None:
    """A limit out of `allowed`, which runs outward from the samples: the stated one if possible."""
    if stated and stated[0] in allowed:
        return stated
    for digital in _candidates(signal, allowed):
        wanted = digital * signal.gain + signal.offset
        if math.isfinite(wanted):
            written = float(number_text(wanted))
            if abs(written - wanted) <= tolerance * abs(signal.gain):
                return digital, written
    return None


def _candidates(signal: SignalHeader, allowed: range) -> list[int]:
    """The limits whose physical values lose least by rounding to a field, the nearest among equals first."""
    near = allowed[:_SEARCH_STEPS]
    digital = np.arange(near.start, near.stop, near.step)
    with np.errstate(all="ignore"):
        physical = digital * signal.gain + signal.offset
        room = NUMBER_WIDTH - (physical < 0)
        magnitude = np.floor(np.log10(np.maximum(abs(physical), 1e-99))) + 1
        plain = np.where(magnitude == room, 0, room - np.maximum(magnitude, 1) - 1)
        with_exponent = room - len("E-10") - magnitude
        decimals = np.where(magnitude > room, with_exponent, np.maximum(plain, with_exponent))
        error = abs(np.rint(physical * 10**decimals) / 10**decimals - physical) / abs(signal.gain)
        order = np.argsort(np.round(error, 8), kind="stable")
    return [int(limit) for limit in digital[order[:8]]]
