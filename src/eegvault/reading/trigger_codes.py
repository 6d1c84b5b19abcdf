"""The codes that a file's writer meant by a trigger signal's samples."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from eegvault.store.generation import Generation
from eegvault.store.manifest import SignalInfo

_TRIGGER_BITS = 2**17 - 1  # BioSemi keeps the amplifier's state in the bits above
_FLOAT_ERROR = 1e-3
_FINEST_STATUS_GAIN = 0.01  # BioSemi states 1 or 1/32 for its status word


@dataclass(frozen=True)
class TriggerCodes:
    """A value within `tolerance` of a whole number is that number, which the writer could not store exactly."""

    gain: float
    offset: float
    tolerance: float
    is_status_word: bool

    @classmethod
    def of(cls, generation: Generation, signal: SignalInfo) -> Self:
        manifest = generation.manifest
        is_status_word = manifest.format[:3] in ("EDF", "BDF") and signal.label.lower() in ("status", "trigger")
        is_digital = is_status_word and manifest.layout.sample_bytes == 3 and not _is_scaled(generation, signal)
        if is_digital or math.isnan(signal.gain):
            return cls(1, 0, 0, is_status_word)
        tolerance = _FLOAT_ERROR if manifest.layout.dtype.kind == "f" else abs(signal.gain)
        return cls(signal.gain, signal.offset, tolerance, is_status_word)

    def __call__(self, digital: NDArray[np.float64]) -> NDArray[Any]:
        values = np.nan_to_num(digital * self.gain + self.offset, posinf=0, neginf=0)
        whole = np.rint(values)
        codes = np.where(abs(values - whole) <= self.tolerance, whole, values)
        return codes.astype(np.int64) & _TRIGGER_BITS if self.is_status_word else codes


def _is_scaled(generation: Generation, signal: SignalInfo) -> bool:
    """A BDF's status word is digital whatever its header says, unless the writer spread its codes over the range."""
    position, statistics = generation.manifest.signals.index(signal), generation.details.statistics
    extremes = [statistics[name][position] for name in ("min", "max")]
    return abs(signal.gain) < _FINEST_STATUS_GAIN and _are_codes(extremes, abs(signal.gain))


def _are_codes(extremes: Sequence[float | None], step: float) -> bool:
    codes = [round(value) for value in extremes if value is not None and abs(value - round(value)) <= step]
    return len(codes) == len(extremes) and any(codes)
