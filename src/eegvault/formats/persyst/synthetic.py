"""Writes a made-up study."""

from eegvault.formats import synthetic
from eegvault.formats.synthetic import GAIN, Outline, lines

frames = synthetic.frames


def headers(study: Outline) -> dict[str, bytes]:
    patient = study.patient
    header = lines(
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
