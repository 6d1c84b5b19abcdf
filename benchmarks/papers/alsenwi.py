"""Alsenwi, Ismail and Darweesh's Figures 5 and 6, made again on the motor imagery recordings."""

import numpy as np

from benchmarks import corpus
from benchmarks.papers.markdown import print_table
from benchmarks.papers.trial import try_codec
from eegvault.codecs.base import SampleCodec
from eegvault.codecs.mclp import Mclp
from eegvault.codecs.threshold import Threshold

METHODS = (("dct", "rle"), ("dct", "arithmetic"), ("haar", "rle"), ("haar", "arithmetic"))
THRESHOLDS = (0.005, 0.01, 0.02, 0.035, 0.05)
SEGMENTS = (256, 1024, 4096, 16384)
MAX_ERRORS = (3, 6, 10, 15, 22, 32)
# The paper's percent saved by the DCT with run lengths, by RMSE.
PAPER = {0.065: 60, 0.14: 90, 0.188: 95}

Point = tuple[float, float]


def point(codec: SampleCodec, arrays: list[np.ndarray]) -> Point:
    """The RMSE in standard deviations of each channel, and the percent saved of 16 bits."""
    trial = try_codec(codec, arrays)
    shares = [np.mean(error**2, axis=1) / x.var(axis=1) for error, x in zip(trial.errors, arrays, strict=True)]
    return np.sqrt(np.mean(shares)), 100 * (1 - trial.bits / 16)


def cell(point: Point) -> str:
    return f"{point[1]:.1f} at {point[0]:.3f}"


def saving_at(rmse: float, curve: list[Point]) -> str:
    errors, savings = np.transpose(curve)
    if not errors[0] <= rmse <= errors[-1]:
        return ""
    return f"{np.interp(np.log(rmse), np.log(errors), savings):.1f}"


def main() -> None:
    arrays = [corpus.arrays(path)[0] for path in corpus.recordings("motor-imagery")]
    curves = {
        f"`{transform}`, `{coder}`": [
            point(Threshold(threshold=threshold, transform=transform, coder=coder), arrays) for threshold in THRESHOLDS
        ]
        for transform, coder in METHODS
    }
    print_table(
        "Figure 5: percent saved of 16 bits, at an RMSE in standard deviations, by `threshold`.",
        ["Method", *map(str, THRESHOLDS)],
        [[name, *map(cell, curve)] for name, curve in curves.items()],
    )
    curves["`mclp`"] = [point(Mclp(max_error=max_error), arrays) for max_error in MAX_ERRORS]
    print_table(
        "Percent saved at the paper's three errors, interpolated on those curves.",
        ["RMSE", "Paper", *curves],
        [[rmse, paper, *(saving_at(rmse, curve) for curve in curves.values())] for rmse, paper in PAPER.items()],
    )
    print_table(
        "Figure 6: the same by `segment`, at `threshold=0.02`.",
        ["Method", *map(str, SEGMENTS)],
        [["`dct`, `rle`", *(cell(point(Threshold(threshold=0.02, segment=n), arrays)) for n in SEGMENTS)]],
    )


if __name__ == "__main__":
    main()
