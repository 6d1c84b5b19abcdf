import numpy as np
from numpy.typing import NDArray

from eegvault.codecs.base import Samples

def scale(digital: Samples, gain: float, offset: float, out: NDArray[np.float64]) -> None: ...
