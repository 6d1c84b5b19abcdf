"""A data block: its clock, rate and electrodes, and then frames of one word for each and one for events."""

import struct
from dataclasses import dataclass
from datetime import datetime

from eegvault.formats.assembly import require_few_signals
from eegvault.formats.clock import full_year, moment_of_digits
from eegvault.formats.description import UnreadableStudyError
from eegvault.formats.study import Study

MARK = b"\x01TIME"

_CLASSIC = struct.Struct("<20x6sHI6xB")  # clock, rate, tenths of a second, electrodes
_EXTENDED = struct.Struct("<20x14s6xII20xI")
_ELECTRODE_BYTES = 10


@dataclass(frozen=True)
class Block:
    """Its `frames` begin at byte `data`. That many are stated; the file may end before them."""

    data: int
    frames: int
    rate: int
    time: datetime | None
    codes: tuple[int, ...]

    @property
    def width(self) -> int:
        return len(self.codes) + 1

    @property
    def stop(self) -> int:
        return self.data + 2 * self.width * self.frames


def read_block(study: Study, address: int, *, extended: bool) -> Block | None:
    """None if the file ends before its frames begin."""
    layout = _EXTENDED if extended else _CLASSIC
    fixed = study.read(address, address + layout.size)
    if not MARK.startswith(fixed[: len(MARK)]):
        raise UnreadableStudyError("no block of samples lies where its list of blocks points")
    if len(fixed) < layout.size:
        return None
    clock, rate, tenths, electrodes = layout.unpack(fixed)
    require_few_signals(electrodes)
    data = address + layout.size + electrodes * _ELECTRODE_BYTES
    if data > study.size:
        return None
    table = study.read(address + layout.size, data)
    codes = tuple(code for (code,) in struct.iter_unpack("<H8x" if extended else "<B9x", table))
    rate = rate if extended else rate & 0x3FFF
    if not codes or not rate:
        raise UnreadableStudyError("a block of samples has no electrodes or no rate")
    time = moment_of_digits(clock.decode("latin-1")) if extended else moment_of_short_digits(clock.hex())
    return Block(data, tenths * rate // 10, rate, time, codes)


def moment_of_short_digits(digits: str) -> datetime | None:
    """From `YYMMDDhhmmss`."""
    return moment_of_digits(f"{full_year(int(digits[:2]))}{digits[2:]}") if digits.isdecimal() else None
