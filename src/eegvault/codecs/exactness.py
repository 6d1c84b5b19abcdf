"""What a lossy codec must keep exact, since an error there would grow or change the meaning of a value."""

import threading
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from eegvault.codecs.planes import Integers, used_length

Rows = NDArray[np.bool_]
Reserved = Callable[[Integers], NDArray[np.bool_]]

_APART = 4  # a value stands apart if the gap to the others is over this fraction of their range


class Exact(np.ndarray[Any, np.dtype[Any]]):
    """An array that a lossy codec stores exactly: what it has decoded itself, and a filter's residuals.

    To write part of a chunk, Zarr decodes the chunk, copies it, and encodes the copy. The type survives that,
    and is the only sign of it that a codec gets. Results of arithmetic are ordinary arrays again.
    """

    def __array_wrap__(self, array: Any, context: Any = None, return_scalar: bool = False) -> Any:
        return array[()] if return_scalar else array


def called_by_zarr() -> bool:
    """Zarr v2 calls `encode` as anyone does, but on a worker thread of its event loop."""
    return threading.current_thread().name.startswith(("asyncio_", "zarr_"))


def is_reserved(dtype: np.dtype[Any], fill_value: int | None, values: Integers) -> NDArray[np.bool_]:
    """Which values may stand for "missing" in an array of this type."""
    limits = np.iinfo(dtype)
    reserved: NDArray[np.bool_] = (values <= limits.min) | (values >= limits.max)
    return reserved | (values == fill_value) if fill_value else reserved


def marked_rows(rows: Integers, fill_value: int | None) -> Rows:
    """The rows that may mark missing values: by a limit of their type, the fill value, or a value far from all others.

    Zeros at the end are padding, which every codec keeps.
    """
    marked = np.zeros(len(rows), bool)
    in_use = rows[:, : used_length(rows)]
    for number, row in enumerate(in_use):
        lowest, highest = int(row.min()), int(row.max())
        spans_fill_value = bool(fill_value and lowest <= fill_value <= highest)
        marked[number] = spans_fill_value or _has_marker(row, lowest, highest)
    return marked


def _has_marker(row: Integers, lowest: int, highest: int) -> bool:
    limits, others = np.iinfo(row.dtype), row[(row != lowest) & (row != highest)]
    if lowest == limits.min or highest == limits.max or not others.size:
        return True
    least, most = int(others.min()), int(others.max())
    return _APART * max(least - lowest, highest - most) > most - least + _APART
