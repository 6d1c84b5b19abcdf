"""A Nihon Kohden study in common terms."""

from collections.abc import Iterator, Sequence
from datetime import datetime
from itertools import accumulate, pairwise

from eegvault.formats.assembly import Contents, assemble, signal
from eegvault.formats.clock import Clock, moment_of_digits
from eegvault.formats.counting import count_frames
from eegvault.formats.description import Description, Records, SignalDescription, UnreadableStudyError
from eegvault.formats.encodings import OFFSET16
from eegvault.formats.headers import siblings
from eegvault.formats.interface import Format
from eegvault.formats.names import ending
from eegvault.formats.nihon_kohden import companions
from eegvault.formats.nihon_kohden.blocks import MARK, Block
from eegvault.formats.nihon_kohden.directory import read_blocks
from eegvault.formats.nihon_kohden.log import read_notes
from eegvault.formats.nihon_kohden.signature import SIGNATURE_BYTES, has_signature, read_device
from eegvault.formats.study import Claim, Folder, Study
from eegvault.formats.text import field
from eegvault.formats.warnings import Warnings

PARSER_VERSION = 1

_FIRST_BLOCK = 0x17FE
_MICROVOLTS, _MILLIVOLTS = 0.09765625, 0.3663  # a step
_DC_CODES, _REFERENCE_CODES = range(42, 74), (76, 77)  # these are in millivolts


class NihonKohden(Format):
    names = ("Nihon Kohden",)
    anchors = (".eeg",)

    def recognises(self, study: Study) -> bool:
        """Companions begin with the same signature, but have no block of samples."""
        if not has_signature(study.read(0, SIGNATURE_BYTES)):
            return False
        return ending(study.name) == ".eeg" or study.read(_FIRST_BLOCK, _FIRST_BLOCK + len(MARK)) == MARK

    def claim(self, anchor: str, folder: Folder) -> Claim:
        found = tuple(name for end in companions.ENDINGS for name in siblings(folder, anchor, end))
        if not found:
            return Claim()
        data = folder.file(anchor)
        return Claim({anchor: found}) if has_signature(data.read(0, min(data.size, SIGNATURE_BYTES))) else Claim()

    def describe(self, study: Study) -> Description:
        warnings = Warnings()
        device = read_device(study, warnings)
        blocks = read_blocks(study, device, warnings)
        clock = Clock(blocks[0].rate)
        records = _records(blocks, study.size, warnings)
        start = _start(study, blocks[0], warnings)
        _set_clock(clock, blocks, warnings)
        contents = Contents(
            records=records,
            signals=list(_signals(blocks[0], companions.read_labels(study, blocks[0].codes, warnings), warnings)),
            clock=clock,
            start=start,
            annotations=read_notes(study, blocks[0].time, clock, warnings),
            patient=companions.read_patient(study, warnings),
            recording=device,
        )
        return assemble(self.names[0], PARSER_VERSION, study.size, contents, warnings)


def _records(blocks: Sequence[Block], size: int, warnings: Warnings) -> Records:
    """Only the last block can be cut off."""
    *whole, last = blocks
    firsts = [0, *accumulate(block.frames for block in whole)]
    count = firsts[-1] + count_frames(size - last.data, last.width, OFFSET16, warnings, last.frames)
    between = (block.data - before.stop for before, block in pairwise(blocks))
    breaks = tuple((frame, length) for frame, length in zip(firsts[1:], between, strict=True) if frame < count)
    return Records(blocks[0].data, count, 1 / last.rate, (1,) * last.width, OFFSET16, breaks)


def _start(study: Study, first: Block, warnings: Warnings) -> datetime | None:
    stated = moment_of_digits(field(study.read(0x40, 0x4E)))
    if first.time and stated and abs(first.time - stated).days:
        warnings.add("dates_disagree")
    if not first.time and not stated:
        warnings.add("unknown_start")
    return first.time or stated


def _set_clock(clock: Clock, blocks: Sequence[Block], warnings: Warnings) -> None:
    """Blocks are dated to the second, so one that seems to start less than that too early adjoins."""
    origin = blocks[0].time
    for frame, block in zip(accumulate(block.frames for block in blocks), blocks[1:], strict=False):
        if not origin or not block.time:
            raise UnreadableStudyError("one of its blocks has no valid time")
        time = (block.time - origin).total_seconds()
        ahead = time - clock.time(frame)
        if ahead <= -1:
            warnings.add("overlapping_records")
        if not -1 < ahead <= 0:
            clock.resume(frame, time)


def _signals(block: Block, labels: Sequence[str], warnings: Warnings) -> Iterator[SignalDescription]:
    rate = float(block.rate)
    for slot, (code, label) in enumerate(zip(block.codes, labels, strict=True)):
        if code in _DC_CODES:
            warnings.unconfirmed("the scale of DC inputs")
        unit, gain = ("mV", _MILLIVOLTS) if code in _DC_CODES or code in _REFERENCE_CODES else ("uV", _MICROVOLTS)
        yield signal(slot, rate, label, unit, gain)
    yield signal(len(labels), rate, "Events/Markers", "", 1.0, zero=OFFSET16.limits[0])
