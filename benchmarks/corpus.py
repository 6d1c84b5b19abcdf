"""The real recordings that benchmarks and size tests run on, found through EEGVAULT_DATA."""

import os
from collections.abc import Iterator
from pathlib import Path

import numpy as np

CHUNK_CHANNELS, CHUNK_SAMPLES = 64, 32768
SHORTEST_CHUNK = 1024


def recordings(group: str | None = None) -> list[Path]:
    """The files of the corpus, or of one of its groups. A file's group is the name of its folder."""
    if not os.environ.get("EEGVAULT_DATA"):
        raise SystemExit("set EEGVAULT_DATA to the folder that holds corpus/")
    folder = Path(os.environ["EEGVAULT_DATA"], "corpus")
    paths = sorted(folder.glob(f"{group or '*'}/*.[eb]df"))
    if not paths:
        raise SystemExit(f"there are no recordings in {folder / (group or '')}")
    return paths


def arrays(path: Path) -> list[np.ndarray]:
    """One (channel, time) array of digital samples per rate: int16 from EDF, int32 from BDF."""
    raw = path.read_bytes()
    width, count = 3 if raw[0] == 255 else 2, int(raw[252:256])
    labels = [raw[256 + 16 * i :][:16].strip() for i in range(count)]
    lengths = [int(raw[256 + 216 * count + 8 * i :][:8]) for i in range(count)]
    body = np.frombuffer(raw, np.uint8, offset=256 * (count + 1))
    body = body[: len(body) - len(body) % (sum(lengths) * width)].reshape(-1, width)
    if width == 2:
        values = body.view("<i2")
    else:
        values = np.pad(body, [(0, 0), (1, 0)]).view("<i4") >> 8
    signals = np.split(values.reshape(-1, sum(lengths)), np.cumsum(lengths)[:-1], axis=1)
    by_rate: dict[int, list[np.ndarray]] = {}
    for label, length, signal in zip(labels, lengths, signals, strict=True):
        if length and not label.endswith(b"Annotations"):
            by_rate.setdefault(length, []).append(signal.ravel())
    return [np.stack(rows) for rows in by_rate.values()]


def chunks(path: Path) -> Iterator[np.ndarray]:
    """Each rate in pieces of up to 64 channels by 32,768 samples.

    Lengths are cut to a multiple of 16, and pieces under 1,024 samples are left out.
    """
    for array in arrays(path):
        for channel in range(0, len(array), CHUNK_CHANNELS):
            for time in range(0, array.shape[1], CHUNK_SAMPLES):
                piece = array[channel : channel + CHUNK_CHANNELS, time : time + CHUNK_SAMPLES]
                if piece.shape[1] >= SHORTEST_CHUNK:
                    yield np.ascontiguousarray(piece[:, : piece.shape[1] // 16 * 16])
