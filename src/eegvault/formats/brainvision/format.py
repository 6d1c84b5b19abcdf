"""A BrainVision study in common terms."""

from eegvault.formats.assembly import Contents, assemble, signal
from eegvault.formats.brainvision.header import Header, is_header, read_header
from eegvault.formats.brainvision.markers import Markers, has_markers, read_markers
from eegvault.formats.clock import Clock
from eegvault.formats.counting import count_frames
from eegvault.formats.description import Description, Records, UnreadableStudyError
from eegvault.formats.headers import choose_header, companions_ending, is_foreign, is_named, named_or_sibling
from eegvault.formats.ini import Ini
from eegvault.formats.interface import Format
from eegvault.formats.names import ending
from eegvault.formats.study import Claim, Folder, Study
from eegvault.formats.text import peek_lines, read_lines
from eegvault.formats.warnings import Warnings

PARSER_VERSION = 1

_MARKER_ENDINGS = {".vhdr": ".vmrk", ".ahdr": ".amrk"}


class BrainVision(Format):
    names = ("BrainVision",)
    anchors = tuple(_MARKER_ENDINGS)

    def recognises(self, study: Study) -> bool:
        return bool(companions_ending(study, *self.anchors))

    def claim(self, anchor: str, folder: Folder) -> Claim:
        lines = peek_lines(folder.file(anchor))
        ini = Ini(lines, free_text="Comment")
        named_data, named_markers = (ini["Common Infos"].get(key) for key in ("DataFile", "MarkerFile"))
        # No other program uses these endings, so a blank file is a header that was lost.
        if not ending(anchor) or (lines and not is_header(ini)) or is_foreign(named_data):
            return Claim()
        data = named_or_sibling(folder, anchor, named_data, (".eeg", ".dat"))
        markers = _marker_file(folder, anchor, named_markers, data)
        companions = (anchor, markers) if markers else (anchor,)
        if not data:
            return Claim(orphans=companions, complete=False)
        return Claim({data: companions}, complete=all(map(folder.find, filter(None, (named_data, named_markers)))))

    def describe(self, study: Study) -> Description:
        warnings = Warnings()
        name = choose_header(study, companions_ending(study, *self.anchors), warnings)
        if ending(name) == ".ahdr":
            raise UnreadableStudyError("its header is a V-Amp's, whose frames hold a signal that it does not describe")
        header = read_header(Ini(read_lines(study.folder.file(name)), free_text="Comment"), warnings)
        if not is_named(study.name, header.data_file):
            warnings.add("renamed_file", "the data file")
        clock = Clock(header.rate)
        markers = _markers(study, name, header, clock, warnings)
        count = _count(study.size, header, markers, warnings)
        slots = (1,) * len(header.channels)
        records = Records(0, count, 1 / clock.rate, slots, header.encoding, planar=header.is_vectorized)
        signals = [signal(slot, clock.rate, *channel) for slot, channel in enumerate(header.channels)]
        contents = Contents(records, signals, clock, markers.start, markers.annotations)
        return assemble(self.names[0], PARSER_VERSION, study.size, contents, warnings)


def _marker_file(folder: Folder, header: str, written: str, data: str | None) -> str | None:
    usual = _MARKER_ENDINGS[ending(header)]
    found = named_or_sibling(folder, header, written, [usual])
    if found in (None, header, data) or (ending(found) != usual and not has_markers(folder.file(found))):
        return named_or_sibling(folder, header, "", [usual])
    return found


def _markers(study: Study, name: str, header: Header, clock: Clock, warnings: Warnings) -> Markers:
    found = _marker_file(study.folder, name, header.marker_file, study.name)
    if not found:
        if header.marker_file:
            warnings.add("missing_companion", "its marker file, and so its start, gaps and annotations")
        return Markers()
    if not is_named(found, header.marker_file):
        warnings.add("renamed_file", "the marker file")
    return read_markers(study.folder.file(found), clock, warnings)


def _count(size: int, header: Header, markers: Markers, warnings: Warnings) -> int:
    """The file's size gives the length, and in a vectorized file also where each channel begins."""
    width = len(header.channels)
    count = count_frames(size, width, header.encoding, warnings)
    fits = count == header.frames if header.frames else markers.last_frame <= count
    if header.is_vectorized and (not fits or size != header.encoding.size(count * width)):
        raise UnreadableStudyError("its channels lie end to end, and its size does not fit its header or its markers")
    if header.is_vectorized and not header.frames and width > 1:
        warnings.add("unstated_length")
    if header.frames and count != header.frames:
        warnings.add("missing_records" if count < header.frames else "extra_records")
    return count
