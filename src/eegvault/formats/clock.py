"""When each stored frame was taken, in a recording that may have gaps."""

import math
from bisect import bisect_right
from datetime import datetime
from itertools import pairwise

from eegvault.formats.description import MOST_EVENTS, TIME_DECIMALS, Annotation, Segment, UnreadableStudyError
from eegvault.formats.warnings import Warnings

SLOWEST_RATE, FASTEST_RATE = 1e-6, 1e8
LONGEST_SECONDS = 100 * 365 * 86400

_EARLIEST_YEAR = 1900  # programs write their own day zero for an unknown date


class Clock:
    """Times are seconds from the first sample. It runs at `rate` frames a second, until it is told of a gap."""

    def __init__(self, rate: float) -> None:
        if not SLOWEST_RATE <= rate <= FASTEST_RATE:
            raise UnreadableStudyError(f"its sampling rate is not between {SLOWEST_RATE:g} and {FASTEST_RATE:g} Hz")
        self.rate = rate
        self._frames, self._times = [0], [0.0]  # at which each segment opens

    @property
    def first_gap(self) -> float:
        """When it begins; infinite if there is none."""
        return self._frames[1] / self.rate if len(self._frames) > 1 else math.inf

    def time(self, frame: float) -> float:
        segment = max(bisect_right(self._frames, frame) - 1, 0)
        return round(self._times[segment] + (frame - self._frames[segment]) / self.rate, TIME_DECIMALS)

    def resume(self, frame: int, time: float) -> None:
        """Opens a segment. Frames come in order, after 0; of two times for one frame, the later call's holds."""
        if abs(time) > LONGEST_SECONDS:
            raise UnreadableStudyError("its clock jumps by over 100 years")
        if frame > self._frames[-1]:
            self._frames.append(frame)
            self._times.append(round(time, TIME_DECIMALS))
        else:
            self._times[-1] = round(time, TIME_DECIMALS)
        require_few_events(len(self._frames))

    def compare(self, frame: int, time: float, tolerance: float, warnings: Warnings) -> None:
        """Takes a stated time as a gap if it is over `tolerance` ahead. One that is behind moves nothing."""
        ahead = time - self.time(frame)
        is_gap = round(ahead - tolerance, 6) > 0
        if is_gap and frame:
            self.resume(frame, time)
        elif is_gap:
            warnings.add("unknown_gap")
        elif ahead < -max(tolerance, 1):
            warnings.add("clock_set_back")

    def note(self, frame: int, text: str, frames: int = 0) -> Annotation:
        """An annotation that moves with its samples, and lasts for so many `frames`."""
        return Annotation(self.time(frame), round(frames / self.rate, TIME_DECIMALS) if frames else None, text)

    def segments(self, count: int) -> tuple[Segment, ...]:
        """Of a file with `count` frames. Those that begin past its end do not exist."""
        bounds = [0, *(frame for frame in self._frames[1:] if frame < count), count]
        return tuple(
            Segment(time, round((stop - first) / self.rate, TIME_DECIMALS), stop - first)
            for time, (first, stop) in zip(self._times, pairwise(bounds), strict=False)
        )


def require_few_events(count: int) -> None:
    if count > MOST_EVENTS:
        raise UnreadableStudyError(f"it has over {MOST_EVENTS:,} annotations or gaps")


def moment(
    year: int, month: int, day: int, hour: int = 0, minute: int = 0, second: int = 0, microsecond: int = 0
) -> datetime | None:
    """None if there is no such time."""
    try:
        return datetime(year, month, day, hour, minute, second, microsecond) if year >= _EARLIEST_YEAR else None
    except ValueError:
        return None


def moment_of_digits(digits: str) -> datetime | None:
    """From `YYYYMMDDhhmmss`, and up to six digits of a fraction."""
    if not (14 <= len(digits) <= 20 and digits.isascii() and digits.isdigit()):
        return None
    month, day, hour, minute, second = (int(digits[at : at + 2]) for at in range(4, 14, 2))
    return moment(int(digits[:4]), month, day, hour, minute, second, microseconds(digits[14:]))


def microseconds(fraction: str) -> int:
    """From the digits after a decimal point."""
    return int(fraction[:6].ljust(6, "0"))


def full_year(year: int) -> int:
    """Of a recording, from two digits."""
    return year + (1900 if year >= 70 else 2000)
