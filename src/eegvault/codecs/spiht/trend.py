"""Coarse means of short spans, which only the preview needs.

The SPIHT layer estimates differences. Summed up, their errors would wander far beyond the signal's range.
"""

import numpy as np
from numpy.typing import NDArray

from eegvault.codecs.entropy import kernels as entropy
from eegvault.codecs.entropy import sections
from eegvault.codecs.entropy.huffman import Values

# A step is this many times the typical change from one mean to the next, which costs under 2 bits a span.
_COARSENESS = 1.5


def encode(samples: Values, span: int) -> bytes:
    means = _means(samples, span) - samples[:, :1]
    typical = np.sqrt(np.mean(np.diff(means, prepend=0) ** 2, axis=1, keepdims=True))
    steps = np.clip(np.rint(_COARSENESS * typical), 1, 2**31 - 1)
    changes = np.diff(np.rint(means / steps), prepend=0)
    return sections.join([entropy.encode_arithmetic(part.astype(np.int32).ravel()) for part in (steps, changes)])


def follow(data: memoryview, sums: NDArray[np.float64], span: int) -> NDArray[np.float64]:
    """`sums`, which start at the true first samples, bent so that they keep near the stored means."""
    channels, length = sums.shape
    starts = np.arange(0, length, span)
    coded_steps, coded_changes = sections.split(data, 2)
    steps = entropy.decode_arithmetic(coded_steps, channels)
    changes = entropy.decode_arithmetic(coded_changes, channels * len(starts)).reshape(channels, -1)
    means = sums[:, :1] + np.cumsum(changes, axis=1, dtype=float) * steps[:, None]
    middles = (starts + np.minimum(starts + span, length) - 1) / 2
    errors = means - _means(sums, span)
    return sums + np.array([np.interp(np.arange(length), middles, error) for error in errors], np.float64)


def _means(samples: Values | NDArray[np.float64], span: int) -> NDArray[np.float64]:
    starts = np.arange(0, samples.shape[1], span)
    return np.add.reduceat(samples, starts, axis=1, dtype=float) / np.diff(starts, append=samples.shape[1])
