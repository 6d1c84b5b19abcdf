"""A perceptron with four inputs, two hidden nodes and one output, trained by Rprop."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from eegvault.codecs.entropy.huffman import Values
from eegvault.codecs.predictive import kernels
from eegvault.codecs.predictive.kernels import Block
from eegvault.codecs.predictive.predictors.base import Predictor, rounded
from eegvault.codecs.predictive.settings import Settings

PATTERNS, EPOCHS, FIRST_STEP = 2000, 1000, 0.1
_UNIT = 1 << 16
# Near the derivative, with two nodes that differ.
_FIRST_WEIGHTS = (0.25, 0, 0, 0, 0, 0.1, -0.1, 0, 0, 0, 4, 1, 0)


class Neural(Predictor):
    """The model is one row: the signal's scale, and the weights in units of 2**-16."""

    learns = True

    def __init__(self, settings: Settings, first: Values) -> None:
        super().__init__(settings, first)
        self.lags = settings.lags
        self.levels = kernels.start_levels(first)

    @classmethod
    def learn(cls, settings: Settings, examples: Sequence[Values]) -> Values:
        patterns = np.concatenate([_patterns(signal, settings.lags) for signal in examples])
        scale = np.clip(abs(patterns).max(), 1, 2**31 - 1)
        weights = np.array(_FIRST_WEIGHTS, float)
        kernels.rprop(patterns / scale, weights, FIRST_STEP, EPOCHS)
        return rounded(np.r_[scale, weights * _UNIT][None])

    @classmethod
    def accepts(cls, model: Values, channels: int) -> bool:
        return model.shape == (1, 1 + len(_FIRST_WEIGHTS)) and int(model[0, 0]) > 0

    def run(self, block: Block, model: Values, side: list[Values]) -> None:
        kernels.neural(block, self.lags, self.levels, model[0, 1:] / _UNIT, model[0, 0])


def _patterns(signal: Values, lags: Values) -> NDArray[np.float64]:
    """Inputs and the wanted output about the running level, at places spread evenly over the signal."""
    places = np.linspace(0, signal.size - 1, min(PATTERNS, signal.size)).astype(np.intp)
    channel, time = np.divmod(places[:, None], signal.shape[1])
    values: NDArray[np.float64] = signal[channel, np.maximum(time - np.r_[lags, 0], 0)].astype(np.float64)
    values -= kernels.running_levels(signal)[channel, time]
    return values
