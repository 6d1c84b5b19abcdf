"""What a user asks of every window, checked."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from numbers import Real
from typing import Self

from eegvault.errors import ArgumentError
from eegvault.formats.kinds import identify

MOST_SAMPLES = 1 << 28  # in one window
ROUNDING = 1e-4  # of a sample, since durations are stored to nine decimals


@dataclass(frozen=True)
class Shape:
    """`length` and `step` count samples at `rate`."""

    electrodes: tuple[str, ...]
    rate: float
    length: int
    step: float
    around: str | None

    @classmethod
    def of(cls, seconds: float, electrodes: Iterable[str], rate: float, step: float | None, around: str | None) -> Self:
        names, rate = _standard_names(electrodes), _positive("rate", rate)
        length = _positive("seconds", seconds) * rate
        if length * len(names) > MOST_SAMPLES:
            raise ArgumentError(f"a window holds at most {MOST_SAMPLES:,} samples; ask for fewer seconds")
        stride = round(length) if step is None else round(_positive("step", step) * rate, 6)
        if round(length) < 1 or not 1 <= stride < 2**53:
            raise ArgumentError(f"seconds and step must each last for a sample or more, which is {1 / rate:g} s")
        if around is not None and not (isinstance(around, str) and around.strip()):
            raise ArgumentError("around needs a text to look for in the annotations")
        if around is not None and step is not None:
            raise ArgumentError("choose either step or around")
        return cls(names, rate, round(length), stride, around)

    @property
    def seconds(self) -> float:
        return self.length / self.rate

    def room(self, duration: float) -> int:
        """The last sample of a stretch at which a window can begin; negative if none fits."""
        return math.floor(duration * self.rate + ROUNDING) - self.length


def _positive(name: str, value: object) -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or not 0 < float(value) < math.inf:
        raise ArgumentError(f"{name} must be a number above 0, not {value!r}")
    return float(value)


def _standard_names(electrodes: Iterable[str]) -> tuple[str, ...]:
    names: dict[str, str] = {}
    for given in [electrodes] if isinstance(electrodes, str) else electrodes:
        name = identify(str(given), "uV").electrode
        if name is None:
            raise ArgumentError(f"{given!r} is no electrode of the 10-05 system, as 'Fp1' and 'Cz' are")
        if name in names:
            raise ArgumentError(f"{names[name]!r} and {given!r} are the same electrode")
        names[name] = given
    if not names:
        raise ArgumentError("name at least one electrode")
    return tuple(names)
