import pickle
import shutil
import subprocess
import sys
import tracemalloc
from dataclasses import replace

import numpy as np
import pytest
import xarray as xr
from matplotlib.figure import Figure

from eegvault import ArgumentError
from eegvault.formats.description import Segment
from eegvault.formats.layout import plan_layout
from eegvault.formats.registry import describe
from eegvault.formats.study import File, Study
from eegvault.store.generation import Generation
from eegvault.store.manifest import MANIFEST, StoredShard, quick_digest
from eegvault.store.shards import chunk_windows
from eegvault.store.storage.location import Location
from tests.formats.edf.editing import bare_header


@pytest.fixture
def dataset(samples):
    return samples.dataset("long.edf")


@pytest.fixture(scope="module")
def physical(samples):
    return samples.expected("long.edf", range(4))


def test_a_window_by_label_and_seconds_includes_its_stop(dataset, physical):
    window = dataset["signal"].sel(channel="F7", time=slice(60, 70))
    assert window.dtype == np.float64
    np.testing.assert_allclose(window, physical[2, 6000:7001], atol=1e-9)
    np.testing.assert_array_equal(window.time, np.arange(6000, 7001) / 100)


@pytest.mark.parametrize(
    "key",
    [
        np.s_[1, 4321],
        np.s_[-1, -5:],
        np.s_[::-1, ::-7],
        np.s_[:, 5::3001],
        np.s_[[3, 0, 3], 990:1030],
        np.s_[2, [11_999, 0, 5000, 5000, -2]],
        np.s_[:, 50:50],
        np.s_[[], :9],
    ],
    ids=str,
)
def test_positions_select_as_in_numpy(samples, dataset, key):
    expected = samples.expected("long.edf", range(4), digital=True)[key]
    np.testing.assert_array_equal(dataset.digital[key].values, expected.astype(np.int16), strict=True)


def test_pointwise_selection_cuts_epochs(dataset, physical):
    times = xr.DataArray(np.add.outer([10, 50], np.arange(5) / 100), dims=("epoch", "lag"))
    epochs = dataset.signal.sel(time=times).transpose("epoch", "channel", "lag")
    np.testing.assert_allclose(epochs, [physical[:, 1000:1005], physical[:, 5000:5005]], atol=1e-9)


def test_times_outside_the_recording_do_not_wrap_around(dataset):
    assert [dataset.sel(time=span).sizes["time"] for span in np.s_[-20:-10, 500:600, -5:1, 119:500]] == [0, 0, 101, 100]
    for time in (-5, 120):
        with pytest.raises(KeyError, match="no sample"):
            dataset.sel(time=time)
    assert dataset.sel(time=-5, method="nearest").time == 0


def test_times_are_true_across_gaps(samples):
    gapped = samples.dataset("gaps.edf").digital.sel(channel="Fp1")
    window = gapped.sel(time=slice(29.98, 35.11))
    np.testing.assert_allclose(window.time, [29.98, 29.99, 35.1, 35.11])
    np.testing.assert_array_equal(window, samples.open("gaps.edf").signals[0].digital(2998, 3002))
    assert gapped.sel(time=slice(70, 160)).size == 0
    assert gapped.time[-1] == pytest.approx(195.09)


def test_channels_carry_unit_calibration_and_position(samples):
    slow = samples.dataset("long.edf", group="10hz")
    assert [slow[name].item() for name in ("channel", "unit", "position")] == ["Aux 1", "uV", 4]
    np.testing.assert_array_equal(slow.digital * slow.gain + slow.offset, slow.signal)
    assert (slow.attrs["rate"], slow.attrs["start"], slow.attrs["lossy"]) == (10, "2024-03-14T09:30:00", 0)


@pytest.mark.parametrize("name", ["labels_duplicate.edf", "labels_blank.edf", "labels_unfit_for_paths.edf"])
def test_each_odd_label_selects_its_own_signal(cases, name):
    dataset = cases.dataset(name)
    for channel, signal in zip(dataset.channel.values, cases.open(name).signals, strict=True):
        np.testing.assert_array_equal(dataset.digital.sel(channel=channel), signal.digital(), strict=True)


def test_the_channels_of_many_chunks_come_in_the_order_asked_for(samples):
    window = samples.dataset("wide.bdf").digital.sel(channel=["E130", "Fp2", "E70"])
    np.testing.assert_array_equal(window, samples.expected("wide.bdf", [129, 1, 69], digital=True))


