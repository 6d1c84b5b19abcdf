import numpy as np
from numpy.typing import NDArray

from eegvault.codecs.base import Samples

def supports(path: int) -> bool: ...
def encode(
    path: int, samples: Samples, level: int, max_error: int, exact: NDArray[np.bool_] | None, payload: NDArray[np.uint8]
) -> int: ...
def decode(path: int, payload: memoryview, out: Samples, rows: int = ..., length: int = ...) -> None: ...
