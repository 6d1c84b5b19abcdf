"""The codes that a file's writer meant by a trigger signal's samples."""

import math
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from eegvault.formats.units import volts_per_unit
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
        step, is_whole = abs(signal.gain), _has_whole_extremes(generation, signal)
        # A BDF's status word is digital whatever its header says, unless the writer spread codes over the whole range.
        is_spread = is_whole and step < _FINEST_STATUS_GAIN
        if math.isnan(step) or (is_status_word and manifest.layout.sample_bytes == 3 and not is_spread):
            return cls(1, 0, 0, is_status_word)
        is_analogue = volts_per_unit(signal.unit) and not is_whole
        return cls(signal.gain, signal.offset, 0 if is_analogue else _tolerance(generation, signal), is_status_word)

    def __call__(self, digital: NDArray[np.float64]) -> NDArray[Any]:
        values = np.nan_to_num(digital * self.gain + self.offset, posinf=0, neginf=0)
        whole = np.rint(values)
        codes = np.where(abs(values - whole) <= self.tolerance, whole, values)
        return codes.astype(np.int64) & _TRIGGER_BITS if self.is_status_word else codes


def _tolerance(generation: Generation, signal: SignalInfo) -> float:
    return _FLOAT_ERROR if generation.manifest.layout.dtype.kind == "f" else abs(signal.gain)


def _has_whole_extremes(generation: Generation, signal: SignalInfo) -> bool:
    """Whether the lowest and the highest physical value are codes, and not both 0."""
    position, statistics = generation.manifest.signals.index(signal), generation.details.statistics
    extremes, tolerance = [statistics[name][position] for name in ("min", "max")], _tolerance(generation, signal)
    codes = [round(value) for value in extremes if value is not None and abs(value - round(value)) <= tolerance]
    return len(codes) == len(extremes) and any(codes)