def test_overlapping_records_refuse_their_shared_times_but_load(cases):
    dataset = cases.dataset("records_overlap.edf").load()
    with pytest.raises(ArgumentError, match="overlapping segments"):
        dataset.sel(time=cases.open("records_overlap.edf").segments[1].start)


@pytest.mark.parametrize("chunks", [None, {}])
def test_groups_without_rate_samples_or_signals_open(cases, chunks):
    assert "time" not in cases.dataset("zero_duration_with_signal.edf", chunks=chunks).load().coords
    assert cases.dataset("header_only.edf", chunks=chunks).signal.sel(time=slice(0, 10)).values.size == 0
    assert cases.dataset("signal_without_samples.edf", group="0hz", chunks=chunks).signal.values.shape == (1, 0)
    assert not cases.dataset("annotations_only.edf", chunks=chunks).variables


def test_a_tree_cuts_all_rates_at_once(samples):
    tree = xr.open_datatree(samples.place, engine="eegvault", recording=samples.id("long.edf")[:8], chunks={})
    window = tree.sel(time=slice(10, 20))
    assert {name: node.signal.values.shape for name, node in window.children.items()} == {
        "100hz": (4, 1001),
        "10hz": (1, 101),
    }


def test_groups_open_as_a_dictionary_without_the_dropped_variables(samples):
    groups = xr.open_groups(samples.open("long.edf").url, engine="eegvault", drop_variables=["digital", "gain"])
    assert {path: list(group) for path, group in groups.items()} == {"/": [], "/100hz": ["signal"], "/10hz": ["signal"]}
    assert "gain" not in groups["/10hz"].coords
    assert list(samples.dataset("long.edf", drop_variables="signal")) == ["digital"]


def test_a_recording_copied_out_of_its_vault_still_opens(samples, dataset, tmp_path):
    copy = shutil.copytree(samples.open("long.edf").url, tmp_path / "copy")
    xr.testing.assert_identical(xr.open_dataset(copy, engine="eegvault"), dataset)


def test_a_mistake_in_opening_says_what_to_do(samples, tmp_path):
    with pytest.raises(ArgumentError, match="it has 100hz, 10hz"):
        samples.dataset("long.edf", group="7hz")
    with pytest.raises(ArgumentError, match="recording=ID"):
        xr.open_dataset(samples.place, engine="eegvault")
    with pytest.raises(ArgumentError, match="no recording at"):
        xr.open_dataset(tmp_path, engine="eegvault")


def test_a_window_plots_against_seconds(dataset):
    (line,) = dataset.signal.sel(channel="F3", time=slice(60, 70)).plot(ax=Figure().subplots())
    assert (line.get_xdata()[[0, -1]].tolist(), line.axes.get_xlabel()) == ([60, 70], "time [s]")


def test_a_window_of_all_channels_plots_as_an_image(dataset):
    mesh = dataset.signal.sel(time=slice(60, 61)).plot(ax=Figure().subplots())
    assert [label.get_text() for label in mesh.axes.get_yticklabels()] == ["Fp1", "Fp2", "F7", "F3"]


def test_a_window_goes_to_pandas_netcdf_and_zarr(dataset, tmp_path):
    window = dataset.sel(time=slice(60, 61))
    assert window.signal.to_pandas().loc["Fp2", 60.5] == window.signal.sel(channel="Fp2", time=60.5)
    window.to_netcdf(tmp_path / "window.nc", engine="scipy")
    xr.testing.assert_equal(xr.load_dataset(tmp_path / "window.nc"), window)
    window.to_zarr(tmp_path / "window.zarr", consolidated=False)
    xr.testing.assert_equal(xr.open_zarr(tmp_path / "window.zarr", consolidated=False), window)


def test_dask_gets_a_chunk_for_each_shard(samples, physical):
    chunked = samples.dataset("long.edf", chunks={}).signal
    assert len(chunked.chunksizes["time"]) == 4
    np.testing.assert_allclose(chunked.std("time").compute(scheduler="sync"), physical.std(axis=1))


def test_loading_the_engine_loads_no_more_of_the_package():
    engine = "eegvault.reading.xarray_backend"
    script = f"import sys, {engine}; print(*sorted(m for m in sys.modules if 'eegvault.' in m))"
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout
    assert loaded.split() == ["eegvault.errors", "eegvault.reading", engine]


