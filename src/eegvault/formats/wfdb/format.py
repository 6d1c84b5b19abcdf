"""One data file of a WFDB record in common terms."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime

from eegvault.formats.assembly import Contents, assemble, signal
from eegvault.formats.clock import Clock
from eegvault.formats.counting import count_frames
from eegvault.formats.description import Description, Records, SignalDescription, UnreadableStudyError
from eegvault.formats.encodings import INT16, INT16_BIG, INT24, INT32, OFFSET8, OFFSET16, PAIRS12
from eegvault.formats.headers import choose_header, companions_ending, is_named
from eegvault.formats.interface import Format
from eegvault.formats.study import Claim, File, Folder, Study
from eegvault.formats.text import read_lines
from eegvault.formats.warnings import Warnings
from eegvault.formats.wfdb.files import claim_files
from eegvault.formats.wfdb.header import DEFAULT_RATE, Header, Record, Signal
from eegvault.formats.wfdb.segments import segment_times, start_of_segment

PARSER_VERSION = 1

_ENCODINGS = {16: INT16, 24: INT24, 32: INT32, 61: INT16_BIG, 80: OFFSET8, 160: OFFSET16, 212: PAIRS12}


class Wfdb(Format):
    names = ("WFDB",)
    anchors = (".hea",)
    several_data_files = True

    def recognises(self, study: Study) -> bool:
        return bool(companions_ending(study, *self.anchors))

    def claim(self, anchor: str, folder: Folder) -> Claim:
        return claim_files(anchor, folder)

    def segment_times(self, companion: File) -> dict[str, float]:
        return segment_times(companion)

    def describe(self, study: Study) -> Description:
        warnings = Warnings()
        headers = {name: Header(read_lines(study.folder.file(name))) for name in companions_ending(study, ".hea")}
        naming = [name for name, each in headers.items() if any(is_named(study.name, s.file) for s in each.storages())]
        if not naming:
            raise UnreadableStudyError("its header is damaged, or has no line for a signal of this file")
        name = choose_header(study, naming, warnings)
        record, signals = headers[name].record(), _own_signals(headers[name].signals(), study.name)
        if record.rate is None:
            warnings.unconfirmed(f"the rate of {DEFAULT_RATE:g} Hz for a header that states none")
        clock = Clock(DEFAULT_RATE if record.rate is None else record.rate)
        records = _records(study.size, record, signals, clock.rate, warnings)
        if any(each.storage.skew for each in signals):
            warnings.add("skew_not_applied")
        if not record.start and record.date.strip("0/"):
            warnings.add("unknown_start")
        is_whole = records.count == record.frames and _frames_held(study.size, records) == record.frames
        contents = Contents(
            records=records,
            signals=[_signal(slot, each, clock.rate, is_whole=is_whole) for slot, each in enumerate(signals)],
            clock=clock,
            start=record.start or _if_agreed(start_of_segment(name, headers.values()), record),
            recording="\n".join(headers[name].comments),
        )
        return assemble(self.names[0], PARSER_VERSION, study.size, contents, warnings)


def _own_signals(signals: Sequence[Signal], name: str) -> Sequence[Signal]:
    places = [place for place, each in enumerate(signals) if is_named(name, each.storage.file)]
    own = signals[places[0] : places[-1] + 1]
    if len({(each.storage.file, each.storage.format, each.storage.offset) for each in own}) > 1:
        raise UnreadableStudyError("its signals differ in their format or offset, or are not listed together")
    if own[0].storage.format not in _ENCODINGS:
        raise UnreadableStudyError(f"its samples are in WFDB's format {own[0].storage.format}, which is not read")
    return own


def _records(size: int, record: Record, signals: Sequence[Signal], rate: float, warnings: Warnings) -> Records:
    storage, slots = signals[0].storage, tuple(each.storage.width for each in signals)
    encoding = _ENCODINGS[storage.format]
    count = count_frames(size - storage.offset, sum(slots), encoding, warnings, record.frames)
    return Records(storage.offset, count, 1 / rate, slots, encoding)


def _frames_held(size: int, records: Records) -> int:
    return records.encoding.count(size - records.offset) // sum(records.slots)


def _signal(slot: int, stated: Signal, frame_rate: float, *, is_whole: bool) -> SignalDescription:
    storage, gain = stated.storage, 1 / stated.gain if stated.gain else 0
    return replace(
        signal(slot, frame_rate * storage.width, stated.label, stated.unit, gain, stated.baseline),
        invalid=_ENCODINGS[storage.format].limits[0],
        checksum=stated.checksum if is_whole and not storage.skew else None,
    )


def _if_agreed(start: datetime | None, record: Record) -> datetime | None:
    """A segment may give its time of day, which must then be that of `start`."""
    own = start and replace(record, date=f"{start:%d/%m/%Y}").start
    return None if start and own and abs((own - start).total_seconds()) > 1 else start
