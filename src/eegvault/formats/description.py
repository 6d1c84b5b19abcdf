"""What a source holds, in terms that are the same for every format."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from typing import TYPE_CHECKING

from eegvault.errors import SourceError
from eegvault.formats.channels import is_trigger

if TYPE_CHECKING:
    from eegvault.formats.encodings import Encoding

# The warnings that users must not miss: the file ends early.
CUT_OFF = frozenset({"truncated_record", "missing_records"})

# A timeline is held in memory, at about a kilobyte for each annotation or segment.
MOST_EVENTS = 200_000
MOST_TEXT_BYTES = 32 << 20
# Times are rounded to so many decimals, which removes the error of binary arithmetic.
TIME_DECIMALS = 9


class UnreadableStudyError(SourceError):
    """A study of a known format is incomplete, or beyond its parser. It is stored verbatim, and this says why."""


class TooManyEventsError(SourceError):
    def __init__(
        self, message: str = f"it has over {MOST_EVENTS:,} annotations or gaps, or 32 MB of their text"
    ) -> None:
        super().__init__(message)


@dataclass(frozen=True)
class ParseWarning:
    """Something odd about a source, which was archived all the same.

    Attributes
    ----------
    name : str
        A stable name to filter by, such as ``"truncated_record"``.
    text : str
        What was found and how it was read. It never quotes the source.

    Examples
    --------
    >>> [warning.name for warning in recording.warnings]
    []
    """

    name: str
    text: str


@dataclass(frozen=True)
class Annotation:
    """A text that belongs to a moment or a span of a recording.

    Attributes
    ----------
    onset : float
        Seconds from the recording's first sample.
    duration : float or None
        In seconds; None if the source gives none.
    text : str

    Examples
    --------
    >>> recording.annotations
    [Annotation(onset=30.0, duration=12.0, text='Seizure')]
    """

    onset: float
    duration: float | None
    text: str


@dataclass(frozen=True)
class Segment:
    """A stretch of a recording without a gap.

    Attributes
    ----------
    start : float
        Seconds from the recording's first sample.
    duration : float
        In seconds.
    records : int
        How many of the source's records it takes.

    Examples
    --------
    >>> recording.segments
    [Segment(start=0.0, duration=60.0, records=60)]
    """

    start: float
    duration: float
    records: int


@dataclass(frozen=True)
class Patient:
    """Whom a recording is of, as far as its header says so beyond doubt. Each attribute may be None.

    Attributes
    ----------
    id, name : str
    sex : {"F", "M"}
    birth_date : datetime.date
    age : int
        In whole years, at the recording's start.

    Examples
    --------
    >>> recording.patient
    Patient(id=None, name='Synthetic', sex=None, birth_date=None, age=None)
    """

    id: str | None = None
    name: str | None = None
    sex: str | None = None
    birth_date: date | None = None
    age: int | None = None


@dataclass(frozen=True)
class Timeline:
    """`start` is the time of the first sample, from which onsets count. Segments are in file order."""

    start: datetime | None
    annotations: tuple[Annotation, ...]
    segments: tuple[Segment, ...]
    warnings: tuple[ParseWarning, ...]


@dataclass(frozen=True)
class Records:
    """Where the samples lie: `count` equal records from byte `offset` on, each `duration` seconds long.

    A record holds one slot after another, each of so many samples. Slots of no signal are left-over bytes.
    Each of `breaks` is a record, and how many left-over bytes lie just before it. If `planar`, the file has all of
    one slot and then all of the next, and each slot takes one sample.
    """

    offset: int
    count: int
    duration: float  # 0 if the source gives no usable one
    slots: tuple[int, ...]
    encoding: "Encoding"
    breaks: tuple[tuple[int, int], ...] = ()
    planar: bool = False


@dataclass(frozen=True)
class SignalDescription:
    """physical = digital * gain + offset; both are NaN without a calibration. A limit that is not stated is None.

    The digital value `invalid` stands for no measurement. `checksum` is the stated sum of all, modulo 65536.
    """

    slot: int
    rate: float | None
    label: str
    unit: str
    transducer: str
    prefilter: str
    physical_min: float | None
    physical_max: float | None
    digital_min: float | None
    digital_max: float | None
    gain: float
    offset: float
    invalid: int | None = None
    checksum: int | None = None

    @property
    def must_stay_exact(self) -> bool:
        """No error can be allowed in codes, nor stated in units that are unknown."""
        return is_trigger(self.label, self.unit) or math.isnan(self.gain) or self.invalid is not None


@dataclass(frozen=True)
class Description:
    """A source of `size` bytes, with its signals in file order.

    Times and annotations can lie between the samples. So that a source is not read once more for them,
    `read_timeline` takes the left-over bytes of all parts, in order, once those are stored.
    """

    format: str
    parser_version: int
    size: int
    patient: str
    recording: str
    records: Records
    signals: tuple[SignalDescription, ...]
    warnings: tuple[ParseWarning, ...]
    read_timeline: Callable[[Iterable[bytes]], Timeline]

    def in_slots(self, slots: Iterable[int]) -> list[SignalDescription]:
        by_slot = {signal.slot: signal for signal in self.signals}
        return [by_slot[slot] for slot in slots]


def shifted(start: datetime | None, seconds: float) -> datetime | None:
    """The time `seconds` after `start`; None if that is unknown or off the calendar."""
    try:
        return start + timedelta(seconds=seconds) if start else None
    except OverflowError:
        return None
