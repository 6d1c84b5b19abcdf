"""Writes a made-up study, of whole tenths of a second, and of up to 219 channels and 255 notes."""

import struct
from datetime import datetime, timedelta

import numpy as np

from eegvault.formats import synthetic
from eegvault.formats.synthetic import Counts, Outline, lines, placed


def frames(samples: Counts) -> bytes:
    """Each ends with a word for events."""
    return synthetic.frames(np.pad(samples ^ np.int16(-32768), ((0, 1), (0, 0))))


def headers(study: Outline) -> dict[str, bytes]:
    device, start, patient = b"EEG-1100C V01.00", study.start, study.patient
    codes = [*range(42), *range(78, 255)][: len(study.labels)]  # those in microvolts
    tenths, rest = divmod(study.count * 10, study.rate)
    assert patient.id and patient.name and patient.sex and not rest
    opening = {0: device, 0x40: f"{start:%Y%m%d%H%M%S}".encode(), 0x81: device + struct.pack("<BI", 1, 0x400)}
    block = {
        0: f"\x01TIME{start:%H%M%S}000000".encode(),
        0x14: bytes.fromhex(f"{start:%y%m%d%H%M%S}") + struct.pack("<HI", 0xC000 | study.rate, tenths),
        0x26: bytes([len(codes)]) + b"".join(struct.pack("<B9x", code) for code in codes),
    }
    person = {
        0x604: patient.id.encode(),
        0x62E: patient.name.encode(),
        0x64A: {"F": b"Female", "M": b"Male"}[patient.sex],
        0x660: f"{patient.birth_date:%Y/%m/%d}".encode(),
    }
    names = (f"{code:04}={label}" for code, label in zip(codes, study.labels, strict=True))
    return {
        f"{study.stem}.EEG": placed(0x17FE, opening | {0x411: struct.pack("<BI", 1, 0x17FE)}) + placed(0x27, block),
        f"{study.stem}.21E": lines("[ELECTRODE]", *names),
        f"{study.stem}.PNT": placed(0x700, opening | person),
        f"{study.stem}.LOG": _log(study, opening),
    }


def _log(study: Outline, opening: dict[int, bytes]) -> bytes:
    block = twin = bytes(0x12) + bytes([len(study.notes), 45])
    for onset, text in study.notes:
        time, recorded = study.start + timedelta(seconds=onset), datetime.min + timedelta(seconds=onset)
        block += struct.pack("<20s25s", text.encode()[:20], f"{recorded:%H%M%S}({time:%y%m%d%H%M%S})".encode())
        twin += struct.pack("<20s25s", text.encode()[20:], f"0000{time:%f}".encode())
    return placed(0x400, opening | {0x92 + 22 * 20: struct.pack("<I", 0x400 + len(block))}) + block + twin
