"""The fixed fields of a header of type 4, and its table of zones."""

import re
import struct
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from eegvault.formats.assembly import require_few_signals
from eegvault.formats.clock import moment
from eegvault.formats.description import UnreadableStudyError
from eegvault.formats.encodings import OFFSET8, OFFSET16, OFFSET32, Encoding
from eegvault.formats.patient import known, to_text
from eegvault.formats.study import ReadBytes, Study
from eegvault.formats.text import field
from eegvault.formats.warnings import Warnings

SIGNATURE = b"* MICROMED  Brain-Quick file *"
MOST_ZONE_BYTES = 16 << 20

_FIXED_BYTES = 176
_ZONE = struct.Struct("<8sII")
_MOST_ZONES = 64
_ENCODINGS = {1: OFFSET8, 2: OFFSET16, 4: OFFSET32}


@dataclass(frozen=True)
class Header:
    """`zones` gives the bytes that each takes, by its name."""

    patient: str
    time: datetime | None
    data_offset: int
    channels: int
    rate: int
    encoding: Encoding
    zones: dict[str, range]
    read: ReadBytes

    def zone(self, name: str) -> bytes:
        """Empty if there is none."""
        span = self.zones.get(name)
        if span and (span.stop > self.data_offset or len(span) > MOST_ZONE_BYTES):
            raise UnreadableStudyError(f"its zone {name} leaves the header, or has over {MOST_ZONE_BYTES >> 20} MB")
        return self.read(span.start, span.stop) if span else b""


def entries(layout: str, zone: bytes) -> Iterator[tuple[Any, ...]]:
    """The whole ones."""
    return struct.iter_unpack(layout, zone[: len(zone) - len(zone) % struct.calcsize(layout)])


def read_header(study: Study, warnings: Warnings) -> Header:
    fixed = study.read(0, _FIXED_BYTES)
    if len(fixed) < _FIXED_BYTES:
        raise UnreadableStudyError("it ends inside its header")
    if fixed[175] != 4:
        raise UnreadableStudyError(f"its header is of type {fixed[175]}, and only type 4 is read")
    data_offset, channels, frame_bytes, rate, sample_bytes, compression = struct.unpack_from("<I5H", fixed, 138)
    if compression:
        raise UnreadableStudyError("its samples are compressed by an unknown method")
    if sample_bytes not in _ENCODINGS or frame_bytes != channels * sample_bytes:
        raise UnreadableStudyError("its header's sizes of a sample and of a frame do not fit its channels")
    if not _FIXED_BYTES <= data_offset <= study.size:
        raise UnreadableStudyError("its header puts the samples outside the file")
    require_few_signals(channels)
    if sample_bytes != 2:
        warnings.unconfirmed(f"samples of {8 * sample_bytes} bits")
    day, month, year, *time_of_day = fixed[128:134]
    if not (time := moment(1900 + year, month, day, *time_of_day)):
        warnings.add("unknown_start")
    zones = _zones(study, data_offset)
    return Header(_patient(fixed), time, data_offset, channels, rate, _ENCODINGS[sample_bytes], zones, study.read)


def _patient(fixed: bytes) -> str:
    month, day, year = fixed[106:109]
    born = moment(1900 + year, month, day)
    names = known(field(fixed[64:86])), known(field(fixed[86:106]))
    return to_text(name=" ".join(filter(None, names)), birth_date=born and born.date())


def _zones(study: Study, data_offset: int) -> dict[str, range]:
    """No field counts them. Their table ends at an entry without a name, or where the first zone begins."""
    zones: dict[str, range] = {}
    end = min(data_offset, _FIXED_BYTES + _MOST_ZONES * _ZONE.size)
    for index, (name, offset, length) in enumerate(entries(_ZONE.format, study.read(_FIXED_BYTES, end))):
        if _FIXED_BYTES + index * _ZONE.size >= end or not re.fullmatch(rb"[A-Z][ -~]*\0*", name):
            break
        if length and data_offset <= offset < study.size:
            raise UnreadableStudyError("a zone of its header lies among the samples, so their end is unknown")
        zones.setdefault(field(name), range(offset, offset + length))
        end = min(end, offset) if length and offset > _FIXED_BYTES else end
    return zones
