"""The .vmrk file, which gives the start, the gaps and the annotations."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import NamedTuple

from eegvault.formats import text
from eegvault.formats.brainvision.header import fields
from eegvault.formats.clock import Clock, moment_of_digits
from eegvault.formats.description import Annotation, shifted
from eegvault.formats.ini import Ini, Section, unquoted
from eegvault.formats.study import File
from eegvault.formats.warnings import Warnings

_SECTION = "Marker Infos"


@dataclass(frozen=True)
class Markers:
    start: datetime | None = None
    annotations: Sequence[Annotation] = ()
    last_frame: int = 0


class _Marker(NamedTuple):
    frame: int
    frames: int
    text: str
    opens_segment: bool
    date: str


def has_markers(file: File) -> bool:
    return _SECTION in Ini(text.peek_lines(file))


def read_markers(file: File, clock: Clock, warnings: Warnings) -> Markers:
    """Tells `clock` of the gaps."""
    ini = Ini(text.read_lines(file))
    if _SECTION not in ini:
        warnings.add("damaged_companion", "its marker file")
    markers = sorted(_markers(ini[_SECTION], warnings), key=lambda marker: marker.frame)
    start = _set_clock(clock, [marker for marker in markers if marker.opens_segment], warnings)
    notes = [clock.note(marker.frame, marker.text, marker.frames) for marker in markers if not marker.opens_segment]
    return Markers(start, notes, markers[-1].frame if markers else 0)


def _markers(section: Section, warnings: Warnings) -> Iterator[_Marker]:
    for line in section.lines:
        key, _, value = line.partition("=")
        kind, description, position, size, _, date = fields(unquoted(value), 6)
        first, frames = text.integer(position), text.integer(size) or 0
        if first is None or first < 0 or not key.lower().startswith("mk"):
            warnings.add("malformed_annotation")
            continue
        label = "/".join(filter(None, (kind, description)))
        opens_segment = kind.lower().split() == ["new", "segment"]
        # Positions count from 1, but some recorders write 0 for the start.
        yield _Marker(max(first - 1, 0), frames if frames > 1 else 0, label, opens_segment, date)


def _set_clock(clock: Clock, openings: list[_Marker], warnings: Warnings) -> datetime | None:
    """Gives the start, if the first of the `openings` is dated."""
    start = origin = None
    for index, marker in enumerate(openings):
        date = moment_of_digits(marker.date)
        if date and origin:
            clock.compare(marker.frame, (date - origin).total_seconds(), 1 / clock.rate, warnings)
            continue
        origin = origin or shifted(date, -clock.time(marker.frame))
        if not index:
            start = origin
        if marker.frame:
            warnings.add("unknown_gap")
        elif not date and marker.date.strip("0"):
            warnings.add("unknown_start")
    return start
