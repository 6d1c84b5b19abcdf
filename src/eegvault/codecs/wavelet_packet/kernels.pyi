import numpy as np
from numpy.typing import NDArray

_Real = NDArray[np.float64]
_Complex = NDArray[np.complex128]

def split(spectra: _Complex, filters: _Complex) -> _Complex:
    """Each row becomes two, at twice their true scale: its low band and its high band."""

def merge(halves: _Complex, filters: _Complex) -> _Complex: ...
def quantise(band: _Real, step: float, pull: float, feedback: float, out: _Real) -> NDArray[np.int32]:
    """Return the indices, and fill `out` as `restore` would."""

def restore(indices: NDArray[np.int32], step: float, pull: float, feedback: float, out: _Real) -> None: ...
