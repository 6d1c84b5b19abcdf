"""What a predictor is, and the two that need nothing but the signal."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import ClassVar

import numpy as np

from eegvault.codecs.entropy.huffman import Values
from eegvault.codecs.predictive.kernels import Block
from eegvault.codecs.predictive.settings import Settings

NO_MODEL: Values = np.empty((0, 0), np.int32)


class Predictor(ABC):
    """Turns a signal's blocks into residuals and back, one after the other.

    It may rest on a *model*, a matrix that can be learned from other recordings, and on *side data*,
    which belongs to one block.
    """

    learns: ClassVar[bool] = False

    def __init__(self, settings: Settings, first: Values) -> None:
        """`first` is the first sample of each channel."""
        self.settings = settings

    @classmethod
    def learn(cls, settings: Settings, examples: Sequence[Values]) -> Values:
        """A model of signals that have at least two samples each."""
        return NO_MODEL

    @classmethod
    def accepts(cls, model: Values, channels: int) -> bool:
        return not model.size

    def analyse(self, block: Block, model: Values) -> list[Values]:
        """The encoder's side data."""
        return []

    def side_shapes(self, channels: int, length: int) -> list[tuple[int, ...]]:
        return []

    @abstractmethod
    def run(self, block: Block, model: Values, side: list[Values]) -> None:
        """Fill in the block's residuals or, when decoding, its samples."""


class Zero(Predictor):
    def run(self, block: Block, model: Values, side: list[Values]) -> None:
        if block.decoding:
            block.signal[:, block.start :] = block.residuals
        else:
            block.residuals[:] = block.signal[:, block.start :]


class Derivative(Predictor):
    def run(self, block: Block, model: Values, side: list[Values]) -> None:
        settle_differences(block, 0)


def settle_differences(block: Block, prediction: Values | int) -> None:
    signal = block.signal[:, block.start - 1 :]
    if block.decoding:
        np.add(block.residuals, prediction, out=signal[:, 1:])
        np.cumsum(signal, axis=1, dtype=np.int32, out=signal)
    else:
        np.subtract(np.diff(signal), prediction, out=block.residuals)


def rounded(values: np.ndarray) -> Values:
    return np.ascontiguousarray(np.clip(np.rint(values), -(2**31), 2**31 - 1), np.int32)
