"""What a user writes into a Zarr array of their own reads back within the stated error, or the write is refused."""

import numcodecs
import numpy as np
import pytest
import zarr
from numpy.testing import assert_array_equal
from zarr.codecs import TransposeCodec
from zarr.codecs import numcodecs as v3_filters

from eegvault.codecs import zarr_v3
from eegvault.errors import ArgumentError
from tests.codecs.signals import INTEGERS, across_the_range, eeg
from tests.codecs.specs import codec_of, within_stated_error

LOSSY = ["mclp:max_error=3", "rls_tree:max_error=5", "wavelet_packet", "threshold"]
MODES = ["mclp", "predictive", "spiht", "rls_tree", *LOSSY]

pytestmark = [
    pytest.mark.parametrize("version", [2, 3]),
    pytest.mark.filterwarnings("ignore:Numcodecs codecs are not in the Zarr"),
]


def new_array(mode, version, like, **options):
    config = codec_of(mode).get_config()
    if version == 2:
        options["compressors"] = codec_of(mode)
    else:
        options |= {"serializer": {"name": config.pop("id"), "configuration": config}, "compressors": None}
    options = {"shape": like.shape, "chunks": like.shape, "dtype": like.dtype} | options
    return zarr.create_array({}, zarr_format=version, **options)


def written(mode, version, samples, **options):
    array = new_array(mode, version, samples, **options)
    array[:] = samples
    return array


def chunk_bytes(array):
    return sum(len(data) for key, data in array.store._store_dict.items() if key[-1].isdigit())


@pytest.mark.parametrize("mode", MODES)
def test_every_integer_type_reads_back(mode, version):
    for dtype in INTEGERS:
        samples = across_the_range(dtype)["touching the minimum" if dtype[0] == "u" else "in the middle"]
        assert within_stated_error(codec_of(mode), samples, written(mode, version, samples)[:]), dtype


@pytest.mark.parametrize("mode", MODES)
def test_epochs_read_back(mode, version):
    samples = eeg(12, 200).reshape(4, 3, 200)
    assert within_stated_error(codec_of(mode), samples, written(mode, version, samples, chunks=(3, 3, 200))[:])


@pytest.mark.parametrize("mode", MODES)
def test_time_may_come_first_at_no_cost(mode, version):
    samples = eeg(3, 1000)
    turned = written(mode, version, samples.T.copy())
    assert within_stated_error(codec_of(mode), samples, turned[:].T)
    assert chunk_bytes(turned) < chunk_bytes(written(mode, version, samples)) + 10


@pytest.mark.parametrize(("shape", "time_first"), [((300, 100), False), ((100, 300), True)])
def test_a_trial_finds_time_where_both_axes_are_long(shape, time_first, version):
    samples = np.random.default_rng(0).integers(-20, 20, shape).cumsum(axis=1).astype(np.int16)
    array = written("mclp", version, samples.T.copy() if time_first else samples)
    assert_array_equal(array[:].T if time_first else array[:], samples)
    assert chunk_bytes(array) < 1.02 * len(codec_of("mclp").encode(samples))


@pytest.mark.parametrize("mode", LOSSY)
def test_a_chunk_that_is_written_whole_is_lossy_and_smaller(mode, version):
    samples = eeg(3, 2000)
    assert chunk_bytes(written(mode, version, samples)) < 0.8 * chunk_bytes(written("mclp", version, samples))


@pytest.mark.parametrize("mode", LOSSY)
def test_appending_adds_no_error_to_what_is_there(mode, version):
    samples = eeg(3, 1024)
    first, *later = np.hsplit(samples, 8)
    array = new_array(mode, version, samples, shape=(3, 0), **({"shards": (3, 2048)} if version == 3 else {}))
    array.append(first, axis=1)
    at_first = array[:]
    for block in later:
        array.append(block, axis=1)
    assert within_stated_error(codec_of(mode), first, at_first)
    assert_array_equal(array[:], np.hstack([at_first, *later]))


@pytest.mark.parametrize("mode", LOSSY)
def test_changing_some_samples_leaves_the_others(mode, version):
    array = written(mode, version, eeg(3, 500))
    expected = array[:]
    for place in (np.s_[1, 100:200], np.s_[:, 7], np.s_[[0, 2], [5, 9]]):
        array[place] = expected[place] = 77
    assert_array_equal(array[:], expected)


@pytest.mark.parametrize("mode", LOSSY)
@pytest.mark.parametrize(("marker", "fill_value"), [(-32768, 0), (32767, 0), (-9999, 0), (-9999, -9999)])
def test_a_marker_of_missing_values_is_neither_lost_nor_made(mode, marker, fill_value, version):
    samples = eeg(3, 600)
    samples[0, 100:150] = samples[1, 33] = marker
    assert_array_equal(written(mode, version, samples, fill_value=fill_value)[:] == marker, samples == marker)


@pytest.mark.parametrize("mode", ["mclp", "spiht", *LOSSY])
@pytest.mark.parametrize("name", ["Delta", "FixedScaleOffset", "Derivative", "Lms"])
def test_a_filter_in_front_changes_nothing(mode, name, version):
    samples, options = eeg(3, 300), {"dtype": "<i2"}
    if name == "FixedScaleOffset":
        samples, options = samples / 4, {"offset": 0, "scale": 4, "dtype": "<f8", "astype": "<i2"}
    if hasattr(zarr_v3, name):
        stage = getattr(zarr_v3, name)() if version == 3 else getattr(zarr_v3, name)().codec
    else:
        stage = getattr(v3_filters if version == 3 else numcodecs, name)(**options)
    assert_array_equal(written(mode, version, samples, filters=[stage])[:], samples)


def test_a_transposed_chunk_reads_back(version):
    samples = eeg(3, 300)
    options = {"filters": [TransposeCodec(order=(1, 0))]} if version == 3 else {"order": "F"}
    assert_array_equal(written("mclp", version, samples, **options)[:], samples)


def test_floats_read_back_from_mclp_and_are_refused_by_a_lossy_codec(version):
    floats = (eeg(3, 300) / 10).astype(np.float32)
    floats[1, 20:40] = np.nan
    assert written("mclp", version, floats, chunks=(2, 256), fill_value=np.nan)[:].tobytes() == floats.tobytes()
    with pytest.raises(ArgumentError, match="only lossless mclp takes float32"):
        written("mclp:max_error=3", version, floats)
