"""What a page of traces shows, and how. The command line loads this, so it imports nothing heavy."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from eegvault.errors import ArgumentError

PAGE_SECONDS = 10.0  # as on EEG paper
AS_RECORDED = "recorded"
MONTAGES = (AS_RECORDED, "referential", "average", "bipolar")
LOWEST_HERTZ = 0.01  # such a filter takes four minutes to settle


@dataclass(frozen=True)
class Filters:
    """In hertz; None is off."""

    highpass: float | None = None
    lowpass: float | None = None
    notch: float | None = None

    def __post_init__(self) -> None:
        for name, hertz in vars(self).items():
            if hertz is not None and not LOWEST_HERTZ <= hertz < math.inf:
                raise ArgumentError(f"the {name} filter needs a frequency of at least {LOWEST_HERTZ} Hz")
        if self.highpass and self.lowpass and self.highpass >= self.lowpass:
            raise ArgumentError("the highpass filter must lie below the lowpass filter")


@dataclass(frozen=True)
class Settings:
    """`start` counts seconds from the first sample. `sensitivity` is in µV/mm; without one, it fits the page."""

    start: float = 0
    seconds: float = PAGE_SECONDS
    channels: Sequence[str] = ()
    montage: str = AS_RECORDED
    filters: Filters = Filters()
    sensitivity: float | None = None

    def __post_init__(self) -> None:
        if not (math.isfinite(self.end) and self.start < self.end):
            raise ArgumentError("a page needs a start in seconds, and a length in seconds above zero")
        if self.montage not in MONTAGES:
            raise ArgumentError(f"there is no montage {self.montage!r}; choose one of {', '.join(MONTAGES)}")
        if self.sensitivity is not None and not 1e-3 <= self.sensitivity <= 1e6:
            raise ArgumentError("the sensitivity must lie between 0.001 and 1,000,000 µV/mm")

    @property
    def end(self) -> float:
        return self.start + self.seconds
