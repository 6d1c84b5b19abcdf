"""One codec on some arrays, there and back."""

import time
from dataclasses import dataclass

import numpy as np

from eegvault.codecs.base import SampleCodec


@dataclass(frozen=True)
class Trial:
    """Times are CPU seconds a sample. `errors` are the decoded arrays less the originals."""

    bits: float
    encoding: float
    decoding: float
    errors: list[np.ndarray]

    @property
    def mean_squared_error(self) -> float:
        return sum(np.square(error).sum() for error in self.errors) / sum(error.size for error in self.errors)


def try_codec(codec: SampleCodec, arrays: list[np.ndarray]) -> Trial:
    start = time.process_time()
    streams = [codec.encode(samples) for samples in arrays]
    middle = time.process_time()
    decoded = [codec.decode(stream) for stream in streams]
    stop = time.process_time()
    if not all(map(codec.keeps_stated_error, arrays, decoded)):
        raise SystemExit(f"{codec} did not keep its stated error")
    count = sum(samples.size for samples in arrays)
    errors = [np.subtract(*pair, dtype=float) for pair in zip(decoded, arrays, strict=True)]
    return Trial(8 * sum(map(len, streams)) / count, (middle - start) / count, (stop - middle) / count, errors)
