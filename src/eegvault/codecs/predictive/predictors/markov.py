"""A first-order Markov chain: a sample is predicted by the mean successor of the one before it."""

from collections.abc import Sequence

import numpy as np

from eegvault.codecs.entropy.huffman import Values
from eegvault.codecs.predictive import kernels
from eegvault.codecs.predictive.kernels import Block
from eegvault.codecs.predictive.predictors.base import Predictor, rounded
from eegvault.codecs.predictive.settings import Settings

STATES = 256


class Markov(Predictor):
    """The model is one row: the lowest value, a shift, and the mean step out of each state.

    With 8 bits each value is a state. With more, 2**shift neighbouring values share one.
    """

    learns = True

    @classmethod
    def learn(cls, settings: Settings, examples: Sequence[Values]) -> Values:
        lowest = min(int(signal.min()) for signal in examples)
        spread = max(int(signal.max()) for signal in examples) - lowest
        shift = (spread // STATES).bit_length()
        visits, steps = np.zeros((2, (spread >> shift) + 1))
        for signal in examples:
            states = (signal[:, :-1].astype(np.int64) - lowest).ravel() >> shift
            visits += np.bincount(states, minlength=len(visits))
            steps += np.bincount(states, np.diff(signal).ravel(), len(visits))
        return rounded(np.r_[lowest, shift, steps / np.maximum(visits, 1)][None])

    @classmethod
    def accepts(cls, model: Values, channels: int) -> bool:
        return len(model) == 1 and 2 < model.size <= 2 + STATES and 0 <= int(model[0, 1]) <= 24

    def run(self, block: Block, model: Values, side: list[Values]) -> None:
        kernels.markov(block, model[0, 0], model[0, 1], model[0, 2:])
