"""Reading from S3, on worker processes, and by programs that know only Zarr."""

import json
import os
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
import xarray as xr

from eegvault.pipeline.execution.local_cluster import local_client
from eegvault.store.storage.remote_objects import RemoteObjects
from tests import servers
from tests.formats.edf.reading import case
from tests.proxy import proxy_for
from tests.reading.stored import store
from tests.vaults import read_files


@pytest.fixture(scope="module")
def remote(samples, s3, client, tmp_path_factory):
    files = read_files(samples.sources) | {"empty.edf": case("header_only.edf")}
    del files["gaps.edf"]
    return replace(store(tmp_path_factory.mktemp("remote"), files, client, s3=s3), options=s3.read_only_options)


@pytest.mark.parametrize(("start", "shards"), [(0, 1), (25, 2), (109, 1)])
def test_a_window_takes_a_request_for_each_shard_that_it_touches(remote, s3, start, shards):
    with proxy_for(s3) as proxy:
        dataset = replace(remote, options=proxy.s3.options).dataset("long.edf")
        proxy.requests.clear()
        window = dataset.digital.sel(time=slice(start, start + 10)).values
        assert [method for method, _ in proxy.requests] == ["GET"] * shards
    np.testing.assert_array_equal(
        window, remote.expected("long.edf", range(4), digital=True)[:, start * 100 :][:, :1001]
    )


@pytest.mark.parametrize(
    ("name", "selection"), [("long.edf", {"time": slice(11, 12)}), ("wide.bdf", {"channel": ["Fp1", "Cz"]})]
)
def test_a_window_fetches_only_the_chunks_that_it_touches(remote, monkeypatch, name, selection):
    whole = remote.dataset(name).digital
    fetched, read = [], RemoteObjects._read
    monkeypatch.setattr(RemoteObjects, "_read", lambda *request: fetched.append(read(*request)) or fetched[-1])
    whole.sel(selection).load()
    part = b"".join(fetched)
    fetched.clear()
    whole.load()
    assert 0 < len(part) < 0.45 * sum(map(len, fetched))


def test_dask_worker_processes_read_from_s3_and_keys_hold_no_name_or_secret(remote, s3):
    url = remote.open("long.edf").url
    mean = xr.open_dataset(url, engine="eegvault", chunks={}, storage_options=s3.options).signal.mean("time")
    with local_client(1, processes=True) as workers:
        found = mean.compute(scheduler=workers)
    np.testing.assert_allclose(found, remote.expected("long.edf", range(4)).mean(axis=1))
    graph = repr(dict(mean.data.__dask_graph__()))
    assert not [text for text in (servers.SECRET, servers.KEY, "long.edf", "Synthetic", "Fp1") if text in graph]


PLAIN_READER = """
import json, sys
import numpy as np, xarray as xr

arrays = {}
for key, (url, group) in json.loads(sys.argv[1]).items():
    ways = xr.open_zarr(url, group=group), xr.open_zarr(f"{url}/{group}"), xr.open_datatree(url, engine="zarr")[group]
    for way, dataset in enumerate(ways):
        arrays[f"{key} {way} digital"] = dataset["digital"].values
        arrays[f"{key} {way} physical"] = (dataset["digital"] * dataset["gain"] + dataset["offset"]).values
        arrays[f"{key} {way} channel"] = np.array(list(dataset["channel"].values), str)
np.savez(sys.argv[2], **arrays)
"""


def test_plain_zarr_gives_the_samples_without_an_import_or_a_warning(samples, cases, remote, s3, tmp_path):
    groups = [("long.edf", "100hz"), ("long.edf", "10hz"), ("wide.bdf", "100hz")]
    wanted = [(stored, *group) for stored in (samples, remote) for group in groups]
    wanted += [
        (remote, "empty.edf", None),
        (cases, "header_only.edf", None),
        (cases, "signal_without_samples.edf", "0hz"),
    ]
    datasets = [stored.dataset(name, group=group) for stored, name, group in wanted]
    places = {key: (stored.open(name).url, datasets[key].group) for key, (stored, name, _) in enumerate(wanted)}
    command = [
        sys.executable,
        "-W",
        "error::UserWarning",
        "-c",
        PLAIN_READER,
        json.dumps(places),
        tmp_path / "read.npz",
    ]
    ran = subprocess.run(command, env=os.environ | s3.environment, capture_output=True, text=True, check=False)
    assert (ran.returncode, ran.stderr) == (0, "")
    with np.load(tmp_path / "read.npz") as read:
        for key, ((stored, name, _), dataset) in enumerate(zip(wanted, datasets, strict=True)):
            rows = dataset.position.values
            digital = stored.expected(name, rows, digital=True) if dataset.digital.size else dataset.digital
            for way in range(3):
                np.testing.assert_array_equal(read[f"{key} {way} digital"], digital)
                np.testing.assert_array_equal(read[f"{key} {way} physical"], dataset.signal)
                np.testing.assert_array_equal(read[f"{key} {way} channel"], dataset.channel)
