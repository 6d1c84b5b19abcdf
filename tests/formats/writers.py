"""Writes a small study in each format other than EDF.

`write` gives a dict of each file's name to its bytes, with the data file first. For a file too large for memory,
take `headers`, and append `frames` of each stretch of samples to the data file.
"""

import struct
from dataclasses import dataclass
from datetime import date, datetime, timedelta

import numpy as np

from eegvault import Patient

START = datetime(2021, 3, 14, 9, 26, 53)
PATIENT = Patient("4711", "Quillfeather Ada", "F", date(1951, 5, 2))
GAIN = 0.09765625  # microvolts a step, in every format


@dataclass(frozen=True)
class _Study:
    count: int
    labels: list
    rate: int = 200
    stem: str = "study"
    notes: tuple = ()
    patient: Patient = PATIENT
    start: datetime = START


def write(format, samples, labels=None, **options):
    """`samples` are int16 (channel, time). The options are `rate`, `stem`, `notes`, `patient` and `start`.

    `notes` are (onset, text). Each format keeps what it can: BrainVision has no patient and puts "Comment/" before
    a note, WFDB has both only as comments, and Micromed has no id or sex. Nihon Kohden adds a last signal of events,
    takes whole tenths of a second, and holds up to 219 channels and 255 notes.
    """
    labels = labels or [f"E{number}" for number in range(1, len(samples) + 1)]
    files = headers(format, samples.shape[1], labels, **options)
    files[next(iter(files))] += frames(format, samples)
    return files


def headers(format, count, labels, **options):
    """A study of `count` frames, but for those frames."""
    return _WRITERS[format](_Study(count, labels, **options))


def frames(format, samples):
    words = np.ascontiguousarray(samples.T, "<i2")
    if format in ("Nihon Kohden", "Micromed"):
        words = words ^ np.int16(-32768)
    return (np.pad(words, ((0, 0), (0, 1))) if format == "Nihon Kohden" else words).tobytes()


def placed(size, fields):
    """So many bytes, with each of `fields` at its offset."""
    content = bytearray(size)
    for at, value in fields.items():
        content[at : at + len(value)] = value
    return bytes(content)


def _text(*lines):
    return "".join(f"{line}\r\n" for line in lines).encode()


def _brainvision(study):
    stem = study.stem
    header = _text(
        "Brain Vision Data Exchange Header File Version 1.0",
        *("[Common Infos]", "Codepage=UTF-8", f"DataFile={stem}.eeg", f"MarkerFile={stem}.vmrk", "DataFormat=BINARY"),
        *("DataOrientation=MULTIPLEXED", f"NumberOfChannels={len(study.labels)}"),
        *(f"SamplingInterval={1e6 / study.rate}", "[Binary Infos]", "BinaryFormat=INT_16", "[Channel Infos]"),
        *(f"Ch{number}={label},,{GAIN},µV" for number, label in enumerate(study.labels, 1)),
    )
    notes = [(text.replace(",", "\\1"), round(onset * study.rate) + 1) for onset, text in study.notes]
    markers = _text(
        "Brain Vision Data Exchange Marker File, Version 1.0",
        *("[Common Infos]", "Codepage=UTF-8", f"DataFile={stem}.eeg", "[Marker Infos]"),
        f"Mk1=New Segment,,1,1,0,{study.start:%Y%m%d%H%M%S%f}",
        *(f"Mk{number}=Comment,{text},{position},1,0" for number, (text, position) in enumerate(notes, 2)),
    )
    return {f"{stem}.eeg": b"", f"{stem}.vhdr": header, f"{stem}.vmrk": markers}


def _persyst(study):
    patient = study.patient
    header = _text(
        *("[FileInfo]", f"File={study.stem}.dat", "FileType=Interleaved", f"SamplingRate={study.rate}"),
        *("HeaderLength=0", f"Calibration={GAIN}", f"WaveformCount={len(study.labels)}", "DataType=0"),
        *("[Patient]", f"FullName={patient.name}", f"Sex={patient.sex}", f"ID={patient.id}"),
        *("Hand=r", f"BirthDate={patient.birth_date:%m/%d/%Y}"),
        *(f"TestDate={study.start:%m/%d/%Y}", f"TestTime={study.start:%H:%M:%S}", "[ChannelMap]"),
        *(f"{label}={column}" for column, label in enumerate(study.labels, 1)),
        "[Comments]",
        *(f"{onset:.3f},0.000,0,65536,{text}" for onset, text in study.notes),
    )
    return {f"{study.stem}.dat": b"", f"{study.stem}.lay": header}


