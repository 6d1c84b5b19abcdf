"""Release 1 itself, built from git, fills a vault. Today's code then takes it through every step of an upgrade."""

import json
import os
import subprocess
import sys
from functools import partial
from pathlib import Path

import numpy as np
import pytest

from tests.formats import writers
from tests.vaults import Site, id_of, ids, read_files, recording, write_files

pytestmark = pytest.mark.slow

PROJECT = Path(__file__).parents[1]
RELEASE_1 = "fa5636b3c7fe6970448d3c08069a05d9da8905d8"
SAMPLES = np.random.default_rng(0).integers(-9, 10, (3, 2000)).cumsum(axis=1).astype("int16")
FILES = {
    "a/long.edf": recording(1, channels=20, rate=256, seconds=600),
    "a/same.edf": recording(2),
    "b/same.edf": recording(2),
    "b/wide.bdf": recording(3, bdf=True, status=True),
    **{f"c/{name}": data for name, data in writers.write("Nihon Kohden", SAMPLES).items()},
}
REMOVED = recording(4)


@pytest.fixture(scope="module")
def release_1(tmp_path_factory):
    if subprocess.run(["git", "-C", PROJECT, "cat-file", "-e", RELEASE_1], capture_output=True).returncode:
        pytest.skip("this checkout lacks the history back to release 1")
    folder = tmp_path_factory.mktemp("release-1")
    source = f"git+{PROJECT.as_uri()}@{RELEASE_1}"
    subprocess.run([sys.executable, "-m", "pip", "install", "-q", "--no-deps", "--target", folder, source], check=True)
    run = partial(subprocess.run, env=os.environ | {"PYTHONPATH": str(folder)}, capture_output=True, text=True)
    return lambda *arguments: run([sys.executable, "-m", "eegvault", *arguments])


def test_a_vault_of_release_1_reads_migrates_repacks_and_restores(release_1, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_files(tmp_path / "in", FILES | {"gone.edf": REMOVED})
    assert release_1("--version").stdout.startswith("eegvault 1.0.0")
    for command in (
        ["archive", "in", "vault", "--keep-other"],
        ["replicate", "vault", "copy"],
        ["remove", "vault", id_of(REMOVED), "--reason", "asked", "--yes"],
        ["verify", "vault"],
    ):
        ran = release_1(*command)
        assert ran.returncode == 0, ran.stdout + ran.stderr
    vault, stored = Site("vault"), read_files(tmp_path / "vault")

    assert sorted(vault.ls()["id"]) == ids(json.loads(release_1("ls", "vault", "--json").stdout))
    assert vault.open("a/long.edf").open_source().read() == FILES["a/long.edf"]
    window = vault.open("a/long.edf").to_xarray()["signal"].sel(time=slice(100, 110)).values
    assert read_files(vault.path) == stored, "reading changes nothing"

    assert vault.verify().succeeded
    refused = release_1("ls", "vault")
    assert (refused.returncode, "upgrade eegvault" in refused.stderr) == (2, True)
    assert vault.files() == FILES

    assert id_of(FILES["c/study.EEG"]) in ids(vault.repack().repacked)
    assert vault.gc(grace="0").succeeded
    assert np.array_equal(vault.open("c/study.EEG").signals[0].digital(), SAMPLES[0])
    assert np.array_equal(vault.open("a/long.edf").to_xarray()["signal"].sel(time=slice(100, 110)), window)

    assert vault.archive("in", keep_other=True).archived == []
    assert vault.replicate("copy", apply_removals=True).succeeded
    assert vault.files() == Site("copy").files() == FILES
    assert [Path(row["source"]).name for row in vault.verify(source="in", copy="copy").not_safe] == ["gone.edf"]
