"""Writes a made-up file. It has neither the patient's id nor sex."""

import struct

import numpy as np

from eegvault.formats import synthetic
from eegvault.formats.synthetic import Counts, Outline, placed


def frames(samples: Counts) -> bytes:
    return synthetic.frames(samples ^ np.int16(-32768))


def headers(study: Outline) -> dict[str, bytes]:
    channels, start, born = len(study.labels), study.start, study.patient.birth_date
    assert born and study.patient.name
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
