"""Shuffled windows from a vault beside pyedflib on the uncompressed files, and building them for a large vault.

    python -m benchmarks.windows [--recordings N] [--generated N] [--folder DIR]

The recordings are two minutes each of the corpus's hospital EEG, 32 channels at 256 Hz, in the page cache. A window is
10 seconds at 200 Hz. pyedflib opens a file for each window, without its annotations, since it cannot keep more than 64
open. It is timed twice, with the same filter: through SciPy's `resample_poly`, and through the vault's quicker code.
The vault's time includes opening each recording. The readers are first checked against each other.

The generated vault is that of benchmarks/generated.py; `--folder` keeps both for another run.
"""

import argparse
import pickle
import tempfile
import time
from functools import partial
from itertools import cycle, islice, product
from pathlib import Path

import numpy as np
import pyedflib
from scipy.signal import resample_poly

from benchmarks import generated, recordings
from benchmarks.catalog import best_seconds
from eegvault import Vault
from eegvault.reading.windows.resampling import Resampler

SCALP = generated.ELECTRODES
CHOICES = {"Fp1 and Cz": ["Fp1", "Cz"], "O1 and O2": ["O1", "O2"], "19 electrodes": SCALP}
FILE_SECONDS, SECONDS, RATE = 120, 10, 200
TURN = 20


def write_files(folder: Path, count: int) -> None:
    folder.mkdir()
    labels = "".join(f"EEG {name}-REF".ljust(16) for name in SCALP).encode()
    for number in range(count):
        header = recordings.header(FILE_SECONDS, patient=number)
        records = islice(cycle(recordings.real_records()), 7 * number, 7 * number + FILE_SECONDS)
        (folder / f"{number}.edf").write_bytes(b"".join([header[:256], labels, header[256 + len(labels) :], *records]))


def from_source(path: str, start: float, rows: list[int], *, by_scipy: bool) -> np.ndarray:
    resampler = Resampler.between(recordings.RATE, RATE)
    outputs = range(round(start * RATE), round((start + SECONDS) * RATE))
    inputs = resampler.inputs(outputs, FILE_SECONDS * recordings.RATE)
    with pyedflib.EdfReader(path, pyedflib.DO_NOT_READ_ANNOTATIONS, pyedflib.DO_NOT_CHECK_FILE_SIZE) as file:
        samples = np.array([file.readSignal(row, inputs.start, len(inputs)) for row in rows])
    if not by_scipy:
        return resampler(samples, inputs, outputs).astype(np.float32)
    skipped = outputs.start - inputs.start * RATE // recordings.RATE
    return resample_poly(samples, RATE, recordings.RATE, axis=1)[:, skipped : skipped + len(outputs)].astype(np.float32)


def time_reading(vault: Vault, electrodes: list[str]) -> tuple[int, list[float]]:
    """The number of windows, and the CPU seconds that each takes. The readers take turns."""
    windows = vault.windows(seconds=SECONDS, electrodes=electrodes, rate=RATE)
    paths, rows = dict(vault.query("select id, path from files").values), [*map(SCALP.index, electrodes)]
    places = [(paths[id], start, rows) for id, start in windows.table.values]
    readers = (
        windows.__getitem__,
        lambda index: from_source(*places[index], by_scipy=True),
        lambda index: from_source(*places[index], by_scipy=False),
    )
    for index, read in product((0, 5, -1), readers[1:]):
        np.testing.assert_allclose(windows[index], read(index), atol=1e-3)
    taken = np.zeros(len(readers))
    for turn in np.array_split(np.random.default_rng(0).permutation(len(windows)), len(windows) // TURN):
        for number, read in enumerate(readers):
            begun = time.process_time()
            for index in turn:
                read(index)
            taken[number] += time.process_time() - begun
    return len(windows), [*taken / len(windows)]


def report_reading(folder: Path, count: int) -> None:
    vault = Vault(folder / "vault")
    if not folder.exists():
        folder.mkdir(parents=True)
        write_files(folder / "sources", count)
        vault.archive(folder / "sources")
    print(
        f"{f'{count} recordings':16}{'windows':>8}{'eegvault ms':>13}{'pyedflib, SciPy':>25}{'pyedflib, our code':>25}"
    )
    for name, electrodes in CHOICES.items():
        windows, (ours, *peers) = time_reading(vault, electrodes)
        cells = (f"{1e3 * theirs:9.2f} ms, {theirs / ours:4.2f} x ours" for theirs in peers)
        print(f"{name:16}{windows:8,}{1e3 * ours:13.2f}{''.join(cells)}")


def report_building(folder: Path, count: int) -> None:
    if not folder.exists():
        folder.mkdir(parents=True)
        generated.build(folder, count, checks_each=0)
    vault = Vault(folder / "vault")
    (listing,) = best_seconds(vault.ls, rounds=2)
    print(f"\n{f'{count:,} recordings':22}{'windows':>14}{'seconds':>9}{'x ls':>6}{'pickled MB':>12}")
    asked = {"end to end": {}, "step=0.01": {"step": 0.01}, 'around="seizure"': {"around": "seizure"}}
    for name, options in asked.items():
        build = partial(vault.windows, seconds=SECONDS, electrodes=SCALP, rate=RATE, **options)
        windows = build()
        (seconds,) = best_seconds(build, rounds=1)
        size = len(pickle.dumps(windows))
        print(f"{name:22}{len(windows):14,}{seconds:9.2f}{seconds / listing:6.1f}{size / 1e6:12.1f}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--recordings", type=int, default=200)
    parser.add_argument("--generated", type=int, default=100_000)
    parser.add_argument("--folder", type=Path)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        folder = arguments.folder or Path(scratch)
        if arguments.recordings:
            report_reading(folder / f"real-{arguments.recordings}", arguments.recordings)
        if arguments.generated:
            report_building(folder / f"generated-{arguments.generated}", arguments.generated)


if __name__ == "__main__":
    main()
