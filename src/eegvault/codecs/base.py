"""What all sample codecs share: the numcodecs interface, input checks and the stream frame."""

import math
from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any, ClassVar, Self

import numpy as np
from numcodecs.abc import Codec
from numcodecs.compat import ensure_contiguous_ndarray, ensure_ndarray
from numpy.typing import NDArray

from eegvault.codecs import axes, exactness, planes, stream
from eegvault.codecs.exactness import Exact, Reserved, Rows
from eegvault.codecs.planes import Fill, Payload
from eegvault.codecs.planes import Samples as Samples
from eegvault.errors import ArgumentError, DamageError


class SampleCodec(Codec):  # type: ignore[misc]
    """Codes integer samples of any shape.

    A subclass sees only (channel, time) arrays of int16 or int32.
    It keeps exactly its options as public attributes: they are its numcodecs config.
    """

    codec_id: ClassVar[str]
    _number: ClassVar[int]
    _version: ClassVar[int] = 1
    _plain_dtypes: ClassVar[Sequence[np.dtype[Any]]] = stream.DTYPES[:2]

    def encode(self, buf: Any) -> bytes:
        """Compress samples.

        Parameters
        ----------
        buf : array
            Integers, or float32 for lossless `mclp`. Time is the last axis, or else a much longer one.

        Returns
        -------
        bytes
            A stream that holds its own shape, type and checksum.

        Raises
        ------
        ArgumentError
            For another type, or more than 2**27 samples.

        Examples
        --------
        >>> from eegvault.codecs.mclp import Mclp
        >>> len(Mclp().encode(samples)) < samples.nbytes / 2
        True
        """
        return self._seal(buf, in_zarr=exactness.called_by_zarr())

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
    def _encode(self, samples: Samples) -> Payload:
        """The payload for a C-contiguous (channel, time) array that is not empty."""

    @abstractmethod
    def _decode(self, payload: memoryview, out: Samples) -> None:
        """Fill `out` from the payload, or raise `DamageError`."""

    def _decode_corner(self, rows: int, length: int, payload: memoryview, out: Samples) -> None:
        """Fill at least `out[:rows, :length]`."""
        self._decode(payload, out)

    def _encode_floats(self, rows: NDArray[np.float32]) -> bytes:
        raise ArgumentError("only lossless mclp takes float32; give this codec the digital samples, as integers")

    def _decode_floats(self, payload: memoryview, fill: Fill, shape: tuple[int, int]) -> NDArray[np.float32]:
        raise DamageError("the stream claims the dtype float32, which this codec does not have")

    def _encode_lossy(self, plane: Samples, exact: Rows, reserved: Reserved) -> tuple[Payload, Samples | None]:
        """A payload, and what to add to its samples: the rows `exact` are to be, and no other may turn `reserved`."""
        if exact.all():
            return b"", plane
        payload, decoded = self._encode(plane), np.empty_like(plane)
        self._decode(memoryview(payload), decoded)
        return payload, np.where(exact[:, None] | reserved(decoded), plane - decoded, 0)

    def _seal(self, given: Any, *, in_zarr: bool, fill_value: int | None = None) -> bytes:
        array = _checked(given)
        axis = axes.find_time_axis(array, in_zarr=in_zarr)
        frame, rows = self._frame(array), axes.as_rows(array, axis)
        general = replace(frame, time_axis=axis)
        is_plain = frame.dtype in self._plain_dtypes and axis + 1 == array.ndim <= 2
        if not rows.size:
            return stream.seal(frame if is_plain else general, b"")
        if rows.dtype.kind == "f":
            return stream.seal(general, self._encode_floats(rows))
        base, plane, high = planes.narrow(rows)
        # Zarr's own filters leave a chunk flat, and would multiply the error when they are undone.
        all_exact = isinstance(given, Exact) or (in_zarr and array.ndim == 1) or high is not None or base != 0
        if self.lossy and (all_exact or in_zarr or not is_plain):
            exact = np.ones(len(rows), bool) if all_exact else exactness.marked_rows(rows, fill_value)
            payload, low = self._encode_lossy(plane, exact, partial(exactness.is_reserved, rows.dtype, fill_value))
        else:
            payload, low = self._encode(plane), None
        if is_plain and payload and (low is None or not low.any()):
            return stream.seal(frame, payload)
        return stream.seal(general, planes.join(base, payload, low, high))

    def _frame(self, array: NDArray[Any]) -> stream.Frame:
        """Zarr v2 takes a decoded chunk's memory as it is, so byte order and axis order must come back too."""
        memory = array.dtype.str.startswith(">"), np.isfortran(array)
        return stream.Frame(self._number, self._version, _little_endian(array.dtype), array.shape, *memory)

    def _decode_with(self, fill: Fill, buf: Any, out: Any, corner: tuple[int, int] | None = None) -> Any:
        data = _as_bytes(buf)
        frame, payload = stream.unseal(data, codec=self._number, version=self._version, intact=corner is not None)
        if frame.time_axis is None and frame.dtype not in self._plain_dtypes:
            raise DamageError(f"the stream claims the dtype {frame.dtype}, which samples do not have")
        target = None if out is None else _as_target(out, frame)
        in_place = target is not None and target.flags.carray and target.dtype == frame.dtype
        samples = target if target is not None and in_place else np.empty(frame.shape, frame.dtype)
        if samples.size and corner and frame.time_axis is None:
            self._decode_corner(*corner, payload, np.atleast_2d(samples))
        elif samples.size:
            self._fill(fill, payload, frame.time_axis, samples)
        elif payload:
            raise DamageError("the stream has a payload but no samples")
        if target is None:
            samples = samples.astype(_held_dtype(frame), order="F" if frame.column_major else "C", copy=False)
            return samples.view(Exact) if self.lossy else samples
        if not in_place:
            target[...] = samples
        return out

    def _fill(self, fill: Fill, payload: memoryview, time_axis: int | None, out: NDArray[Any]) -> None:
        if time_axis is None:
            fill(payload, np.atleast_2d(out))
            return
        shape, is_float = axes.rows_shape(out.shape, time_axis), out.dtype.kind == "f"
        rows = self._decode_floats(payload, fill, shape) if is_float else planes.decode(payload, fill, shape, out.dtype)
        out[...] = axes.from_rows(rows, out.shape, time_axis)