@pytest.fixture(scope="module")
def three_days(samples, tmp_path_factory):
    """The manifest that 72 hours of 64 channels at 512 Hz have, without their 17 GB."""
    records, header = 72 * 3600, bare_header([512] * 64, 72 * 3600)
    layout = plan_layout(
        describe(Study(File("", len(header) + records * 65_536, lambda start, stop: header.ljust(stop)[start:stop])))
    )
    small = Generation.at(Location.of(samples.open("wide.bdf").url)).manifest
    (group,), part = layout.groups, small.parts[0]
    chunks = len(chunk_windows(group, group.shard_shape[1]))
    shards = (
        StoredShard(
            part.objects[0], (10**6 + first,) * chunks, tuple(quick_digest(b"%d" % (first + n)) for n in range(chunks))
        )
        for first in range(0, group.length, group.shard_shape[1])
    )
    manifest = replace(
        small,
        layout=layout,
        parts=tuple(replace(part, shards={group.name: shard}) for shard in shards),
        codecs={group.name: small.codecs["100hz"]},
        signals=tuple(replace(signal, group=group.name) for signal in small.signals[:64]),
        segments=(Segment(0, records / 2, records // 2), Segment(records, records / 2, records // 2)),
    )
    folder = tmp_path_factory.mktemp("three-days")
    (folder / MANIFEST).write_bytes(manifest.to_bytes())
    return folder


@pytest.mark.parametrize("chunks", [None, {}])
def test_three_days_open_and_are_cut_in_under_ten_megabytes(samples, three_days, chunks):
    samples.dataset("long.edf", chunks=chunks)._repr_html_()  # imports take memory too
    tracemalloc.start()
    try:
        dataset = xr.open_dataset(three_days, engine="eegvault", chunks=chunks)
        assert dataset.sizes == {"channel": 64, "time": 72 * 3600 * 512}
        assert "132710400" in repr(dataset) and "132710400" in dataset._repr_html_()
        late = pickle.loads(pickle.dumps(dataset)).signal.sel(time=slice(3600, None))[:, ::2]
        assert late.sel(channel="Cz", time=slice(300_000, 300_010)).size == 2561
        assert xr.align(late, late.copy())[0].time[-1] == pytest.approx(388_800 - 2 / 512, abs=1e-6)
        assert dataset.time[-1].item() == 388_800 - 1 / 512
        assert xr.open_datatree(three_days, engine="eegvault", chunks=chunks)["512hz"].sizes == dataset.sizes
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < 10e6


def test_to_xarray_is_the_engines_dataset_with_kinds_and_electrodes(samples):
    recording = samples.open("wide.bdf")
    dataset = recording.to_xarray()
    xr.testing.assert_identical(dataset, samples.dataset("wide.bdf"))
    assert dataset.kind.values.tolist() == [signal.kind for signal in recording.signals]
    assert dataset.electrode.values[[7, -1]].tolist() == ["T7", ""]
    assert (recording.signals[7].electrode, recording.signals[-1].kind) == ("T7", "stim")


def test_the_clock_cuts_every_rate_across_a_gap(samples):
    span = slice("2024-03-14T09:30:20", "2024-03-14T09:30:40")
    gapped = samples.dataset("gaps.edf")
    xr.testing.assert_identical(gapped.sel(time=span), gapped.sel(time=slice(20, 40)))
    tree = xr.open_datatree(samples.open("long.edf").url, engine="eegvault").sel(time=span)
    assert [node.sizes["time"] for node in tree.children.values()] == [2001, 201]


@pytest.mark.parametrize("opener", [xr.open_dataset, xr.open_datatree])
def test_the_engine_takes_xarrays_standard_keywords_and_no_others(samples, dataset, opener):
    url = samples.open("long.edf").url
    decoders = "decode_cf decode_times decode_timedelta decode_coords mask_and_scale concat_characters use_cftime"
    for name in decoders.split():
        opened = opener(url, engine="eegvault", group="100hz", drop_variables="signal", **{name: False})
        assert [*opened.data_vars] == ["digital"]
        xr.testing.assert_identical(opened["digital"][:, :5], dataset["digital"][:, :5])
    with pytest.raises(TypeError, match="gruop"):
        opener(url, engine="eegvault", gruop="10hz")


def test_open_source_gives_the_original_file(samples):
    with samples.open("gaps.edf").open_source() as file:
        file.seek(5000)
        assert file.read() == (samples.sources / "gaps.edf").read_bytes()[5000:]
