"""The shortest record that a clip can have: it holds whole samples, and a header can state its duration."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

from eegvault.errors import ArgumentError
from eegvault.formats.edf.compose import NUMBER_WIDTH, number_text
from eegvault.formats.layout import divisors

ADVISED_RECORD_BYTES = 61_440  # EDF+ 2.1.2
_ROOM_FOR_ANNOTATIONS = 4096
_NEAR = Fraction(1, 10**7)  # relative error of a duration that is not worth a longer record
_FEW_RECORDS = 16
_MANY_RECORDS = 100_000
_SHORT_RECORD = Fraction(1, 8)  # seconds


@dataclass(frozen=True)
class Tick:
    """It spans `records` of the source's, or a fraction of one, and lasts `seconds`. A header says `written`."""

    records: Fraction
    seconds: Fraction
    written: Fraction


def find_tick(record_duration: float, widths: Sequence[int]) -> Tick:
    """For signals with these samples per record. Only a rate such as 256.41 Hz leaves `written` a little off."""
    duration = _fraction(record_duration)
    for cuts in reversed(divisors(math.gcd(*widths))):
        if is_writable(duration / cuts):
            return Tick(Fraction(1, cuts), duration / cuts, duration / cuts)
    if "E" not in (text := number_text(record_duration)) and Fraction(text) == duration:
        return Tick(Fraction(1), duration, duration)  # such as .0039062, which needs all eight characters
    most = max(_FEW_RECORDS, int(1 / duration))
    count = (duration * 10 ** (NUMBER_WIDTH - 2)).denominator
    if count <= most and is_writable(count * duration):
        return Tick(Fraction(count), count * duration, count * duration)
    return _nearest(duration, min(most, _most_in_a_record(sum(widths))))


def well_divisible(ticks: int, tick: Tick, samples_per_tick: int) -> int:
    """`ticks`, or up to an eighth of a second more where it would divide only into very many tiny records."""
    most = _most_in_a_record(samples_per_tick)
    wanted = max(1, min(int(_SHORT_RECORD / tick.written), most))
    longest = max(count for count in divisors(ticks) if count == 1 or (count <= most and count * tick.written <= 1))
    return -(-ticks // wanted) * wanted if 2 * longest < wanted and ticks // longest > _MANY_RECORDS else ticks


def is_writable(duration: Fraction) -> bool:
    """Whether a header states `duration` exactly in a spelling that every reader knows."""
    return 0 < duration < 10**NUMBER_WIDTH and _rounded(duration) == duration


def _most_in_a_record(samples: int) -> int:
    """Of runs of so many samples, at 24 bits each."""
    return (ADVISED_RECORD_BYTES - _ROOM_FOR_ANNOTATIONS) // (3 * samples)


def _nearest(duration: Fraction, most: int) -> Tick:
    ticks = (Tick(Fraction(n), n * duration, _rounded(n * duration)) for n in range(1, max(1, most) + 1))
    best = min(ticks, key=lambda tick: max(abs(tick.written / tick.seconds - 1), _NEAR))
    if not is_writable(best.written):
        raise ArgumentError("no valid file can state the duration of this recording's records")
    return best


def _rounded(duration: Fraction) -> Fraction:
    return round(duration, max(0, NUMBER_WIDTH - 1 - len(str(int(duration)))))


def _fraction(seconds: float) -> Fraction:
    """A header's decimal as it was written, and else the reciprocal of a rate: 1/360 for 0.002777…"""
    is_decimal = float(f"{seconds:.12g}") == seconds
    return Fraction(str(seconds)) if is_decimal else 1 / Fraction(1 / seconds).limit_denominator(10**7)
