"""`threshold`: the transform and threshold codec of Alsenwi, Ismail and Darweesh."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pywt
from numpy.typing import NDArray
from scipy import fft

from eegvault.codecs import options, padding
from eegvault.codecs.base import SampleCodec, Samples
from eegvault.codecs.entropy import kernels, run_length, sections
from eegvault.codecs.entropy.huffman import Values
from eegvault.codecs.stated_error import holds_on_every_channel
from eegvault.codecs.stream import MAX_SAMPLES, varint
from eegvault.errors import DamageError

__all__ = ["Threshold"]

Real = NDArray[np.float64]

_SHORTEST_SEGMENT = 8
_MOMENTS = np.dtype([("mean", "<i4"), ("deviation", "<f4")])
_CUT = np.dtype("<f4")
_LEAST_THRESHOLD = 2.0**-30  # keeps an index within 32 bits
_ROUNDED_AWAY = 0.4  # an error of this norm leaves every sample exact


def _haar(segments: Real) -> Real:
    """All levels, coarsest first. Where a level has an odd length, its last value goes on to the next."""
    low, details = segments, []
    while (length := low.shape[1]) > 1:
        pairs, detail = pywt.dwt(low[:, : length & ~1], "haar")
        low = np.hstack([pairs, low[:, length & ~1 :]])
        details.append(detail)
    return np.hstack([low, *reversed(details)])


def _inverse_haar(coefficients: Real) -> Real:
    length = coefficients.shape[1]
    if length == 1:
        return coefficients
    low, detail = _inverse_haar(coefficients[:, : (length + 1) // 2]), coefficients[:, (length + 1) // 2 :]
    return np.hstack([pywt.idwt(low[:, : length // 2], detail, "haar"), low[:, length // 2 :]])


@dataclass(frozen=True)
class _Transform:
    """Orthonormal along each row, so an error is as large in the coefficients as in the samples."""

    forward: Callable[[Real], Real]
    inverse: Callable[[Real], Real]


@dataclass(frozen=True)
class _Coder:
    encode: Callable[[Values], bytes]
    decode: Callable[[memoryview, int], Values]


_TRANSFORMS = {
    "dct": _Transform(partial(fft.dct, norm="ortho"), partial(fft.idct, norm="ortho")),
    "haar": _Transform(_haar, _inverse_haar),
}
_CODERS = {
    "rle": _Coder(run_length.encode, run_length.decode),
    "arithmetic": _Coder(kernels.encode_arithmetic, kernels.decode_arithmetic),
}


class Threshold(SampleCodec):
    """Lossy. Transforms segments, zeroes their small coefficients, and stores the others in steps of that size.

    Parameters
    ----------
    threshold : float
        From 0 to 1: the share of a segment's largest coefficient under which others are zeroed.
    transform : {"dct", "haar"}
        The transform.
    coder : {"rle", "arithmetic"}
        Both give the same samples.
    segment : int
        Samples in a segment, at least 8.

    Examples
    --------
    >>> codec = Threshold(threshold=0.02)
    >>> codec.keeps_stated_error(samples, codec.decode(codec.encode(samples)))
    True
    """

    codec_id = "eegvault.threshold"
    _number = 6

    def __init__(
        self, *, threshold: float = 0.01, transform: str = "dct", coder: str = "rle", segment: int = 1024
    ) -> None:
        self.threshold = options.number("threshold", threshold, 0, 1)
        self.transform = options.choice("transform", transform, _TRANSFORMS)
        self.coder = options.choice("coder", coder, _CODERS)
        self.segment = options.integer("segment", segment, _SHORTEST_SEGMENT, MAX_SAMPLES)

    @property
    def lossy(self) -> bool:
        return True

    def keeps_stated_error(self, original: Samples, decoded: Samples) -> bool:
        return holds_on_every_channel(original, decoded, self._is_close)

    def _is_close(self, row: Samples, decoded: Samples) -> bool:
        """In each segment: the dropped coefficients, half a step for each other one, and rounding."""
        moments = _moments(row)
        errors = _segments(np.subtract(row, decoded, dtype=np.float64), self.segment)
        for (coefficients, cuts), error in zip(self._analyse(row, moments), errors, strict=True):
            size = np.abs(coefficients)
            lost = np.linalg.norm(np.where(size < cuts * 1.000001, size, cuts / 2), axis=1)
            bound = lost * moments["deviation"] * 1.000001 + np.sqrt(error.shape[1]) / 2
            if (np.linalg.norm(error, axis=1) > bound).any():
                return False
        return True

    def _analyse(self, row: Samples, moments: np.void) -> Iterator[tuple[Real, Real]]:
        """The standardised segments' coefficients, and a column with the cut of each segment."""
        mean, deviation = moments.item()
        for segments in _segments((row - float(mean)) / deviation, self.segment):
            coefficients = _TRANSFORMS[self.transform].forward(segments)
            cuts = np.abs(coefficients).max(axis=1, keepdims=True) * max(self.threshold, _LEAST_THRESHOLD)
            finest = _ROUNDED_AWAY / deviation / np.sqrt(segments.shape[1])
            yield coefficients, np.maximum(cuts, finest).astype(_CUT).astype(np.float64)

    def _encode(self, samples: Samples) -> bytes:
        counts, real = padding.trim(samples)
        head = [list(_TRANSFORMS).index(self.transform), list(_CODERS).index(self.coder), self.segment]
        coded = sections.join([self._encode_channel(row) for row in real])
        return b"".join([counts, *map(varint, head), coded])

    def _encode_channel(self, row: Samples) -> bytes:
        moments = _moments(row)
        analysed = list(self._analyse(row, moments))
        indices = np.concatenate([(values / cuts).astype(np.int32) for values, cuts in analysed], axis=None)
        stored_cuts = b"".join(cuts.astype(_CUT).tobytes() for _, cuts in analysed)
        return moments.tobytes() + stored_cuts + _CODERS[self.coder].encode(indices)

    def _decode(self, payload: memoryview, out: Samples) -> None:
        payload, real = padding.untrim(payload, out)
        (transform, coder, segment), payload = sections.numbers(payload, 3)
        if transform >= len(_TRANSFORMS) or coder >= len(_CODERS) or segment < _SHORTEST_SEGMENT:
            raise DamageError("the stream's header is not valid")
        method = list(_TRANSFORMS.values())[transform], list(_CODERS.values())[coder]
        for piece, row in zip(sections.split(payload, len(real)), real, strict=True):
            _decode_channel(piece, *method, segment, row)


