from typing import Any

import numpy as np
from numpy.typing import NDArray

def gather(
    source: NDArray[np.uint8],
    array: NDArray[Any],
    runs: NDArray[np.int64],
    repeats: int,
    stride: int,
    step: int,
) -> None: ...
def scatter(
    source: NDArray[np.uint8],
    array: NDArray[Any],
    runs: NDArray[np.int64],
    repeats: int,
    stride: int,
    step: int,
) -> None: ...
