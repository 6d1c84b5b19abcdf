"""How a lossy codec that states an error per channel checks a chunk that may be padded."""

from collections.abc import Callable

from eegvault.codecs import padding
from eegvault.codecs.base import Samples


def holds_on_every_channel(original: Samples, decoded: Samples, is_close: Callable[[Samples, Samples], bool]) -> bool:
    """The padding is exact, and `is_close` holds for each channel without it."""
    if original.shape != decoded.shape or not original.size:
        return original.shape == decoded.shape
    _, real = padding.trim(original)
    channels, length = real.shape
    if decoded[channels:].any() or decoded[:, length:].any():
        return False
    return all(map(is_close, real, decoded[:channels, :length]))
