"""How a lossy codec checks a chunk against the error that it states."""

from collections.abc import Callable

import numpy as np

from eegvault.codecs import padding
from eegvault.codecs.base import Samples


def holds_on_every_channel(original: Samples, decoded: Samples, is_close: Callable[[Samples, Samples], bool]) -> bool:
    """For a chunk that may be padded: the padding is exact, and `is_close` holds for each channel without it."""
    if original.shape != decoded.shape or not original.size:
        return original.shape == decoded.shape
    _, real = padding.trim(original)
    channels, length = real.shape
    if decoded[channels:].any() or decoded[:, length:].any():
        return False
    return all(map(is_close, real, decoded[:channels, :length]))


def is_within(original: Samples, decoded: Samples, max_error: int) -> bool:
    """No sample is off by more."""
    errors = (np.subtract(a, b, dtype=np.int64) for a, b in zip(original, decoded, strict=True))
    return original.shape == decoded.shape and all(np.abs(error).max(initial=0) <= max_error for error in errors)
