import numpy as np
from numpy.typing import NDArray

from eegvault.codecs.entropy.huffman import Values

_Floats = NDArray[np.float64]
_Levels = NDArray[np.int64]

class Block:
    signal: Values
    residuals: Values
    decoding: bool
    channels: int
    start: int
    length: int
    def __init__(self, signal: Values, residuals: Values, *, decoding: bool, width: int = 32) -> None: ...

def start_levels(first: Values) -> _Levels: ...
def running_levels(signal: Values) -> Values:
    """The level about which each sample is predicted."""

def markov(block: Block, lowest: int, shift: int, steps: Values) -> None: ...
def linear(block: Block, lags: Values, means: Values, coefficients: Values, frame: int, shift: int) -> None:
    """`means` is (channel, frame), and `coefficients` (lag, channel, frame) in units of 2**-shift."""

def lms(
    block: Block, lags: Values, levels: _Levels, scales: _Floats, weights: _Floats, step: float, by_sign: bool
) -> None: ...
def cosines(block: Block, steps: Values, components: Values, basis: _Floats) -> None: ...
def neural(block: Block, lags: Values, levels: _Levels, weights: _Floats, scale: float) -> None: ...
def rprop(patterns: _Floats, weights: _Floats, first_step: float, epochs: int) -> None:
    """Train `weights` in place. A pattern is four inputs and the wanted output."""
