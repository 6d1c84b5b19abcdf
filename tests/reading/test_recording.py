import pickle
import re
import shutil

import numpy as np
import pytest
import xarray as xr

from eegvault import ArgumentError, DamageError, Vault
from eegvault.codecs.mclp import _native
from eegvault.reading import kept_rows
from tests.reading.stored import shards_of, store
from tests.vaults import flip_bit, recording


@pytest.fixture
def copied(samples, tmp_path):
    """A recording that a test may damage."""
    return Vault(shutil.copytree(samples.place, tmp_path / "vault")).open(samples.id("long.edf"))


@pytest.fixture
def decoded(monkeypatch):
    """For each chunk that is decoded: how many of its rows and samples."""
    calls, decode = [], _native.decode
    monkeypatch.setattr(_native, "decode", lambda *arguments: calls.append(arguments[3:]) or decode(*arguments))
    return calls


@pytest.mark.parametrize(("name", "dtype"), [("long.edf", np.int16), ("wide.bdf", np.int32)])
def test_signals_are_those_that_pyedflib_reads(samples, name, dtype):
    signals = samples.open(name).signals
    for row in (0, 3, len(signals) - 1):
        assert (signals[row].digital().dtype, signals[row].physical().dtype) == (dtype, np.float64)
        np.testing.assert_array_equal(signals[row].digital(), samples.expected(name, [row], digital=True)[0])
        np.testing.assert_allclose(signals[row].physical(), samples.expected(name, [row])[0], atol=1e-9)


@pytest.mark.parametrize(
    ("start", "stop"), [(0, 1), (999, 5001), (None, 10), (-7, None), (11_990, 10**9), (50, 50), (60, 50), (10**9, None)]
)
def test_start_and_stop_work_as_in_a_slice(samples, start, stop):
    expected = samples.expected("long.edf", [2], digital=True)[0]
    np.testing.assert_array_equal(
        samples.open("long.edf").signals[2].digital(start=start, stop=stop), expected[start:stop]
    )


def test_start_and_stop_may_be_whole_floats_as_seconds_times_a_rate_are(samples):
    signal = samples.open("long.edf").signals[2]
    np.testing.assert_array_equal(signal.physical(start=0.07 * 100, stop=np.float32(20)), signal.physical(7, 20))


@pytest.mark.parametrize("start", [1.5, float("nan"), "7"])
def test_a_start_that_is_no_sample_is_refused(samples, start):
    with pytest.raises(ArgumentError, match="whole numbers"):
        samples.open("long.edf").signals[2].digital(start=start)


def test_a_recording_can_be_pickled(samples):
    original = samples.open("long.edf")
    np.testing.assert_array_equal(
        original.signals[1].digital(), pickle.loads(pickle.dumps(original)).signals[1].digital()
    )


def test_reading_all_signals_in_turn_decodes_each_chunk_once(samples, decoded):
    samples.dataset("wide.bdf").digital.load()
    chunks = len(decoded)
    rows = [signal.digital() for signal in samples.open("wide.bdf").signals]
    assert len(decoded) == 2 * chunks
    np.testing.assert_array_equal(rows, samples.expected("wide.bdf", digital=True))


def test_no_more_is_read_ahead_than_there_is_room_for(samples, decoded, monkeypatch):
    monkeypatch.setattr(kept_rows, "SPAN_BYTES", 2 * 100 * 2)
    rows = [signal.digital(stop=100) for signal in samples.open("long.edf").signals[:4]]
    assert len(decoded) == 2
    np.testing.assert_array_equal(rows, samples.expected("long.edf", range(4), digital=True)[:, :100])


def test_a_signal_that_is_read_again_comes_from_the_store_again(copied):
    for signal in copied.signals[:2]:
        signal.digital()
    shards_of(copied.url)[0].unlink()
    for signal in copied.signals[:2]:
        with pytest.raises(DamageError):
            signal.digital()


def _swap(path, other):
    data = path.read_bytes()
    path.write_bytes(other.read_bytes())
    other.write_bytes(data)


DAMAGE = {
    "missing": lambda path, _: path.unlink(),
    "empty": lambda path, _: path.write_bytes(b""),
    "halved": lambda path, _: path.write_bytes(path.read_bytes()[: path.stat().st_size // 2]),
    "a byte short": lambda path, _: path.write_bytes(path.read_bytes()[:-1]),
    "a byte long": lambda path, _: path.write_bytes(path.read_bytes() + b"\0"),
    "altered": lambda path, _: flip_bit(path),
    "altered in its index": lambda path, _: flip_bit(path, -9),
    "swapped": _swap,
}


@pytest.mark.parametrize("damage", DAMAGE)
def test_a_damaged_shard_raises_an_error_that_names_it(copied, damage):
    _, shard, other, *_ = shards_of(copied.url)
    DAMAGE[damage](shard, other)
    dataset = xr.open_dataset(copied.url, engine="eegvault")
    for read in (
        copied.signals[0].physical,
        dataset.signal.load,
        dataset.digital.chunk().load,
        copied.to_mne().get_data,
    ):
        with pytest.raises(DamageError, match=re.escape("100hz/digital/c/0/1 ")):
            read()
    assert dataset.signal.sel(time=slice(0, 10)).values.any()


@pytest.mark.parametrize("damage", ["missing", "empty", "halved", "altered"])
def test_a_damaged_manifest_raises_an_error_that_names_it(copied, damage):
    DAMAGE[damage](shards_of(copied.url)[0].parents[4] / "manifest.json.gz", None)
    with pytest.raises(DamageError, match="manifest"):
        xr.open_dataset(copied.url, engine="eegvault")


def test_a_lossy_recording_says_so_and_keeps_its_stated_error(tmp_path, client):
    stored = store(tmp_path, {"a.edf": recording(1)}, client, codec="mclp:max_error=3", lossy=True)
    dataset = stored.dataset("a.edf")
    assert stored.open("a.edf").lossy and dataset.attrs["lossy"] and dataset.signal.attrs["lossy"]
    assert "LOSSY" in stored.open("a.edf").to_mne().info["description"]
    assert abs(dataset.digital.values - stored.expected("a.edf", digital=True)).max() <= 3