def decode_corner(codec: SampleCodec, corner: tuple[int, int], buf: Any) -> Any:
    """Like `decode` for a (channel, time) stream, but only so many rows and samples are sure to be filled in.

    The caller has checked the stream against a digest, so its checksum is not looked at.
    """
    return codec._decode_with(codec._decode, buf, None, corner)


def _as_bytes(buf: Any) -> memoryview:
    if isinstance(buf, memoryview) and buf.c_contiguous and (buf.format, buf.ndim) == ("B", 1):
        return buf
    return memoryview(ensure_contiguous_ndarray(buf)).cast("B") if len(buf) else memoryview(b"")


def _checked(given: Any) -> NDArray[Any]:
    array = np.asarray(given)
    if _little_endian(array.dtype) not in stream.DTYPES:
        raise ArgumentError(f"eegvault's codecs take integers, and mclp also float32, but not {array.dtype}")
    stream.check_size(array.shape)
    return array


def _little_endian(dtype: np.dtype[Any]) -> np.dtype[Any]:
    return dtype.newbyteorder("<") if dtype.kind in "iuf" else dtype


def as_samples(buf: Any) -> Samples:
    """For what works on planes alone: streaming, training and measuring."""
    array = np.asarray(buf)
    if array.dtype.kind != "i" or array.dtype.itemsize not in (2, 4):
        raise ArgumentError(f"the samples must be int16 or int32, not {array.dtype}")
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
