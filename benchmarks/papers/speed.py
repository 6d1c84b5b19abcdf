"""Every codec and predictor beside zstd: size, and samples a second of CPU time on one core."""

import numpy as np
from numcodecs import Zstd

from benchmarks import corpus
from benchmarks.papers.markdown import print_table
from benchmarks.papers.trial import try_codec
from eegvault.codecs.predictive.settings import PREDICTORS
from eegvault.codecs.spec import parse_spec

SPECS = (
    "mclp:level=fast",
    "mclp",
    "mclp:level=max",
    *(f"predictive:predictor={name}" for name in PREDICTORS),
    "predictive:coder=collapsed",
    "predictive:coder=repetition",
    "spiht",
    "spiht:wavelet=9/7",
    "rls_tree",
    "mclp:max_error=5",
    "rls_tree:max_error=5",
    "wavelet_packet",
    "wavelet_packet:bank=linear",
    "wavelet_packet:bank=iir",
    "threshold",
    "threshold:coder=arithmetic",
    "threshold:transform=haar",
)
REPEATS = 3


class FlatZstd:
    """Level 3 on a chunk's bytes."""

    def encode(self, samples):
        return Zstd(level=3).encode(samples)

    def decode(self, stream):
        return np.frombuffer(Zstd().decode(stream), np.int16)

    def keeps_stated_error(self, original, decoded):
        return np.array_equal(original, decoded)


def measure(codec, chunks: list[np.ndarray]) -> tuple[float, float, float]:
    """Bits per sample, and the best encoding and decoding speeds."""
    trials = (try_codec(codec, chunks) for _ in range(REPEATS))
    bits, encoding, decoding = np.min([(trial.bits, trial.encoding, trial.decoding) for trial in trials], axis=0)
    return bits, 1 / encoding, 1 / decoding


def main() -> None:
    chunks = [chunk for path in corpus.recordings("hospital") for chunk in corpus.chunks(path)]
    results = {"zstd -3": measure(FlatZstd(), [chunk.ravel() for chunk in chunks])}
    results |= {f"`{spec}`": measure(parse_spec(spec), chunks) for spec in SPECS}
    _, zstd_encode, zstd_decode = results["zstd -3"]
    rows = [
        [name, f"{bits:.2f}", *(f"{x / 1e6:.1f}" for x in (encode, decode))]
        + [f"{x:.3f}" for x in (encode / zstd_encode, decode / zstd_decode)]
        for name, (bits, encode, decode) in results.items()
    ]
    print_table(
        f"The hospital recordings: million samples a second, best of {REPEATS}, and as a share of zstd's.",
        ["Codec", "Bit/sample", "Encode", "Decode", "Encode / zstd", "Decode / zstd"],
        rows,
    )


if __name__ == "__main__":
    main()
