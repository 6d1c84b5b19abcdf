"""What all sample codecs share: the numcodecs interface, input checks and the stream frame."""

from abc import abstractmethod
from collections.abc import Sequence
from typing import Any, ClassVar, Self

import numpy as np
from numcodecs.abc import Codec
from numcodecs.compat import ensure_contiguous_ndarray, ndarray_copy
from numpy.typing import NDArray

from eegvault.codecs import stream
from eegvault.errors import ArgumentError

Samples = NDArray[np.signedinteger[Any]]


class SampleCodec(Codec):  # type: ignore[misc]
    """Codes int16 or int32 samples of shape (channel, time) or (time,).

    A subclass keeps exactly its options as public attributes: they are its numcodecs config.
    """

    codec_id: ClassVar[str]
    _number: ClassVar[int]
    _version: ClassVar[int] = 1

    def encode(self, buf: Any) -> bytes:
        samples = as_samples(buf)
        frame = stream.Frame(self._number, self._version, samples.dtype, samples.shape)
        return stream.seal(frame, self._encode(np.atleast_2d(samples)) if samples.size else b"")

    def decode(self, buf: Any, out: Any = None) -> Any:
        data = memoryview(ensure_contiguous_ndarray(buf)).cast("B") if len(buf) else memoryview(b"")
        frame, payload = stream.unseal(data, codec=self._number, version=self._version)
        samples = np.empty(frame.shape, frame.dtype)
        if samples.size:
            self._decode(payload, np.atleast_2d(samples))
        return ndarray_copy(samples, out)

    @property
    def lossy(self) -> bool:
        return False

    def for_channels(self, labels: Sequence[str]) -> Self:
        """The codec to use on an array whose rows have these labels."""
        return self

    def keeps_stated_error(self, original: Samples, decoded: Samples) -> bool:
        """Whether `decoded` is as close to `original` as this codec promises. Both are (channel, time)."""
        return bool(np.array_equal(original, decoded))

    @abstractmethod
    def _encode(self, samples: Samples) -> bytes | memoryview:
        """The payload for a C-contiguous (channel, time) array that is not empty."""

    @abstractmethod
    def _decode(self, payload: memoryview, out: Samples) -> None:
        """Fill `out` from the payload, or raise `DamageError`."""


def as_samples(buf: Any) -> Samples:
    array = np.asarray(buf)
    if array.dtype.kind != "i" or array.dtype.itemsize not in (2, 4):
        raise ArgumentError(f"eegvault's codecs take digital samples as int16 or int32, not {array.dtype}")
    if array.ndim not in (1, 2):
        raise ArgumentError(f"samples must be (channel, time) or (time,), not of shape {array.shape}")
    return np.ascontiguousarray(array, array.dtype.newbyteorder("<"))
