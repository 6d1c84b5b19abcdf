"""Zarr pads an edge chunk with zeros on both axes. A lossless codec codes only what comes before them."""

import numpy as np
from numpy.typing import NDArray

from eegvault.codecs.base import Samples
from eegvault.codecs.entropy import sections
from eegvault.codecs.stream import varint
from eegvault.errors import DamageError


def trim(samples: Samples) -> tuple[bytes, NDArray[np.int32]]:
    """The counts of padding rows and columns, for the stream, and the samples without them."""
    channels, length = (_extent(np.any(samples, axis=axis)) for axis in (1, 0))
    counts = varint(samples.shape[0] - channels) + varint(samples.shape[1] - length)
    return counts, np.ascontiguousarray(samples[:channels, :length], np.int32)


def untrim(payload: memoryview, out: Samples) -> tuple[memoryview, Samples]:
    """Write the padding into `out`. Returns the rest of the payload and the part of `out` left to fill."""
    (rows, columns), payload = sections.numbers(payload, 2)
    channels, length = out.shape[0] - rows, out.shape[1] - columns
    if channels < 1 or length < 1:
        raise DamageError("the stream has more padding than samples")
    out[channels:] = 0
    out[:, length:] = 0
    return payload, out[:channels, :length]


def _extent(in_use: NDArray[np.bool_]) -> int:
    return len(in_use) - int(in_use[::-1].argmax()) if in_use.any() else 1
