"""Writes a made-up study. It has no patient, and a note reads as "Comment/" and its text."""

from eegvault.formats import synthetic
from eegvault.formats.synthetic import GAIN, Outline, lines

frames = synthetic.frames


def headers(study: Outline) -> dict[str, bytes]:
    stem = study.stem
    header = lines(
        "Brain Vision Data Exchange Header File Version 1.0",
        *("[Common Infos]", "Codepage=UTF-8", f"DataFile={stem}.eeg", f"MarkerFile={stem}.vmrk", "DataFormat=BINARY"),
        *("DataOrientation=MULTIPLEXED", f"NumberOfChannels={len(study.labels)}"),
        *(f"SamplingInterval={1e6 / study.rate}", "[Binary Infos]", "BinaryFormat=INT_16", "[Channel Infos]"),
        *(f"Ch{number}={label},,{GAIN},µV" for number, label in enumerate(study.labels, 1)),
    )
    notes = [(text.replace(",", "\\1"), round(onset * study.rate) + 1) for onset, text in study.notes]
    markers = lines(
        "Brain Vision Data Exchange Marker File, Version 1.0",
        *("[Common Infos]", "Codepage=UTF-8", f"DataFile={stem}.eeg", "[Marker Infos]"),
        f"Mk1=New Segment,,1,1,0,{study.start:%Y%m%d%H%M%S%f}",
        *(f"Mk{number}=Comment,{text},{position},1,0" for number, (text, position) in enumerate(notes, 2)),
    )
    return {f"{stem}.eeg": b"", f"{stem}.vhdr": header, f"{stem}.vmrk": markers}
