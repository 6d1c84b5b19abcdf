"""EDF files of any length, made of real samples: 32 channels at 256 Hz."""

from functools import cache
from itertools import cycle, islice
from pathlib import Path

import numpy as np

from benchmarks import corpus

CHANNELS, RATE = 32, 256
_FEWEST_CHANNELS = 16


@cache
def real_records() -> np.ndarray:
    """The corpus's hospital EEG as (record, channel, sample).

    A recording with too few channels gets the rest from its own other half in time, which says nothing about them.
    """
    arrays = [max(corpus.arrays(path), key=np.size) for path in corpus.recordings("hospital")]
    doubled = [np.vstack([a, np.roll(a, a.shape[1] // 2, axis=1)]) for a in arrays if len(a) >= _FEWEST_CHANNELS]
    samples = np.hstack([array[:CHANNELS, : array.shape[1] // RATE * RATE] for array in doubled])
    return samples.reshape(CHANNELS, -1, RATE).swapaxes(0, 1).copy()


def header(records: int, patient: object = "X") -> bytes:
    general = [("0", 8), (patient, 80), ("X", 80), ("01.01.20", 8), ("00.00.00", 8), (256 * (CHANNELS + 1), 8)]
    general += [("", 44), (records, 8), (1, 8), (CHANNELS, 4)]
    labels = [(f"EEG {number}", 16) for number in range(CHANNELS)]
    shared = [("", 80), ("uV", 8), (-3200, 8), (3200, 8), (-32768, 8), (32767, 8), ("", 80), (RATE, 8), ("", 32)]
    fields = general + labels + [field for field in shared for _ in range(CHANNELS)]
    return "".join(str(value).ljust(width) for value, width in fields).encode()


def write_long_recording(path: Path, gigabytes: float) -> int:
    """The real records over and over. Returns how often; no codec here sees far enough to gain by that."""
    records = real_records()
    rounds = round(gigabytes * 1e9 / records.nbytes / 2) * 2
    with path.open("wb") as file:
        file.write(header(rounds * len(records)))
        file.writelines([records.data] * rounds)
    return rounds


def write_small_files(folder: Path, count: int, seconds: int = 5) -> Path:
    """All different. Five seconds are 82 kB of samples."""
    folder.mkdir()
    records = real_records()
    pieces = [records[start : start + seconds].tobytes() for start in range(0, len(records) - seconds + 1, seconds)]
    for number, piece in enumerate(islice(cycle(pieces), count)):
        (folder / f"{number}.edf").write_bytes(header(seconds, patient=number) + piece)
    return folder
