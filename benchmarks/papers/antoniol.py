"""Antoniol and Tonella's Tables I to III and Figure 7, made again on the motor imagery recordings.

The paper's samples have 8 bits. Ours are counted as 12, and Table I is also made with each file scaled to 8.
"""

import gzip
from dataclasses import dataclass

import numpy as np

from benchmarks import corpus
from benchmarks.papers.markdown import print_table
from eegvault.codecs.base import SampleCodec
from eegvault.codecs.mclp import Mclp
from eegvault.codecs.predictive import Predictive

TRAINING_SUBJECTS = ("S001", "S002", "S003")
ALPHA_PERIOD = 15  # samples at 160 Hz, as the paper's 12 are at 128 Hz

# The paper's savings in percent: on its test set with the trained code, and on all with each file's own.
TABLE_I = {
    "none": (39.7, 40.9),
    "derivative": (57.4, 58.4),
    "markov": (57.6, 58.6),
    "filter": (56.7, 58.0),
    "neural": (54.9, 55.9),
    "lpc": (59.5, 60.2),
    "lms": (57.9, 58.8),
    "sign_lms": (57.9, 58.9),
    "dct": (47.3, 47.9),
    "vq": (58.7, 62.0),
}
TABLE_II = {
    "filter": (57.8, 58.9),
    "neural": (55.8, 56.7),
    "lpc": (60.6, 61.4),
    "lms": (57.9, 58.8),
    "sign_lms": (58.4, 59.2),
}
TABLE_III = {1: 41.6, 2: 35.1, 3: 26.1}
GZIP = 38.8


@dataclass(frozen=True)
class Files:
    training: list[np.ndarray]
    test: list[np.ndarray]
    width: int

    @property
    def all(self) -> list[np.ndarray]:
        return self.training + self.test

    def in_8_bits(self) -> "Files":
        def scaled(arrays):
            return [np.rint(x * (127 / np.abs(x).max())).astype(np.int16) for x in arrays]

        return Files(scaled(self.training), scaled(self.test), 8)

    def saving(self, bits: float) -> str:
        return f"{100 * (1 - bits / self.width):.1f}"


def bits_per_sample(codec: SampleCodec, arrays: list[np.ndarray]) -> float:
    stored = 0
    for samples in arrays:
        coded = codec.encode(samples)
        if not np.array_equal(codec.decode(coded), samples):
            raise SystemExit(f"{codec} lost something")
        stored += len(coded)
    return 8 * stored / sum(samples.size for samples in arrays)


def gzip_bits(files: Files) -> float:
    stored = (x.astype(np.int8 if files.width == 8 else np.int16).tobytes() for x in files.all)
    return 8 * sum(len(gzip.compress(data, 6)) for data in stored) / sum(x.size for x in files.all)


def own_code(files: Files, narrow: Files, paper: object, codec: SampleCodec) -> list[object]:
    bits = bits_per_sample(codec, files.all)
    return [paper, files.saving(bits), narrow.saving(bits_per_sample(codec, narrow.all)), f"{bits:.2f}"]


def predictor_rows(files: Files, narrow: Files, papers: dict, delay: int) -> list[list[object]]:
    rows = []
    for name, (paper_trained, paper_own) in papers.items():
        codec = Predictive(predictor=name, delay=delay)
        trained = files.saving(bits_per_sample(codec.train(files.training), files.test))
        rows.append([f"`{name}`", *own_code(files, narrow, paper_own, codec), paper_trained, trained])
    return rows


def print_predictors(files: Files, narrow: Files) -> None:
    header = ["Predictor", "Paper", "Ours", "Ours, 8 bits", "Bit/sample", "Trained: paper", "Trained: ours"]
    zipped = gzip_bits(files)
    print_table(
        "Table I: percent saved with each file's own table and model; and, trained on "
        f"{len(files.training)} files, on the other {len(files.test)}.",
        header,
        [
            ["gzip", GZIP, files.saving(zipped), narrow.saving(gzip_bits(narrow)), f"{zipped:.2f}", "", ""],
            *predictor_rows(files, narrow, TABLE_I, 0),
            ["`mclp`", *own_code(files, narrow, "", Mclp()), "", ""],
        ],
    )
    rows = predictor_rows(files, narrow, TABLE_II, ALPHA_PERIOD)
    print_table(f"Table II: the same with delayed inputs, `delay={ALPHA_PERIOD}`.", header, rows)


def print_coders(files: Files, narrow: Files) -> None:
    header = ["Paper", "Ours", "Ours, 8 bits", "Bit/sample"]
    rows = [
        [bits, *own_code(files, narrow, paper, Predictive(predictor="none", coder="repetition", counter_bits=bits))]
        for bits, paper in TABLE_III.items()
    ]
    print_table("Table III: percent saved by repetition counts on the samples.", ["Counter bits", *header], rows)
    rows = [
        [leaves, *own_code(files, narrow, "", Predictive(coder="collapsed", leaves=leaves))[1:]]
        for leaves in (8, 32, 128, 512)
    ]
    print_table("Figure 7: percent saved by the derivative in a collapsed tree.", ["Leaves", *header[1:]], rows)


def print_entropy(files: Files) -> None:
    def entropy(values):
        shares = np.unique(values, return_counts=True)[1] / values.size
        return -(shares * np.log2(shares)).sum()

    sizes = [x.size for x in files.all]
    by_file = np.average([entropy(np.diff(x)) for x in files.all], weights=sizes)
    by_channel = np.average([np.mean([entropy(row) for row in np.diff(x)]) for x in files.all], weights=sizes)
    print(
        f"`derivative` takes {bits_per_sample(Predictive(), files.all):.2f} bit/sample. The entropy of the "
        f"differences is {by_file:.2f} file by file and {by_channel:.2f} channel by channel.\n"
    )


def main() -> None:
    files = Files([], [], 12)
    for path in corpus.recordings("motor-imagery"):
        (files.training if path.name.startswith(TRAINING_SUBJECTS) else files.test).extend(corpus.arrays(path))
    narrow = files.in_8_bits()
    print_predictors(files, narrow)
    print_coders(files, narrow)
    print_entropy(files)


if __name__ == "__main__":
    main()
