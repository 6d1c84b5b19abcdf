"""What all sample codecs share: the numcodecs interface, input checks and the stream frame."""

import math
from abc import abstractmethod
from collections.abc import Callable, Sequence
from typing import Any, ClassVar, Self

import numpy as np
from numcodecs.abc import Codec
from numcodecs.compat import ensure_contiguous_ndarray, ensure_ndarray
from numpy.typing import NDArray

from eegvault.codecs import stream
from eegvault.errors import ArgumentError, DamageError

Samples = NDArray[np.signedinteger[Any]]


class SampleCodec(Codec):  # type: ignore[misc]
    """Codes int16 or int32 samples of shape (channel, time) or (time,).

    A subclass keeps exactly its options as public attributes: they are its numcodecs config.
    """

    codec_id: ClassVar[str]
    _number: ClassVar[int]
    _version: ClassVar[int] = 1
    _dtypes: ClassVar[Sequence[np.dtype[Any]]] = stream.DTYPES[:2]

    def encode(self, buf: Any) -> bytes:
        """Compress samples.

        Parameters
        ----------
        buf : array
            int16 or int32, of shape (channel, time) or (time,).

        Returns
        -------
        bytes
            A stream that holds its own shape, type and checksum.

        Raises
        ------
        ArgumentError
            For another type or shape, or more than 2**27 samples.

        Examples
        --------
        >>> from eegvault.codecs.mclp import Mclp
        >>> len(Mclp().encode(samples)) < samples.nbytes / 2
        True
        """
        samples = as_samples(buf)
        return stream.seal(self._frame(buf, samples), self._encode(np.atleast_2d(samples)) if samples.size else b"")

    def decode(self, buf: Any, out: Any = None) -> Any:
        """Decompress a stream.

        Parameters
        ----------
        buf : bytes
            What `encode` gave.
        out : array, optional
            A C-contiguous one of the samples' type is filled in place; any other gets a copy.

        Returns
        -------
        array

        Raises
        ------
        DamageError
            If the stream is cut short, altered, or another codec's.

        Examples
        --------
        >>> from eegvault.codecs.mclp import Mclp
        >>> Mclp().decode(Mclp().encode(samples)).shape
        (4, 4097)
        """
        return self._decode_with(self._decode, buf, out)

    @property
    def lossy(self) -> bool:
        """Whether decoding may give other samples than were encoded."""
        return False

    def for_channels(self, labels: Sequence[str]) -> Self:
        """The codec to use on an array whose rows have these labels. Most codecs do not care.

        Parameters
        ----------
        labels : list of str
            One for each channel.

        Returns
        -------
        SampleCodec

        Examples
        --------
        >>> from eegvault.codecs.mclp import Mclp
        >>> Mclp().for_channels(["C3", "Cz", "C4", "Pz"]) == Mclp()
        True
        """
        return self

    def keeps_stated_error(self, original: Samples, decoded: Samples) -> bool:
        """Whether decoded samples are as close to the original as this codec promises.

        Parameters
        ----------
        original, decoded : array
            Both (channel, time).

        Returns
        -------
        bool

        Examples
        --------
        >>> from eegvault.codecs.mclp import Mclp
        >>> Mclp(max_error=2).keeps_stated_error(samples, samples + 3)
        False
        """
        return bool(np.array_equal(original, decoded))

    @abstractmethod
    def _encode(self, samples: Samples) -> bytes | memoryview:
        """The payload for a C-contiguous (channel, time) array that is not empty."""

    @abstractmethod
    def _decode(self, payload: memoryview, out: Samples) -> None:
        """Fill `out` from the payload, or raise `DamageError`."""

    def _frame(self, given: Any, samples: Samples) -> stream.Frame:
        """Zarr v2 takes a decoded chunk's memory as it is, so byte order and axis order must come back too."""
        array = np.asarray(given)
        memory = array.dtype.str.startswith(">"), np.isfortran(array)
        return stream.Frame(self._number, self._version, samples.dtype, samples.shape, *memory)

    def _decode_with(self, fill: Callable[[memoryview, Samples], None], buf: Any, out: Any) -> Any:
        data = memoryview(ensure_contiguous_ndarray(buf)).cast("B") if len(buf) else memoryview(b"")
        frame, payload = stream.unseal(data, codec=self._number, version=self._version)
        if frame.dtype not in self._dtypes:
            raise DamageError(f"the stream claims the dtype {frame.dtype}, which samples do not have")
        target = None if out is None else _as_target(out, frame)
        in_place = target is not None and target.flags.carray and target.dtype == frame.dtype
        samples = target if target is not None and in_place else np.empty(frame.shape, frame.dtype)
        if samples.size:
            fill(payload, np.atleast_2d(samples))
        elif payload:
            raise DamageError("the stream has a payload but no samples")
        if target is None:
            return samples.astype(_held_dtype(frame), order="F" if frame.column_major else "C", copy=False)
        if not in_place:
            target[...] = samples
        return out


def as_samples(buf: Any) -> Samples:
    array = np.asarray(buf)
    if array.dtype.kind != "i" or array.dtype.itemsize not in (2, 4):
        raise ArgumentError(f"eegvault's codecs take digital samples as int16 or int32, not {array.dtype}")
    if array.ndim not in (1, 2):
        raise ArgumentError(f"samples must be (channel, time) or (time,), not of shape {array.shape}")
    stream.check_size(array.shape)
    return np.require(array, array.dtype.newbyteorder("<"), ["C_CONTIGUOUS", "ALIGNED"])


def _held_dtype(frame: stream.Frame) -> np.dtype[Any]:
    return frame.dtype.newbyteorder(">") if frame.big_endian else frame.dtype


def _as_target(out: Any, frame: stream.Frame) -> Samples:
    """A view of `out` with the frame's shape and dtype. Plain bytes of the right size will do."""
    array: Samples = ensure_ndarray(out)
    if not array.flags.writeable:
        raise ArgumentError("`out` is read-only")
    dtype = _held_dtype(frame)
    if array.shape == frame.shape and array.dtype in (dtype, frame.dtype):
        return array
    holds_samples = array.dtype == dtype or array.itemsize == 1
    if holds_samples and array.flags.c_contiguous and array.nbytes == math.prod(frame.shape) * dtype.itemsize:
        return array.reshape(-1).view(dtype).reshape(frame.shape, order="F" if frame.column_major else "C")
    raise ArgumentError(
        f"`out` is {array.dtype} of shape {array.shape}, but the stream holds {frame.dtype} of shape {frame.shape}"
    )
