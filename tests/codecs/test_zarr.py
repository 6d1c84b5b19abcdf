"""Every mode through Zarr and xarray, in processes that never import eegvault themselves."""

import json
import pickle
import subprocess
import sys
from importlib.metadata import entry_points

import numcodecs
import numpy as np
import pytest
import zarr
from zarr.codecs import ZstdCodec

from eegvault.codecs import zarr_v3
from eegvault.errors import ArgumentError, DamageError
from tests.codecs.signals import eeg
from tests.codecs.specs import MODES, codec_of

SAMPLES = eeg(3, 300)
CHUNK = (3, 256)
READ = """
import sys, numpy, xarray
for folder in sys.argv[1:]:
    dataset = xarray.open_zarr(folder, consolidated=False, chunks=None, mask_and_scale=False)
    numpy.savez(folder + ".npz", **{name: array.values for name, array in dataset.items()})
"""
LOAD = """
import sys, numcodecs, zarr.registry
for name in sys.argv[1:]:
    numcodecs.get_codec({"id": name})
    zarr.registry.get_codec_class(name)()
print(*{"dask", "distributed", "xarray", "duckdb", "pandas"} & sys.modules.keys())
"""


def python(script, *arguments):
    command = [sys.executable, "-W", "error", "-c", script, *map(str, arguments)]
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout


def placed(codec, version):
    """The keywords that give an array this codec. A filter is followed by zstd."""
    is_filter = codec.codec_id in ("eegvault.derivative", "eegvault.lms")
    if version == 2:
        ours = {"attributes": {"_ARRAY_DIMENSIONS": ["channel", "time"]}}
        return ours | ({"filters": [codec], "compressors": numcodecs.Zstd()} if is_filter else {"compressors": codec})
    options = codec.get_config()
    named = {"name": options.pop("id"), "configuration": options}
    ours = {"dimension_names": ["channel", "time"], "shards": (3, 512)}
    if is_filter:
        return ours | {"filters": [named], "compressors": [ZstdCodec()]}
    if codec.codec_id == "eegvault.huffman":
        return ours | {"compressors": [named]}
    return ours | {"serializer": named, "compressors": None}


@pytest.fixture(scope="module")
def read_elsewhere(tmp_path_factory):
    folders = {version: tmp_path_factory.mktemp("zarr") / f"v{version}" for version in (2, 3)}
    for version, folder in folders.items():
        group = zarr.create_group(folder, zarr_format=version)
        for index, mode in enumerate(MODES):
            group.create_array(f"mode{index}", data=SAMPLES, chunks=CHUNK, **placed(codec_of(mode), version))
    python(READ, *folders.values())
    return {version: load(f"{folder}.npz") for version, folder in folders.items()}


def load(path):
    with np.load(path) as arrays:
        return dict(arrays)


@pytest.mark.parametrize("mode", MODES)
def test_xarray_reads_both_zarr_formats_in_a_fresh_process(mode, read_elsewhere):
    codec = codec_of(mode)
    chunks = np.hsplit(np.pad(SAMPLES, [(0, 0), (0, 212)]), 2)
    expected = np.hstack([codec.decode(codec.encode(chunk)) for chunk in chunks])[:, :300]
    for arrays in read_elsewhere.values():
        np.testing.assert_array_equal(arrays[f"mode{MODES.index(mode)}"], expected, strict=True)


def test_every_codec_is_registered_twice_and_loads_nothing_heavy():
    names = {codec_of(mode).codec_id for mode in MODES}
    for group in ("numcodecs.codecs", "zarr.codecs"):
        assert {name for name in entry_points(group=group).names if name.startswith("eegvault.")} == names
    assert python(LOAD, *names).split() == []


def test_an_array_names_its_codec_with_every_option_and_can_be_pickled(tmp_path):
    array = zarr.create_array(tmp_path, data=SAMPLES, serializer=zarr_v3.Spiht(rate=2), compressors=None)
    options = numcodecs.get_codec({"id": "eegvault.spiht", "rate": 2}).get_config()
    stored = json.loads((tmp_path / "zarr.json").read_text())["codecs"]
    assert stored == [{"name": options.pop("id"), "configuration": options}]
    copy = pickle.loads(pickle.dumps(array))
    assert {copy.serializer} == {zarr_v3.Spiht(rate=2)} != {zarr_v3.Spiht()}
    assert np.array_equal(copy[:], SAMPLES)


@pytest.mark.parametrize("other", [SAMPLES[:, :100], SAMPLES.T, SAMPLES.ravel(), SAMPLES.astype(np.int32)])
def test_a_chunk_of_another_shape_or_type_is_damage(tmp_path, other):
    array = zarr.create_array(tmp_path, data=SAMPLES, serializer=zarr_v3.Predictive(), compressors=None)
    (tmp_path / "c/0/0").write_bytes(array.serializer.codec.encode(other))
    with pytest.raises(DamageError, match="the chunk holds"):
        array[:]


def test_an_unknown_option_is_refused():
    with pytest.raises(ArgumentError, match="mclp has no option 'levle'"):
        zarr_v3.Mclp(levle="max")


@pytest.mark.parametrize("version", [2, 3])
def test_the_derivative_chained_with_huffman_is_nearly_the_whole_codec(version):
    samples, store = eeg(4, 5000), {}
    derivative, huffman = zarr_v3.Derivative(), zarr_v3.Huffman()
    if version == 2:
        derivative, huffman = derivative.codec, huffman.codec
    array = zarr.create_array(
        store, data=samples, chunks=samples.shape, filters=[derivative], compressors=huffman, zarr_format=version
    )
    assert np.array_equal(array[:], samples)
    assert len(store["0.0" if version == 2 else "c/0/0"]) < 1.05 * len(codec_of("predictive").encode(samples))
