import numpy as np
from numpy.typing import NDArray

from eegvault.codecs.base import Samples

def scale(
    digital: Samples,
    rows: NDArray[np.intp],
    calibration: NDArray[np.float64],
    out: NDArray[np.float64],
    places: NDArray[np.intp],
) -> None: ...
