"""The .hea file: a record line, and then a line for each signal or, in a master header, for each segment."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime
from itertools import takewhile

from eegvault.formats import text
from eegvault.formats.clock import microseconds, moment
from eegvault.formats.description import UnreadableStudyError

DEFAULT_RATE = 250.0
NO_FILE = "~"

_RECORD = re.compile(r"(?P<name>[^\s/]+)(/(?P<segments>\d{1,9}))?\s+(?P<signals>\d{1,9})(\s+(?P<rest>.*))?")
_STORAGE = re.compile(r"(?P<format>\d{1,3})([xX](?P<width>\d{1,9}))?(:(?P<skew>-?\d{1,9}))?(\+(?P<offset>\d{1,18}))?")
_SCALE = re.compile(r"(?P<gain>[^(/]*)(\((?P<baseline>[-+]?\d{1,18})\))?(/(?P<unit>.*))?")
_TIME = re.compile(r"(\d\d?):(\d\d?):(\d\d?)(?:\.(\d*))?")
_DATE = re.compile(r"(\d\d?)/(\d\d?)/(\d{4})")
_FORMATS = {0, 8, 16, 24, 32, 61, 80, 160, 212, 310, 311, 508, 516, 524}


@dataclass(frozen=True)
class Storage:
    """Where a signal lies: `width` samples of each frame of `file`, after `offset` bytes, and `skew` frames late."""

    file: str
    format: int
    width: int
    skew: int
    offset: int


@dataclass(frozen=True)
class Signal:
    storage: Storage
    gain: float  # steps for each unit; 0 if uncalibrated
    baseline: int
    unit: str
    checksum: int | None
    label: str


@dataclass(frozen=True)
class Record:
    """`rate` is in frames a second. It and `frames` are None if they are not stated."""

    rate: float | None
    frames: int | None
    time: str
    date: str

    @property
    def start(self) -> datetime | None:
        time, date = _TIME.fullmatch(self.time), _DATE.fullmatch(self.date)
        if not time or not date:
            return None
        day, month, year = map(int, date.groups())
        return moment(year, month, day, int(time[1]), int(time[2]), int(time[3]), microseconds(time[4] or ""))


class Header:
    """Which files it names is told even if it is damaged. Only `record` and `signals` insist on a sound one."""

    def __init__(self, lines: Iterable[str]) -> None:
        self.comments: list[str] = []
        content = []
        for line in lines:
            if line.startswith("#"):
                self.comments.append(line[1:].strip())
            else:
                content.append(line)
        self._record = _RECORD.fullmatch(content[0]) if content else None
        self._lines = content[1:] if self._record else content

    @property
    def name(self) -> str:
        """Of the record; empty if its line is damaged."""
        return self._record["name"] if self._record else ""

    @property
    def is_master(self) -> bool:
        return bool(self._record and self._record["segments"])

    def segments(self) -> list[tuple[str, int | None]]:
        """The name and the frames of each."""
        lines = (line.split(maxsplit=2) for line in self._lines if self.is_master)
        return [(name, text.integer(rest[0]) if rest else None) for name, *rest in lines]

    def storages(self) -> list[Storage]:
        return [] if self.is_master else [*filter(None, map(_storage, self._lines))]

    def record(self) -> Record:
        if not self._record:
            raise UnreadableStudyError("its header has no record line")
        written_rate, written_frames, time, date = [*(self._record["rest"] or "").split(maxsplit=4), *[""] * 4][:4]
        rate, frames = text.number(written_rate.partition("/")[0]), text.integer(written_frames or "0")
        if (written_rate and rate is None) or frames is None or frames < 0:
            raise UnreadableStudyError("its header's rate or length is not a number")
        return Record(rate, frames or None, time, date)

    def signals(self) -> list[Signal]:
        if not self._record or int(self._record["signals"]) != len(self._lines):
            raise UnreadableStudyError("its header does not have a line for each signal that it counts")
        return [_signal(line) for line in self._lines]


def _storage(line: str) -> Storage | None:
    file, *rest = line.split(maxsplit=2)
    match = _STORAGE.fullmatch(rest[0]) if rest else None
    if not match or int(match["format"]) not in _FORMATS:
        return None
    width, skew, offset = int(match["width"] or 1), int(match["skew"] or 0), int(match["offset"] or 0)
    return Storage(file, int(match["format"]), width, skew, offset)


def _signal(line: str) -> Signal:
    """After the scale come the bits, the zero, the first value, the checksum and the block size, as far as given."""
    fields = line.split(maxsplit=8)
    storage, scale = _storage(line), _SCALE.fullmatch(fields[2] if len(fields) > 2 else "")
    gain = text.number(scale["gain"] or "0") if scale else None
    numbers = [number or 0 for number in takewhile(lambda number: number is not None, map(text.integer, fields[3:8]))]
    label = "".join(line.split(maxsplit=3 + len(numbers))[3 + len(numbers) :])
    if not storage or not storage.width or not scale or gain is None or (label and len(numbers) < 2):
        raise UnreadableStudyError("a signal's line in its header is malformed, or names an unknown format")
    _, zero, first, checksum = [*numbers, 0, 0, 0, 0][:4]
    has_checksum = len(numbers) > 3 and (first or checksum)  # writers that compute neither put 0 for both
    baseline = int(scale["baseline"] or zero)
    return Signal(storage, gain, baseline, scale["unit"] or "mV", checksum % 65536 if has_checksum else None, label)