def _decode_channel(data: memoryview, transform: _Transform, coder: _Coder, segment: int, out: Samples) -> None:
    side_bytes = _MOMENTS.itemsize + _CUT.itemsize * max(len(out) // segment, 1)
    if len(data) < side_bytes:
        raise DamageError("the stream is cut short")
    mean, deviation = np.frombuffer(data, _MOMENTS, 1).item()
    cuts = np.frombuffer(data[_MOMENTS.itemsize : side_bytes], _CUT)[:, None]
    if not (np.isfinite(deviation) and np.isfinite(cuts).all()):
        raise DamageError("the stream's scales are not valid")
    indices, limits = coder.decode(data[side_bytes:], len(out)), np.iinfo(out.dtype)
    for block, samples in zip(_segments(indices, segment), _segments(out, segment), strict=True):
        standardised = transform.inverse((block + 0.5 * np.sign(block)) * cuts[: len(block)])
        samples[:] = np.clip(np.rint(standardised * deviation + mean), limits.min, limits.max)
        cuts = cuts[len(block) :]


def _moments(row: Samples) -> np.void:
    moments: np.void = np.array([(round(row.mean()), row.std() or 1)], _MOMENTS)[0]
    return moments


def _segments(row: NDArray[Any], segment: int) -> list[NDArray[Any]]:
    """Views of the segments as the rows of one or two arrays: the last segment takes what is left over."""
    whole = len(row) if len(row) % segment == 0 else max(len(row) // segment - 1, 0) * segment
    return [block for block in (row[:whole].reshape(-1, segment), row[None, whole:]) if block.size]
