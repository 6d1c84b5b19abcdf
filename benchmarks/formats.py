"""`archive` of one large file in each format, beside an EDF with the same samples.

usage: [REPEATS=3] python -m benchmarks.formats [GIGABYTES]
Needs two idle cores, and three times that size in the temporary folder.
"""

import shutil
import sys
import tempfile
from pathlib import Path

from benchmarks.recordings import real_records, write_long_recording
from benchmarks.scale import REPEATS, job
from tests.formats import writers

FLOATS = ", float32"  # the same samples times 0.1, in a file of twice the size


def write_study(folder, format, rounds):
    records = real_records()
    samples = records.swapaxes(0, 1).reshape(records.shape[1], -1)
    labels = [f"E{number}" for number in range(len(samples))]
    files = writers.headers(format.removesuffix(FLOATS), samples.shape[1] * rounds, labels, rate=records.shape[2])
    is_float = format.endswith(FLOATS)
    frames = (samples.T * 0.1).astype("<f4").tobytes() if is_float else writers.frames(format, samples)
    for name, content in files.items():
        (folder / name).write_bytes(content.replace(b"INT_16", b"IEEE_FLOAT_32") if is_float else content)
    with (folder / next(iter(files))).open("ab") as file:
        file.writelines([frames] * rounds)


def measure(sources, vault):
    costs = []
    for _ in range(REPEATS):
        costs.append(job("archive", sources, vault, watch_memory=True))
        stored = sum(path.stat().st_size for path in vault.rglob("*") if path.is_file())
        shutil.rmtree(vault)
    return min(cost.seconds for cost in costs), max(cost.worker_mb for cost in costs), stored / 1e6


def main():
    print("| format | seconds | of EDF's | largest worker, MB | stored, MB |\n|---|---|---|---|---|")
    times = {}
    for format in ("EDF", *writers.FORMATS, f"BrainVision{FLOATS}"):
        with tempfile.TemporaryDirectory() as folder:
            (sources := Path(folder, "sources")).mkdir()
            if format == "EDF":
                rounds = write_long_recording(sources / "long.edf", float(sys.argv[1]) if sys.argv[1:] else 2)
            else:
                write_study(sources, format, rounds)
            seconds, memory, stored = measure(sources, Path(folder, "vault"))
        times[format] = seconds
        print(f"| {format} | {seconds:.1f} | {seconds / times['EDF']:.2f} | {memory:.0f} | {stored:.0f} |", flush=True)


if __name__ == "__main__":
    main()
