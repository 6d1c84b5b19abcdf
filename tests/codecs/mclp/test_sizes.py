"""Bits a sample on the corpus."""

import numpy as np
import pytest

from benchmarks import corpus
from eegvault.codecs.mclp import Mclp

GROUPS = ("hospital", "intracranial", "motor-imagery", "research", "sleep")
MOST_BITS = {
    "fast": (6.95, 4.85, 4.55, 3.85, 5.00),
    "default": (6.65, 4.68, 4.30, 3.60, 4.88),
    "max": (6.48, 4.66, 4.27, 3.45, 4.84),
}

pytestmark = pytest.mark.usefixtures("data")


def bits_a_sample(codec, group):
    bits = samples = 0
    for chunk in (chunk for path in corpus.recordings(group) for chunk in corpus.chunks(path)):
        stream = codec.encode(chunk)
        assert np.abs(codec.decode(stream) - chunk.astype(np.int32)).max() <= codec.max_error
        bits, samples = bits + 8 * len(stream), samples + chunk.size
    return bits / samples


@pytest.mark.parametrize("level", ["fast", "default", pytest.param("max", marks=pytest.mark.slow)])
@pytest.mark.parametrize("group", GROUPS)
def test_each_level_keeps_to_its_size(level, group):
    assert bits_a_sample(Mclp(level), group) <= MOST_BITS[level][GROUPS.index(group)]


@pytest.mark.parametrize(("max_error", "most_bits"), [(5, 1.70), (10, 1.40)])
def test_max_error_keeps_to_its_size(max_error, most_bits):
    assert bits_a_sample(Mclp(max_error=max_error), "motor-imagery") <= most_bits
