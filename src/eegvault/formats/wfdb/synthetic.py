"""Writes a made-up record. Its patient and notes are only comments."""

from eegvault.formats import synthetic
from eegvault.formats.synthetic import GAIN, Outline, lines

frames = synthetic.frames


def headers(study: Outline) -> dict[str, bytes]:
    header = lines(
        f"{study.stem} {len(study.labels)} {study.rate} {study.count} {study.start:%H:%M:%S %d/%m/%Y}",
        *(f"{study.stem}.dat 16 {1 / GAIN}/uV 16 0 0 0 0 {label}" for label in study.labels),
        f"# {study.patient.name}",
        *(f"# {onset} {text}" for onset, text in study.notes),
    )
    return {f"{study.stem}.dat": b"", f"{study.stem}.hea": header}
