"""Srinivasan, Dauwels and Reddy's Tables 2 and 3 and Figures 3, 5 and 9, made again on the same data."""

import os
from pathlib import Path

import numpy as np

from benchmarks import corpus
from benchmarks.papers.antoniol import bits_per_sample
from benchmarks.papers.markdown import print_table
from eegvault.codecs.mclp import Mclp
from eegvault.codecs.spiht import Spiht, energy_compaction, matrices, smoothness

VARIANTS = {
    "SPIHT+AC": Spiht(),
    "2-D SPIHT": Spiht(rate=None),
    "1-D SPIHT": Spiht(rate=None, layout="vector"),
}
# The paper's ratios for these variants. Run 1 of a subject has the eyes open, and run 2 closed.
TABLE_3 = {
    "F": (2.19, 2.18, 2.02),
    "N": (2.23, 2.15, 1.99),
    "O": (1.84, 1.86, 1.77),
    "S": (1.44, 1.44, 1.42),
    "Z": (2.01, 1.99, 1.85),
    "S001R01": (1.82, 1.74, 1.65),
    "S001R02": (1.78, 1.73, 1.64),
    "S005R02": (1.49, 1.41, 1.30),
    "S026R02": (1.83, 1.72, 1.61),
}
TABLE_2 = {"5/3": (10.10, 53.57, 20.36, 15.97), "9/7": (4.40, 54.68, 20.23, 20.68)}
SIDES = (4, 8, 16, 32, 64)
RATES = (0, 0.3, 0.6, 1, 2, 4)


def print_ratios(sets: dict[str, np.ndarray]) -> None:
    def ratio(codec, channels):
        return f"{12 / bits_per_sample(codec, list(channels)):.2f}"

    rows = []
    for name, papers in TABLE_3.items():
        row = [name]
        for paper, codec in zip(papers, VARIANTS.values(), strict=True):
            row += [f"{paper:.2f}", ratio(codec, sets[name])]
        rows.append([*row, ratio(Spiht(trend=0), sets[name]), ratio(Mclp(), sets[name])])
    header = [text for variant in VARIANTS for text in (f"{variant}: paper", "ours")]
    title = "Table 3: ratio to 12 bits, with every channel in a stream of its own."
    print_table(title, ["Data", *header, "`trend=0`", "`mclp`"], rows)


def print_measures(bonn: dict[str, np.ndarray]) -> None:
    rows = [[name, *(f"{smoothness(matrices(x, side)):.2f}" for side in SIDES)] for name, x in bonn.items()]
    print_table("Figure 3: smoothness by the matrix's side.", ["Data", *map(str, SIDES)], rows)
    rows = []
    for wavelet, papers in TABLE_2.items():
        shares = energy_compaction(matrices(np.concatenate(list(bonn.values()))), wavelet)
        ours = shares.approximation, sum(shares.horizontal), sum(shares.vertical), sum(shares.diagonal)
        pairs = [f"{share:.1f} ({paper:.1f})" for share, paper in zip(ours, papers, strict=True)]
        rows.append([wavelet, *pairs, *(f"{share:.1f}" for share in shares.details)])
    print_table(
        "Table 2 and Figure 5: percent of the energy after three levels, with the paper's in brackets.",
        ["Wavelet", "Low band", "Horizontal", "Vertical", "Diagonal", "Level 1", "Level 2", "Level 3"],
        rows,
    )


def print_rates(recordings: np.ndarray) -> None:
    def preview_snr(codec):
        errors = recordings - codec.preview(codec.encode(recordings)).astype(float)
        return np.median(10 * np.log10(recordings.var(axis=1) / np.mean(errors**2, axis=1)))

    codecs = [Spiht(rate=rate) for rate in RATES]
    print_table(
        "Figure 9: all Bonn recordings by the SPIHT layer's `rate`.",
        ["`rate`", *map(str, RATES)],
        [
            ["Bit/sample", *(f"{bits_per_sample(codec, list(recordings)):.2f}" for codec in codecs)],
            ["Median SNR of the preview, dB", *(f"{preview_snr(codec):.1f}" for codec in codecs)],
        ],
    )


def main() -> None:
    paths = [path for path in corpus.recordings("motor-imagery") if path.stem in TABLE_3]
    bonn = {name: np.load(Path(os.environ["EEGVAULT_DATA"], f"arrays/bonn/{name}.npy")) for name in "FNOSZ"}
    print_ratios(bonn | {path.stem: corpus.arrays(path)[0] for path in paths})
    print_measures(bonn)
    print_rates(np.concatenate(list(bonn.values())))


if __name__ == "__main__":
    main()
