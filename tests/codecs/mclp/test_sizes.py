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


def near_max(chunks):
    return sum(len(Mclp().encode(c)) for c in chunks) <= 1.08 * sum(len(Mclp("max").encode(c)) for c in chunks)


@pytest.mark.parametrize("step", [1, 2])
def test_default_is_within_8_percent_of_max_on_the_hard_recordings(data, step):
    paths = list((data / "hard").glob("*.edf"))
    assert paths
    assert [path.name for path in paths if not near_max([corpus.arrays(path)[0][:, : 12288 * step : step]])] == []


@pytest.mark.slow
def test_default_is_within_8_percent_of_max_on_every_recording():
    assert [path.name for path in corpus.recordings() if not near_max(corpus.vault_chunks(path))] == []


def test_one_value_off_a_real_grid_costs_at_most_3_percent():
    [path] = [path for path in corpus.recordings("sleep") if path.name.startswith("somnoscreen")]
    clean = max(corpus.chunks(path), key=np.size)
    spoilt = clean.copy()
    spoilt[:, -1] += 1
    assert len(Mclp().encode(spoilt)) <= 1.03 * len(Mclp().encode(clean))
