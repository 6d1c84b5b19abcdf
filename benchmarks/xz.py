"""What no audio codec takes, beside `xz -6`: recorders' own files, and floats.

usage: python -m benchmarks.xz
The studies lie in `formats/real`, beside the folder EEGVAULT_DATA. The floats are made of each file's first chunk.
"""

import lzma
import tempfile
import time
from pathlib import Path

import numpy as np
from scipy.signal import butter, sosfiltfilt

from benchmarks import corpus
from eegvault import Vault
from eegvault.codecs.mclp import Mclp
from tests.vaults import read_files

FLOATS = {
    "counts times 0.1": lambda counts: counts * 0.1,
    "band-pass filtered": lambda counts: sosfiltfilt(butter(4, (0.008, 0.3), "bandpass", output="sos"), counts * 0.1),
    "less their mean over the channels": lambda counts: (counts - counts.mean(axis=0)) * 0.1,
}


def studies(folder: Path) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        if not Vault(scratch).archive(folder).succeeded:
            raise SystemExit("the studies were not archived")
        stored = sum(map(len, read_files(Path(scratch)).values()))
    xz = sum(len(lzma.compress(data)) for data in read_files(folder).values())
    print(f"The studies' vault takes {stored / 1e6:.2f} MB, which is {stored / xz:.2f} of xz.\n")


def encoded(samples: np.ndarray) -> tuple[int, float]:
    """Bytes, and seconds of CPU."""
    start = time.process_time()
    stream = Mclp().encode(samples)
    seconds = time.process_time() - start
    if Mclp().decode(stream).tobytes() != samples.tobytes():
        raise SystemExit("the samples did not come back")
    return len(stream), seconds


def floats(chunks: list[np.ndarray]) -> None:
    print("| Floats | Size, of xz's | Least and most | Size, of the integers' | Time to encode, of the integers' |")
    print("|---|--:|--:|--:|--:|")
    integers = np.sum([*map(encoded, chunks)], axis=0)
    for name, make in FLOATS.items():
        arrays = [make(chunk).astype(np.float32) for chunk in chunks]
        ours = np.array([*map(encoded, arrays)])
        xz = np.array([len(lzma.compress(array.tobytes())) for array in arrays])
        (size, seconds), shares = ours.sum(axis=0) / integers, ours[:, 0] / xz
        spread = f"{shares.min():.2f} to {shares.max():.2f}"
        print(f"| {name} | {ours[:, 0].sum() / xz.sum():.2f} | {spread} | {size:.2f} | {seconds:.1f} |")


if __name__ == "__main__":
    paths = corpus.recordings()
    studies(paths[0].parents[3] / "formats/real")
    floats([chunk for path in paths for chunk in [*corpus.chunks(path)][:1] if len(chunk) > 1])
