"""Capurro et al.'s Tables II, III, V and VI, made again on a part of two of its databases."""

import os
from pathlib import Path

import numpy as np

from benchmarks import corpus
from benchmarks.papers.markdown import print_table
from benchmarks.papers.trial import try_codec
from eegvault.codecs.mclp import Mclp
from eegvault.codecs.rls_tree import RlsTree
from eegvault.formats.edf.header import read_header

MAX_ERRORS = (0, 5, 10)
# For each of these errors: the paper's bits per sample with Algorithms 1 and 2, and its mean error in counts.
PAPER = {
    "motor tasks (DB1a)": [(4.70, 4.54, 0), (1.97, 1.91, 2.69), (1.55, 1.52, 5.00)],
    "motor baselines (DB1b)": [(4.79, 4.62, 0), (1.98, 1.91, 2.70), (1.55, 1.52, 5.09)],
    "ECG (DB5)": [(4.78, 4.79, 0), (1.99, 2.01, 2.72), (1.59, 1.61, 5.16)],
}
BASELINE_RUNS = ("R01", "R02")
ECG_LEADS = {"i": 0, "ii": 1, "v1": 6, "v2": 7, "v3": 8, "v4": 9, "v5": 10, "v6": 11}


def databases() -> list[tuple[list[str], list[np.ndarray]]]:
    paths = corpus.recordings("motor-imagery")
    raw = paths[0].read_bytes()
    signals = read_header(lambda start, stop: raw[start:stop], len(raw)).signals
    labels = [signal.label for signal in signals if not signal.is_annotation]
    tasks = [corpus.arrays(path)[0] for path in paths if not path.stem.endswith(BASELINE_RUNS)]
    baselines = [corpus.arrays(path)[0] for path in paths if path.stem.endswith(BASELINE_RUNS)]
    ecg = np.fromfile(Path(os.environ["EEGVAULT_DATA"], "arrays/ptb-ecg/s0010_re.dat"), "<i2").reshape(-1, 12)
    return [(labels, tasks), (labels, baselines), (list(ECG_LEADS), [ecg.T[list(ECG_LEADS.values())]])]


def main() -> None:
    rows, times = [], []
    for (name, papers), (labels, arrays) in zip(PAPER.items(), databases(), strict=True):
        for max_error, paper in zip(MAX_ERRORS, papers, strict=True):
            position = try_codec(RlsTree(max_error=max_error, tree="position", labels=labels), arrays)
            learned = try_codec(RlsTree(max_error=max_error), arrays)
            mclp = try_codec(Mclp(max_error=max_error), arrays)
            mean_error = np.mean([np.abs(error).mean() for error in learned.errors])
            figures = paper[0], position.bits, paper[1], learned.bits, mclp.bits, paper[2], mean_error
            rows.append([name, max_error, *(f"{figure:.2f}" for figure in figures)])
            if not max_error:
                seconds = position.encoding, position.decoding, learned.encoding, learned.decoding
                times.append([name, *(f"{1e6 * second:.2f}" for second in seconds)])
    header = ["By position: paper", "ours", "Learned: paper", "ours", "`mclp`", "Mean error: paper", "ours"]
    print_table(
        "Tables II, III and VI: bits per sample, and the learned tree's mean error in counts.",
        ["Data", "`max_error`", *header],
        rows,
    )
    print_table(
        "Table V: microseconds a sample, lossless. The paper's take 1 by position, and 1 to 9 learned.",
        ["Data", "By position: encode", "decode", "Learned: encode", "decode"],
        times,
    )


if __name__ == "__main__":
    main()
