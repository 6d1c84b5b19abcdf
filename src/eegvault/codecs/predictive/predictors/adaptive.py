"""Least-mean-square filters, which the decoder adapts as the encoder did."""

import numpy as np

from eegvault.codecs.entropy.huffman import Values
from eegvault.codecs.predictive import kernels
from eegvault.codecs.predictive.kernels import Block
from eegvault.codecs.predictive.predictors.base import Predictor
from eegvault.codecs.predictive.settings import Settings


class Lms(Predictor):
    """Starts as the derivative. As `sign_lms` it moves by the error's sign, and not by its size."""

    def __init__(self, settings: Settings, first: Values) -> None:
        super().__init__(settings, first)
        self.lags = settings.lags
        self.levels = kernels.start_levels(first)
        self.scales = np.ones(len(first))
        self.weights = np.zeros((len(first), len(self.lags)))
        self.weights[:, 0] = 1

    def run(self, block: Block, model: Values, side: list[Values]) -> None:
        step, by_sign = 1 / (1 << self.settings.step_shift), self.settings.predictor == "sign_lms"
        kernels.lms(block, self.lags, self.levels, self.scales, self.weights, step, by_sign)