def _wfdb(study):
    header = _text(
        f"{study.stem} {len(study.labels)} {study.rate} {study.count} {study.start:%H:%M:%S %d/%m/%Y}",
        *(f"{study.stem}.dat 16 {1 / GAIN}/uV 16 0 0 0 0 {label}" for label in study.labels),
        f"# {study.patient.name}",
        *(f"# {onset} {text}" for onset, text in study.notes),
    )
    return {f"{study.stem}.dat": b"", f"{study.stem}.hea": header}


def _micromed(study):
    channels, start, born = len(study.labels), study.start, study.patient.birth_date
    scale = 0, 65535, 32768, -3200, 3200
    electrodes = (struct.pack("<H6s6s5ih8xH82x", 1, label.encode(), b"G2", *scale, 0, 1) for label in study.labels)
    notes = (struct.pack("<I40s", max(1, round(onset * study.rate)), text.encode()) for onset, text in study.notes)
    zones = {
        "ORDER": struct.pack(f"<{channels}H", *range(channels)),
        "LABCOD": b"".join(electrodes),
        "NOTE": b"".join(notes) + bytes(44),
        **dict.fromkeys(("FLAGS", "TRONCA", "IMPED_B", "IMPED_E", "MONTAGE", "COMPRESS", "AVERAGE"), bytes(80)),
        **dict.fromkeys(("HISTORY", "DVIDEO", "EVENT A", "EVENT B"), bytes(864)),
        "TRIGGER": b"\xff" * 60,
    }
    table, at = b"", 640
    for name, content in zones.items():
        table += struct.pack("<8sII", name.ljust(8).encode(), at, len(content))
        at += len(content)
    surname, _, first_name = study.patient.name.partition(" ")
    fields = {
        0: b"* MICROMED  Brain-Quick file *\0\x1a",
        64: surname.encode().ljust(22) + first_name.encode().ljust(20),
        106: bytes([born.month, born.day, born.year - 1900]),
        128: bytes([start.day, start.month, start.year - 1900, start.hour, start.minute, start.second]),
        138: struct.pack("<I4H", at, channels, 2 * channels, study.rate, 2),
        175: b"\x04" + table,
    }
    return {f"{study.stem}.TRC": placed(640, fields) + b"".join(zones.values())}


def _nihon_kohden(study):
    device, start, patient = b"EEG-1100C V01.00", study.start, study.patient
    codes = [*range(42), *range(78, 255)][: len(study.labels)]  # those in microvolts
    tenths, rest = divmod(study.count * 10, study.rate)
    assert not rest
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
        f"{study.stem}.21E": _text("[ELECTRODE]", *names),
        f"{study.stem}.PNT": placed(0x700, opening | person),
        f"{study.stem}.LOG": _log(study, opening),
    }


def _log(study, opening):
    block = twin = bytes(0x12) + bytes([len(study.notes), 45])
    for onset, text in study.notes:
        time, recorded = study.start + timedelta(seconds=onset), datetime.min + timedelta(seconds=onset)
        block += struct.pack("<20s25s", text.encode()[:20], f"{recorded:%H%M%S}({time:%y%m%d%H%M%S})".encode())
        twin += struct.pack("<20s25s", text.encode()[20:], f"0000{time:%f}".encode())
    return placed(0x400, opening | {0x92 + 22 * 20: struct.pack("<I", 0x400 + len(block))}) + block + twin


_WRITERS = {
    "Nihon Kohden": _nihon_kohden,
    "Micromed": _micromed,
    "BrainVision": _brainvision,
    "Persyst": _persyst,
    "WFDB": _wfdb,
}
FORMATS = list(_WRITERS)
