"""Argenti, Masieri and Mecocci's Tables 1 to 4, made again on Bonn recordings scaled to 8 bits."""

import os
from pathlib import Path

import numpy as np

from benchmarks.papers.markdown import print_table
from benchmarks.papers.trial import Trial, try_codec
from eegvault.codecs.mclp import Mclp
from eegvault.codecs.wavelet_packet import WaveletPacket

FRAME, PEAK = 2560, 255
SETS = {"normal": "Z", "epileptic": "S"}
BANKS = ("iir", "linear", "cubic")
# The paper's bits per sample for these banks, by tracing, SNR and depth.
PAPER = {
    ("normal", 45, 1): (1.65, 1.66, 1.56),
    ("epileptic", 45, 1): (2.00, 1.98, 1.89),
    ("normal", 55, 1): (3.45, 3.44, 3.32),
    ("normal", 55, 2): (3.40, 3.39, 3.24),
}
# The largest error of `mclp` that reaches each SNR.
MAX_ERRORS = {45: 2, 55: 0}


def frames(name: str) -> list[np.ndarray]:
    """The first frame of each recording, with one gain that makes the set fill 8 bits."""
    if not os.environ.get("EEGVAULT_DATA"):
        raise SystemExit("set EEGVAULT_DATA to the folder that holds arrays/")
    samples = np.load(Path(os.environ["EEGVAULT_DATA"], f"arrays/bonn/{name}.npy"))[:, :FRAME]
    return list(np.rint(samples * (127 / np.abs(samples).max())).astype(np.int16)[:, None])


def snr_of(trial: Trial) -> str:
    error = trial.mean_squared_error
    return f"{10 * np.log10(PEAK**2 / error):.1f} dB" if error else "exact"


def main() -> None:
    rows = []
    for (tracing, snr, depth), papers in PAPER.items():
        arrays = frames(SETS[tracing])
        trials = [try_codec(WaveletPacket(snr=snr, bank=bank, depth=depth, peak=PEAK), arrays) for bank in BANKS]
        bits = [f"{x:.2f}" for paper, trial in zip(papers, trials, strict=True) for x in (paper, trial.bits)]
        mclp = try_codec(Mclp(max_error=MAX_ERRORS[snr]), arrays)
        rows.append([tracing, snr, depth, *bits, snr_of(trials[-1]), f"{mclp.bits:.2f}, {snr_of(mclp)}"])
    header = [text for bank in BANKS for text in (f"`{bank}`: paper", "ours")]
    print_table(
        f"Tables 1 to 4: bits per sample with `peak={PEAK}`, each frame of {FRAME:,} samples in its own stream.",
        ["Tracing", "`snr`", "`depth`", *header, "Reached", "`mclp`"],
        rows,
    )


if __name__ == "__main__":
    main()
