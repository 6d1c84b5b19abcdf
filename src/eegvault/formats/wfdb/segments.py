"""When each segment of a multi-segment record begins. Its master header says so even if it has no date."""

from eegvault.formats.description import UnreadableStudyError
from eegvault.formats.names import ending, folded
from eegvault.formats.study import File
from eegvault.formats.text import read_lines
from eegvault.formats.wfdb.header import DEFAULT_RATE, NO_FILE, Header


def segment_times(companion: File) -> dict[str, float]:
    """Seconds from the record's start, by the folded name of each segment's header. Only a master header has any."""
    try:
        master = Header(read_lines(companion) if ending(companion.name) == ".hea" else ())
        rate = master.record().rate or DEFAULT_RATE
    except UnreadableStudyError:
        return {}
    times, before = dict[str, float](), 0
    for name, frames in master.segments():
        if frames != 0 and name != NO_FILE:
            times.setdefault(folded(f"{name}.hea"), before / rate)
        if frames is None:
            break
        before += frames
    return times
