"""A Persyst study in common terms."""

from eegvault.formats import text
from eegvault.formats.assembly import Contents, assemble, require_few_signals, signal
from eegvault.formats.clock import Clock
from eegvault.formats.counting import count_frames
from eegvault.formats.description import Description, Records, UnreadableStudyError
from eegvault.formats.encodings import INT16, INT32, Encoding
from eegvault.formats.headers import choose_header, companions_ending, is_foreign, is_named, named_or_sibling
from eegvault.formats.ini import Ini, Section, unquoted
from eegvault.formats.interface import Format
from eegvault.formats.persyst.patient import read_patient, read_start
from eegvault.formats.persyst.timeline import read_comments, set_clock
from eegvault.formats.study import Claim, Folder, Study
from eegvault.formats.warnings import Warnings

PARSER_VERSION = 1

_ENCODINGS = {("interleaved", 0): INT16, ("interleaved", 7): INT32, ("32bitinterleaved", 7): INT32}


class Persyst(Format):
    names = ("Persyst",)
    anchors = (".lay",)

    def recognises(self, study: Study) -> bool:
        return bool(companions_ending(study, *self.anchors))

    def claim(self, anchor: str, folder: Folder) -> Claim:
        ini = Ini(text.peek_lines(folder.file(anchor)))
        if not _describes_own_file(ini):
            return Claim()
        named = ini["FileInfo"].get("File")
        if not (data := named_or_sibling(folder, anchor, named, [".dat"])):
            return Claim(orphans=(anchor,), complete=False)
        return Claim({data: (anchor,)}, complete=not named or is_named(data, named))

    def describe(self, study: Study) -> Description:
        warnings = Warnings()
        name = choose_header(study, companions_ending(study, *self.anchors), warnings)
        ini = Ini(text.read_lines(study.folder.file(name)))
        info, person = ini["FileInfo"], ini["Patient"]
        if not is_named(study.name, info.only("File")):
            warnings.add("renamed_file", "the data file")
        encoding, offset = _encoding(info, warnings), info.integer("HeaderLength", "0")
        labels = _labels(ini["ChannelMap"], info.integer("WaveformCount"), warnings)
        count = count_frames(study.size - offset, len(labels), encoding, warnings)
        clock, gain = Clock(info.number("SamplingRate")), info.number("Calibration")
        set_clock(clock, ini["SampleTimes"], warnings)
        contents = Contents(
            records=Records(offset, count, 1 / clock.rate, (1,) * len(labels), encoding),
            signals=[signal(slot, clock.rate, label, "uV", gain) for slot, label in enumerate(labels)],
            clock=clock,
            start=read_start(person, warnings),
            annotations=read_comments(ini["Comments"], clock, warnings),
            patient=read_patient(person),
        )
        return assemble(self.names[0], PARSER_VERSION, study.size, contents, warnings)


def _describes_own_file(ini: Ini) -> bool:
    """Other programs have .lay files too, and Persyst writes one for each file of another vendor that it opens."""
    info = ini["FileInfo"]
    if is_foreign(info.get("File"), skips_bytes=bool(text.integer(info.get("HeaderLength")))):
        return False
    if file_type := info.get("FileType"):
        return any(known.startswith(file_type.lower()) for known, _ in _ENCODINGS)  # it may be cut off
    is_named_like_own = info.get("File").lower().endswith(".dat")
    return is_named_like_own or bool(info.get("WaveformCount")) or ("ChannelMap" in ini and not info.get("File"))


def _encoding(info: Section, warnings: Warnings) -> Encoding:
    file_type = info.only("FileType").lower()
    encoding = _ENCODINGS.get((file_type, info.integer("DataType")))
    if not encoding:
        raise UnreadableStudyError("its header's FileType and DataType do not give 16-bit or 32-bit frames")
    if file_type != "interleaved":
        warnings.unconfirmed("the file type 32BitInterleaved")
    return encoding


def _labels(channel_map: Section, count: int, warnings: Warnings) -> list[str]:
    """In the order of their columns."""
    require_few_signals(count)
    lines = (line.rpartition("=") for line in channel_map.lines)
    labels = {text.integer(unquoted(column)): label.strip() for label, _, column in lines}
    if len(channel_map.lines) != count or labels.keys() != set(range(1, count + 1)):
        raise UnreadableStudyError("its ChannelMap disagrees with WaveformCount, so a frame's width is unknown")
    if list(labels) != list(range(1, count + 1)):
        warnings.unconfirmed("a ChannelMap that is out of order, whose numbers are taken as the columns")
    return [labels[column] for column in range(1, count + 1)]
