"""The stages that need no side data, each alone, to be chained with other filters and compressors."""

from typing import Any

import numpy as np
from numcodecs.compat import ensure_ndarray

from eegvault.codecs import options, stream
from eegvault.codecs.base import SampleCodec, Samples, as_samples
from eegvault.codecs.entropy import huffman
from eegvault.codecs.exactness import Exact
from eegvault.codecs.predictive.codec import Predictive
from eegvault.codecs.predictive.kernels import Block
from eegvault.codecs.predictive.predictors import BY_NAME
from eegvault.codecs.predictive.predictors.base import NO_MODEL
from eegvault.codecs.predictive.settings import Settings
from eegvault.errors import ArgumentError, DamageError


class _Filter(SampleCodec):
    """Replaces samples by residuals of the same type. Each channel's first sample stays as it is.

    A numcodecs decoder is not told the shape, so `encode` puts a frame around the residuals.
    Zarr v3 knows the shape, and calls `residuals` and `restore`.
    """

    _settings: Settings

    def residuals(self, samples: Any) -> Samples:
        """What is left of samples after the prediction.

        Parameters
        ----------
        samples : array
            Integers, with time as the last axis.

        Returns
        -------
        array

        Examples
        --------
        >>> Derivative().residuals(np.array([5, 7, 6], "int16")).tolist()
        [5, 2, -1]
        """
        return _filtered(np.asarray(samples), self._settings, decoding=False)

    def restore(self, residuals: Any) -> Samples:
        """The inverse of `residuals`.

        Parameters
        ----------
        residuals : array
            What that gave.

        Returns
        -------
        array

        Examples
        --------
        >>> Derivative().restore(np.array([5, 2, -1], "int16")).tolist()
        [5, 7, 6]
        """
        return _filtered(np.asarray(residuals), self._settings, decoding=True)

    def encode(self, buf: Any) -> Any:
        """An array of the samples' type, so that the next stage sees whole residuals and not bytes.

        Parameters
        ----------
        buf : array
            Integers, with time as the last axis.

        Returns
        -------
        array

        Examples
        --------
        >>> Derivative().encode(samples).dtype.name
        'int16'
        """
        array = np.asarray(buf)
        if not (array.size and array.ndim in (1, 2) and array.dtype.name in ("int16", "int32")):
            return np.frombuffer(super().encode(array), np.uint8).view(Exact)
        samples, frame, head = as_samples(array), self._frame(array), self._settings.to_bytes()
        head += bytes(-len(stream.seal(frame, head)) % samples.itemsize)
        return np.frombuffer(stream.seal(frame, head + self.residuals(samples).tobytes()), samples.dtype).view(Exact)

    def _encode(self, samples: Samples) -> bytes:
        return self._settings.to_bytes() + self.residuals(samples).tobytes()

    def _decode(self, payload: memoryview, out: Samples) -> None:
        settings, payload = Settings.read(payload)
        alignment = len(payload) - out.nbytes
        if settings.predictor not in ("derivative", "lms", "sign_lms") or not 0 <= alignment < out.itemsize:
            raise DamageError("the stream is not a filter's output")
        residuals = np.frombuffer(payload[alignment:], out.dtype).reshape(out.shape)
        out[:] = _filtered(residuals, settings, decoding=True)


class Derivative(_Filter):
    """A filter: each sample minus the one before it.

    Examples
    --------
    >>> codec = Derivative()
    >>> np.array_equal(codec.decode(codec.encode(samples)), samples)
    True
    """

    codec_id = "eegvault.derivative"
    _number = 7

    def __init__(self) -> None:
        self._settings = Predictive(predictor="derivative")._settings


class Lms(_Filter):
    """A filter: each sample minus an adaptive filter's guess.

    Parameters
    ----------
    order, delay, step_shift : int
        As for `Predictive`.
    sign : bool
        Adapt by the error's sign alone.

    Examples
    --------
    >>> codec = Lms(order=4)
    >>> np.array_equal(codec.decode(codec.encode(samples)), samples)
    True
    """

    codec_id = "eegvault.lms"
    _number = 8

    def __init__(self, *, order: int = 2, delay: int = 0, step_shift: int = 7, sign: bool = False) -> None:
        self.sign = options.flag("sign", sign)
        name = "sign_lms" if sign else "lms"
        settings = Predictive(predictor=name, order=order, delay=delay, step_shift=step_shift)._settings
        self.order, self.delay, self.step_shift = settings.order, settings.delay, settings.step_shift
        self._settings = settings


class Huffman(SampleCodec):
    """A compressor with a table for each chunk. Its symbols are int16 or int32 values, or else bytes.

    Parameters
    ----------
    max_length : int
        The longest code word, up to 24 bits.
    leaves : int, optional
        Collapse the tree to so many values and an escape.

    Examples
    --------
    >>> codec = Huffman(leaves=64)
    >>> np.array_equal(codec.decode(codec.encode(samples)), samples)
    True
    """

    codec_id = "eegvault.huffman"
    _number = 9
    _plain_dtypes = stream.PLAIN_DTYPES

    def __init__(self, *, max_length: int = 16, leaves: int | None = None) -> None:
        self.max_length = options.integer("max_length", max_length, 1, huffman.MAX_LENGTH)
        self.leaves = None if leaves is None else options.integer("leaves", leaves, 1, 4096)

    def encode(self, buf: Any) -> bytes:
        symbols = _symbols(ensure_ndarray(buf))
        stream.check_size(symbols.shape)
        frame = stream.Frame(self._number, self._version, symbols.dtype, symbols.shape)
        return stream.seal(frame, self._encode(symbols) if symbols.size else b"")

    def _encode(self, samples: Samples) -> bytes:
        values = samples.astype(np.int32).ravel()
        return huffman.encode(values, max_length=self.max_length, leaves=self.leaves)

    def _decode(self, payload: memoryview, out: Samples) -> None:
        out[:] = huffman.decode(payload, out.size).reshape(out.shape)


def _filtered(given: Samples, settings: Settings, *, decoding: bool) -> Samples:
    """The kernels wrap at up to 32 bits, so each half of a 64-bit sample is filtered on its own."""
    if given.dtype.kind not in "iu" or not given.ndim:
        raise ArgumentError(f"this filter takes an array of integers, not {given.dtype} of shape {given.shape}")
    if not given.size:
        return given.copy()
    width, dtype = min(given.itemsize, 4), given.dtype.newbyteorder("<")
    halves = np.ascontiguousarray(given, dtype).view(f"<i{width}").reshape(-1, given.shape[-1], given.itemsize // width)
    signal = halves.swapaxes(1, 2).reshape(-1, given.shape[-1]).astype(np.int32, order="C")
    block = Block(signal, signal[:, 1:].copy(), decoding=decoding, width=8 * width)
    BY_NAME[settings.predictor](settings, signal[:, 0]).run(block, NO_MODEL, [])
    if not decoding:
        signal[:, 1:] = block.residuals
    halves = signal.reshape(len(halves), -1, given.shape[-1]).swapaxes(1, 2).astype(halves.dtype, order="C")
    return halves.reshape(-1).view(dtype).reshape(given.shape)


def _symbols(array: np.ndarray) -> np.ndarray:
    """Like any compressor, it gives back what lay in memory, in that order."""
    if array.dtype.hasobject:
        raise ArgumentError("huffman cannot compress Python objects")
    if array.ndim != 2 or np.isfortran(array):
        array = array.ravel(order="A")
    return array if array.dtype in stream.PLAIN_DTYPES else array.ravel().view(np.uint8)
