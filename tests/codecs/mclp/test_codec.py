import itertools
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import numcodecs
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays
from numpy.testing import assert_array_equal

from eegvault.codecs.base import decode_corner
from eegvault.codecs.mclp import Mclp, _native, active_path, paths
from eegvault.codecs.mclp.codec import LARGEST_ERROR, LEVELS
from eegvault.errors import ArgumentError
from tests.codecs.mclp import signals

dtypes = st.sampled_from([np.int16, np.int32])
levels = st.sampled_from(LEVELS)
any_samples = dtypes.flatmap(lambda dtype: arrays(dtype, array_shapes(max_dims=2, min_side=0, max_side=70)))


@st.composite
def waves(draw):
    """EEG at any gain, so that it may be flat, lie on a grid, or swing over the whole range."""
    shape = draw(st.tuples(st.integers(1, 20), st.integers(1, 1500)) | st.just((1000, 3)))
    dtype, gain = draw(dtypes), 2.0 ** draw(st.integers(-10, 26))
    wave = np.rint(signals.brain(*shape, draw(st.integers(0, 99))) * gain) * draw(st.sampled_from([1, 1, 3, 7.3]))
    if draw(st.booleans()):
        wave = np.clip(wave, np.iinfo(dtype).min, np.iinfo(dtype).max)
    return wave.astype(np.int64).astype(dtype)


def largest_error(a, b):
    return np.abs(a.astype(np.int64) - b).max(initial=0)


@pytest.mark.parametrize("name", signals.SIGNALS)
@pytest.mark.parametrize("level", LEVELS)
def test_every_path_encodes_for_every_other(name, level, path, monkeypatch):
    samples = signals.SIGNALS[name]()
    stream = Mclp(level).encode(samples)
    for other in paths.supported_paths():
        monkeypatch.setenv("EEGVAULT_SIMD", other)
        assert_array_equal(Mclp().decode(stream), samples, strict=True)


@settings(max_examples=80)
@given(any_samples | waves(), levels)
def test_any_samples_come_back_exactly(samples, level):
    stream = Mclp(level).encode(samples)
    assert_array_equal(Mclp().decode(stream), samples, strict=True)
    assert_array_equal(Mclp().decode_portable(stream), samples, strict=True)
    assert len(stream) <= samples.nbytes + 15


@settings(max_examples=80)
@given(any_samples | waves(), levels, st.integers(1, 600) | st.integers(1, LARGEST_ERROR))
def test_no_sample_is_off_by_more_than_max_error_or_leaves_its_range(samples, level, max_error):
    codec = Mclp(level, max_error)
    decoded = codec.decode(codec.encode(samples))
    assert largest_error(samples, decoded) <= max_error
    assert not samples.size or samples.min() <= decoded.min() <= decoded.max() <= samples.max()


@pytest.mark.parametrize("name", signals.SIGNALS)
@pytest.mark.parametrize("max_error", [1, 5, 700])
def test_max_error_holds_in_every_mode(name, max_error, path):
    samples, codec = signals.SIGNALS[name](), Mclp(max_error=max_error)
    assert largest_error(samples, codec.decode(codec.encode(samples))) <= max_error


@given(st.slices(6), st.slices(300), st.booleans())
def test_views_come_back(rows, columns, transposed):
    view = signals.eeg(6, 300)[rows, columns]
    view = view.T if transposed else view
    assert_array_equal(Mclp().decode(Mclp().encode(view)), view, strict=True)


@pytest.mark.parametrize("shape", [(0, 0), (0, 5), (5, 0), (0,), (1,), (1, 1), (1000, 1), (1000, 200)])
def test_odd_shapes_come_back(shape):
    samples = np.resize(signals.eeg(), shape)
    assert_array_equal(Mclp().decode(Mclp().encode(samples)), samples, strict=True)


def test_a_channel_far_longer_than_a_chunk_comes_back():
    samples = np.tile(signals.seizure()[0], 200)
    assert_array_equal(Mclp().decode(Mclp().encode(samples)), samples)


@pytest.mark.parametrize("name", signals.SIGNALS)
def test_a_corner_decodes_to_what_the_whole_has_there(name, path):
    samples = np.atleast_2d(signals.SIGNALS[name]())
    stream, (rows, length) = Mclp().encode(samples), samples.shape
    for corner in itertools.product({1, rows // 2 + 1, rows}, {1, 64, length // 2, length}):
        place = np.s_[: corner[0], : corner[1]]
        assert_array_equal(decode_corner(Mclp(), corner, stream)[place], samples[place])


@pytest.mark.parametrize(
    "options", [{"level": "best"}, {"level": 1}, *({"max_error": bad} for bad in (-1, 1.5, True, "2", 2**30))]
)
def test_a_bad_option_is_refused_by_name(options):
    with pytest.raises(ArgumentError, match=next(iter(options))):
        Mclp(**options)


def test_numcodecs_makes_the_codec_from_its_config():
    config = {"id": "eegvault.mclp", "level": "max", "max_error": 2}
    assert numcodecs.get_codec(config).get_config() == config


def test_the_stated_error_is_checked_without_wrapping():
    codec, top = Mclp(max_error=2), np.array([[32767]], np.int16)
    assert codec.lossy and not Mclp().lossy
    assert codec.keeps_stated_error(top, top - 2)
    assert not codec.keeps_stated_error(top, top - 3)
    assert not codec.keeps_stated_error(top, ~top)
    assert not Mclp().keeps_stated_error(top, top - 1)


def test_threads_may_share_a_codec():
    codec, inputs = Mclp(), [signals.eeg(20, 3000, seed) for seed in range(24)]
    with ThreadPoolExecutor(24) as pool:
        assert_array_equal(list(pool.map(lambda samples: codec.decode(codec.encode(samples)), inputs)), inputs)


def test_python_runs_while_a_thread_encodes():
    worker, turns = threading.Thread(target=Mclp("max").encode, args=[signals.eeg(32, 20_000)]), 0
    worker.start()
    while worker.is_alive():
        time.sleep(0.001)
        turns += 1
    assert turns > 10


def test_the_forced_path_is_the_one_that_runs(path, monkeypatch):
    stream, used = Mclp().encode(signals.eeg()), []
    monkeypatch.setattr(_native, "decode", lambda number, *_: used.append(paths.PATHS[number]))
    Mclp().decode(stream)
    Mclp().decode_portable(stream)
    assert active_path() == path
    assert used == [path, "portable"]


@pytest.mark.parametrize(("forced", "fault"), [("sse9", "is not a path"), ("avx2", "this CPU cannot run")])
def test_a_path_that_cannot_run_is_refused(forced, fault, monkeypatch):
    monkeypatch.setattr(_native, "supports", lambda number: number == 0)
    monkeypatch.setenv("EEGVAULT_SIMD", forced)
    with pytest.raises(ArgumentError, match=f"EEGVAULT_SIMD is '{forced}', which {fault}; choose from portable"):
        Mclp().encode(signals.eeg())
