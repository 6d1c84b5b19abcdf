import lzma

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays

from eegvault.codecs.mclp import Mclp, reference
from tests.codecs.mclp import signals


def size(samples):
    stream = Mclp().encode(samples)
    decoded = Mclp().decode(stream)
    assert (decoded.dtype, decoded.shape, decoded.tobytes()) == (samples.dtype, samples.shape, samples.tobytes())
    return len(stream)


@st.composite
def spoilt_waves(draw):
    """On a grid or on none, at any scale, with any bits here and there."""
    wave = signals.brain(2, draw(st.integers(1, 300)), draw(st.integers(0, 9)))
    wave = np.rint(wave) if draw(st.booleans()) else wave
    with np.errstate(all="ignore"):
        floats = ((wave + draw(st.floats(-1e4, 1e4))) * 10 ** draw(st.floats(-46, 38))).astype(np.float32)
    for at, bits in draw(st.lists(st.tuples(st.integers(0, floats.size - 1), st.integers(0, 2**32 - 1)), max_size=4)):
        floats.view(np.uint32).flat[at] = bits
    return floats


any_bits = arrays(np.uint32, array_shapes(max_dims=3, min_side=0, max_side=12)).map(lambda bits: bits.view(np.float32))


@settings(max_examples=100)
@given(any_bits | arrays(np.float32, st.integers(1, 60)) | spoilt_waves())
def test_any_floats_come_back_bit_for_bit_from_both_decoders(floats):
    stream = Mclp().encode(floats)
    for decode in (Mclp().decode, reference.decode):
        assert (decode(stream).shape, decode(stream).tobytes()) == (floats.shape, floats.tobytes())


GRIDS = {
    "whole numbers": lambda index: index,
    "a tenth": lambda index: index * 0.1,
    "volts": lambda index: index * 4.8828125e-8,
    "multiplied as float32": lambda index: index.astype(np.float32) * np.float32(0.0488281),
    "with an offset": lambda index: index * 0.30518 + 0.15259,
    "a step for each channel": lambda index: index * np.linspace(0.1, 0.9, len(index))[:, None],
}


@pytest.mark.parametrize("grid", GRIDS)
def test_floats_on_a_grid_cost_what_their_integers_would(grid):
    index = signals.eeg(8, 8192)
    assert size(GRIDS[grid](index).astype(np.float32)) < 1.02 * size(index)


def test_missing_values_do_not_cost_the_grid():
    index = signals.eeg(8, 8192)
    floats = (index * 0.1).astype(np.float32)
    floats[2, 1000:1500] = floats[:, 4000] = np.nan
    assert size(floats) < 1.02 * size(index)


def test_floats_on_no_grid_are_smaller_than_with_xz():
    floats = signals.brain(8, 4000).astype(np.float32)
    assert size(floats) < 0.9 * len(lzma.compress(floats.tobytes()))


@pytest.mark.parametrize("odd", [-0.0, 1e-42, 0.05, np.nan, np.inf, 3e30])
def test_one_odd_value_late_on_a_plain_grid_comes_back(odd):
    index = signals.eeg(4, 2000)
    floats = (index * 0.1).astype(np.float32)
    floats[3, 1900] = odd
    assert size(floats) < 1.05 * size(index)
