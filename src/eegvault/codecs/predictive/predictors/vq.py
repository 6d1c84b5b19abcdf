"""Vector quantisation: the differences of all channels at one time are predicted by a code vector."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from eegvault.codecs.entropy.huffman import Values
from eegvault.codecs.predictive.kernels import Block
from eegvault.codecs.predictive.predictors.base import Predictor, rounded, settle_differences
from eegvault.codecs.predictive.settings import Settings
from eegvault.errors import ArgumentError, DamageError

_TRAINING_VECTORS, _ROUNDS = 1 << 14, 10
_USES_PER_VECTOR = 32  # a code vector that is used less often does not earn its place in a stream
_BATCH = 4096


class Vq(Predictor):
    """The model is the codebook, as (vector, channel). The side data are the chosen vectors' labels."""

    learns = True

    @classmethod
    def learn(cls, settings: Settings, examples: Sequence[Values]) -> Values:
        """Lloyd's iteration, starting from vectors that are spread evenly over the examples."""
        if len({len(signal) for signal in examples}) > 1:
            raise ArgumentError("the examples for vq must all have the same number of channels")
        vectors = np.concatenate([np.diff(signal).T for signal in examples])
        size = min(settings.vectors, -(-len(vectors) // _USES_PER_VECTOR))
        training = _spread(vectors, _TRAINING_VECTORS).astype(float)
        codebook = _spread(training, size)
        for _ in range(_ROUNDS):
            labels = _nearest(training, codebook)
            order, counts = np.argsort(labels), np.bincount(labels)
            counts = counts[counts > 0]
            codebook = np.add.reduceat(training[order], np.cumsum(counts) - counts) / counts[:, None]
        # The most used come first, so that labels are mostly small.
        return rounded(codebook[np.argsort(-counts, kind="stable")])

    @classmethod
    def accepts(cls, model: Values, channels: int) -> bool:
        return len(model) > 0 and model.shape[1] >= channels

    def analyse(self, block: Block, model: Values) -> list[Values]:
        differences = np.diff(block.signal[:, block.start - 1 :])
        return [_nearest(differences.T, model[:, : block.channels].astype(float))]

    def side_shapes(self, channels: int, length: int) -> list[tuple[int, ...]]:
        return [(length,)]

    def run(self, block: Block, model: Values, side: list[Values]) -> None:
        (labels,) = side
        if labels.min() < 0 or labels.max() >= len(model):
            raise DamageError("the stream names a code vector that its codebook lacks")
        settle_differences(block, model.T[: block.channels].take(labels, axis=1))


def _spread(vectors: np.ndarray, count: int) -> np.ndarray:
    return vectors[np.linspace(0, len(vectors) - 1, min(count, len(vectors))).astype(np.intp)]


def _nearest(vectors: np.ndarray, codebook: NDArray[np.float64]) -> Values:
    halves = np.sum(codebook**2, axis=1) / 2
    batches = (vectors[start : start + _BATCH] for start in range(0, len(vectors), _BATCH))
    return np.concatenate([np.argmax(batch @ codebook.T - halves, axis=1) for batch in batches], dtype=np.int32)
