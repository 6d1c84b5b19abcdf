"""Which axis of an array is time, and the array as (channel, time) rows."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from eegvault.codecs import planes

# A longer axis may be time. Zarr's chunks come in any order, but a caller of `encode` was asked for time last.
_MOST_CHANNELS_IN_ZARR, _MOST_CHANNELS = 64, 1023
_TRIAL_LENGTH, _TRIAL_ROWS = 256, 4


def find_time_axis(array: NDArray[Any], *, in_zarr: bool) -> int:
    """The last axis, unless a longer one is too long for channels. If both are, a trial decides."""
    last, longest = array.ndim - 1, int(np.argmax(array.shape))
    most = _MOST_CHANNELS_IN_ZARR if in_zarr else _MOST_CHANNELS
    if not array.size or array.shape[longest] <= max(most, array.shape[last]):
        return last
    if array.shape[last] <= _MOST_CHANNELS_IN_ZARR:
        return longest
    corner = _corner(np.moveaxis(array, longest, -2))
    sizes = [len(planes.encode_exactly(as_rows(corner, axis), "fast")) for axis in (-2, -1)]
    return longest if sizes[0] <= sizes[1] else last


def as_rows(array: NDArray[Any], time_axis: int) -> NDArray[Any]:
    """C-contiguous and little-endian, as the kernels need them."""
    moved = array if time_axis == array.ndim - 1 else np.moveaxis(array, time_axis, -1)
    rows = np.require(moved, array.dtype.newbyteorder("<"), ["C_CONTIGUOUS", "ALIGNED"])
    return rows.reshape(rows_shape(array.shape, time_axis))


def from_rows(rows: NDArray[Any], shape: tuple[int, ...], time_axis: int) -> NDArray[Any]:
    others = shape[:time_axis] + shape[time_axis + 1 :]
    return np.moveaxis(rows.reshape(*others, shape[time_axis]), -1, time_axis)


def rows_shape(shape: tuple[int, ...], time_axis: int) -> tuple[int, int]:
    return math.prod(shape) // max(1, shape[time_axis]), shape[time_axis]


def _corner(array: NDArray[Any]) -> planes.Samples:
    """The start of the last two axes, as int32. Floats are rounded to a thousandth of their usual size."""
    array = array[(slice(_TRIAL_ROWS),) * (array.ndim - 2)][..., :_TRIAL_LENGTH, :_TRIAL_LENGTH]
    corner = array.reshape(-1, *array.shape[-2:])[:_TRIAL_ROWS]
    if corner.dtype.kind == "f":
        corner = np.where(np.isfinite(corner), corner, 0).astype(np.float64)
        corner = np.rint(1000 * corner / (np.median(np.abs(corner)) or 1)).clip(-1e9, 1e9)
    return corner.astype(np.int32)
