"""One channel to bytes and back: by its bands, within an allowed error, or else exactly."""

from dataclasses import dataclass

import numpy as np

from eegvault.codecs.base import Samples
from eegvault.codecs.entropy import huffman, run_length, sections
from eegvault.codecs.entropy.huffman import Values
from eegvault.codecs.wavelet_packet import banks, kernels
from eegvault.codecs.wavelet_packet.allocation import Quantiser, Statistics, allocate
from eegvault.codecs.wavelet_packet.banks import Real
from eegvault.codecs.wavelet_packet.search import search
from eegvault.errors import DamageError

_EXACT, _LEVEL, _BANDS = b"\0", b"\1", b"\2"
_HUFFMAN, _RUN_LENGTH = b"\0", b"\1"
_MEAN_BYTES = 4
# Errors are whole numbers: a smaller sum of squares cannot be steered, and is as good as exact.
_LEAST_ALLOWED = 16


@dataclass(frozen=True)
class Transform:
    bank: str
    depth: int
    period: int


def encode(samples: Samples, transform: Transform, allowed: float) -> bytes:
    """`allowed` is the largest sum of squared errors."""
    steps = np.diff(samples, prepend=np.int32(0)).astype(np.int32, copy=False)
    coded = _approximate(samples, transform, allowed)
    # A signal that is asked for very closely, or that seldom changes, may well be smaller as it is.
    if coded is None or allowed < len(samples) or np.count_nonzero(steps) < len(coded):
        exact = _EXACT + _encode_indices(steps)
        return exact if coded is None or len(exact) <= len(coded) else coded
    return coded


def decode(data: memoryview, transform: Transform, out: Samples) -> None:
    kind, mean, rest = data[:1], data[1 : 1 + _MEAN_BYTES], data[1 + _MEAN_BYTES :]
    if kind == _EXACT:
        out[:] = _decode_indices(data[1:], len(out)).cumsum(dtype=np.int32)
    elif kind == _LEVEL and len(mean) == _MEAN_BYTES and not rest:
        out[:] = np.frombuffer(mean, "<i4")
    elif kind == _BANDS:
        bands = _decode_bands(rest, transform)
        out[:] = _samples(bands, transform, int.from_bytes(mean, "little", signed=True), like=out)
    else:
        raise DamageError("the stream's channel is not valid")


def squared_error(original: Samples, decoded: Samples | Real | float) -> float:
    error = np.subtract(original, decoded, dtype=np.float64)
    return float(np.einsum("i,i", error, error))


def _approximate(samples: Samples, transform: Transform, allowed: float) -> bytes | None:
    mean = round(float(samples.mean()))
    head = mean.to_bytes(_MEAN_BYTES, "little", signed=True)
    if squared_error(samples, mean) <= allowed:
        return _LEVEL + head
    if allowed < _LEAST_ALLOWED:
        return None
    bands = banks.analyse(_one_period(samples, transform.period) - mean, transform.bank, transform.depth)
    statistics, restored = Statistics.of(bands), np.empty_like(bands)

    def attempt(distortion: float) -> tuple[float, list[tuple[Quantiser, Values]]]:
        quantised = [
            (q, kernels.quantise(band, q.step, q.pull, q.feedback, out))
            for q, band, out in zip(allocate(statistics, distortion), bands, restored, strict=True)
        ]
        decoded = _samples(restored, transform, mean, like=samples)
        return squared_error(samples, decoded) / len(samples), quantised

    found = search(attempt, allowed / len(samples))
    if found is None:
        return None
    return _BANDS + head + sections.join([q.to_bytes() + _encode_indices(indices) for q, indices in found])


def _one_period(samples: Samples, period: int) -> Real:
    """The samples, and a straight line from the last back to the first."""
    return np.concatenate([samples, np.linspace(samples[-1], samples[0], period - len(samples) + 2)[1:-1]])


def _samples(bands: Real, transform: Transform, mean: int, like: Samples) -> Real:
    signal, limits = banks.synthesise(bands, transform.bank)[: len(like)], np.iinfo(like.dtype)
    signal += mean
    return np.clip(np.rint(signal, out=signal), limits.min, limits.max, out=signal)


def _decode_bands(data: memoryview, transform: Transform) -> Real:
    pieces = sections.split(data, 1 << transform.depth)
    bands = np.empty((len(pieces), transform.period // len(pieces)))
    for piece, band in zip(pieces, bands, strict=True):
        q, indices = Quantiser.read(piece)
        kernels.restore(_decode_indices(indices, len(band)), q.step, q.pull, q.feedback, band)
    return bands


def _encode_indices(indices: Values) -> bytes:
    """Runs of zeros pay from where zeros are the majority, since a code word takes at least a bit."""
    if 2 * np.count_nonzero(indices) <= len(indices):
        return _RUN_LENGTH + run_length.encode(indices)
    return _HUFFMAN + huffman.encode(indices)


def _decode_indices(data: memoryview, count: int) -> Values:
    if data[:1] == _RUN_LENGTH:
        return run_length.decode(data[1:], count)
    if data[:1] == _HUFFMAN:
        return huffman.decode(data[1:], count)
    raise DamageError("the stream's channel is not valid")
