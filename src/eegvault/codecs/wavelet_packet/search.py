"""Finds the distortion to allocate, by measuring what really comes out.

Bands are not quite Laplacian, and the decoded samples are rounded, so the first plan often misses.
"""

import math
from collections.abc import Callable
from typing import TypeVar

import numpy as np

_Result = TypeVar("_Result")

# Shares of the allowed error: 0.15, 0.35 and 0.9 dB below it.
_AIM, _GOOD, _TOLERABLE = 0.966, 0.923, 0.813
_ATTEMPTS = 24

# Gaussian errors of these variances have these mean squares once they are rounded to whole numbers.
_BEFORE = np.geomspace(0.005, 1, 64)
_AFTER = np.array([sum((2 * k - 1) * math.erfc((k - 0.5) / math.sqrt(2 * v)) for k in range(1, 9)) for v in _BEFORE])


def search(attempt: Callable[[float], tuple[float, _Result]], allowed: float) -> _Result | None:
    """The result of an attempt whose mean squared error is just within `allowed`, if there is one."""
    wanted = distortion = _before_rounding(allowed * _AIM)
    too_fine, too_coarse = 0.0, math.inf
    best, best_error = None, allowed * _TOLERABLE
    for attempts in range(_ATTEMPTS):
        error, result = attempt(distortion)
        if best_error <= error <= allowed:
            best, best_error = result, error
        if best_error >= allowed * _GOOD:
            break
        too_fine, too_coarse = (distortion, too_coarse) if error <= allowed else (too_fine, distortion)
        bracketed = too_fine > 0 and too_coarse < math.inf
        correction = (wanted / _before_rounding(error)) ** (1 if bracketed else 1 + attempts / 2)
        distortion *= min(max(correction, 0.1), 10)
        if bracketed and (attempts > 3 or not too_fine < distortion < too_coarse):
            distortion = math.sqrt(too_fine * too_coarse)
    return best


def _before_rounding(error: float) -> float:
    if error > _AFTER[-1]:
        return error - 1 / 12
    return float(np.interp(math.log(max(error, _AFTER[0])), np.log(_AFTER), _BEFORE))
