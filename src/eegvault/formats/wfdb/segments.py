"""When each segment of a multi-segment record begins. Its master header says so even if it has no date."""

from collections.abc import Iterable
from contextlib import suppress
from datetime import datetime

from eegvault.formats.description import UnreadableStudyError, shifted
from eegvault.formats.names import ending, folded
from eegvault.formats.study import File
from eegvault.formats.text import read_lines
from eegvault.formats.wfdb.header import DEFAULT_RATE, NO_FILE, Header


def segment_times(companion: File) -> dict[str, float]:
    """Seconds from the record's start, by the folded name of each segment's header. Only a master header has any."""
    try:
        return _times(Header(read_lines(companion) if ending(companion.name) == ".hea" else ()))
    except UnreadableStudyError:
        return {}


def start_of_segment(name: str, headers: Iterable[Header]) -> datetime | None:
    """Of the one whose header is `name`. Often only the master header is dated."""
    for master in headers:
        with suppress(UnreadableStudyError):
            if (seconds := _times(master).get(folded(name))) is not None:
                return shifted(master.record().start, seconds)
    return None


def _times(master: Header) -> dict[str, float]:
    """The segments, gaps among them, follow each other."""
    rate, times, before = master.record().rate or DEFAULT_RATE, dict[str, float](), 0
    for name, frames in master.segments():
        if frames != 0 and name != NO_FILE:
            times.setdefault(folded(f"{name}.hea"), before / rate)
        if frames is None:
            break
        before += frames
    return times
