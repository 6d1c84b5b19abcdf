import numpy as np
from numpy.typing import NDArray

from eegvault.catalog.spectrum import Plan
from eegvault.codecs.base import Samples

FLAT_RUN: int
CHANNEL_SUMS: np.dtype[np.void]

def add(
    samples: Samples, sums: NDArray[np.void], plan: Plan, skip: int, windows: int, portable: bool
) -> NDArray[np.float64]:
    """Fills in `sums`, and returns the squared magnitudes of all windows, added up by (channel, band)."""
