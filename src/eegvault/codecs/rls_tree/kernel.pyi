from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

class Coder:
    def __init__(self, channels: int, width: int, max_error: int, pairs: Sequence[tuple[int, int]]) -> None:
        """`pairs` of channel and reference: a tree in coding order, and then any to keep on trial."""

    def follow(self, pairs: Sequence[tuple[int, int]], keep_others: bool) -> None:
        """Go on with another tree, made of pairs that the coder has."""

    def bits(self) -> NDArray[np.int64]:
        """What each [channel, reference] has cost so far, or would have."""

    def encode(self, samples: NDArray[np.int32]) -> bytes: ...
    def decode(self, data: memoryview, out: NDArray[np.int32]) -> int:
        """Fill `out` from the start of `data`, and return the number of bytes read."""
