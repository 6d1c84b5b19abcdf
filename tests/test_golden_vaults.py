"""What a release stored opens, whole, in every later one. The tests work on copies and never write to `golden/`."""

import hashlib
import json
import shutil
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

import eegvault
from eegvault.store import sealed
from tests.recipe import rebuild
from tests.vaults import ids, read_files, recording, write_files

GOLDEN = Path(__file__).parent / "golden/vaults/v1"
EXPECTED = json.loads((GOLDEN / "expected.json").read_text())


def sha256(data):
    return hashlib.sha256(data).hexdigest()


@pytest.fixture(params=["exact", "lossy"])
def kind(request):
    return request.param


@pytest.fixture
def vault(kind, tmp_path):
    return shutil.copytree(GOLDEN, tmp_path / "v1") / kind


def test_no_golden_file_is_missing_or_changed():
    files = {name: sha256(data) for name, data in read_files(GOLDEN).items() if name != "expected.json"}
    assert files == EXPECTED["files"]


def test_it_verifies_and_restores(kind, vault, cli, tmp_path):
    checked = cli("verify", vault, "--json")
    assert (checked.status, ids(checked.json["ok"])) == (0, sorted(EXPECTED[kind]["recordings"]))
    assert cli("restore", vault, tmp_path / "out").status == 0
    assert {name: sha256(data) for name, data in read_files(tmp_path / "out").items()} == EXPECTED[kind]["restored"]


def test_it_reads(kind, vault):
    for id, expected in EXPECTED[kind]["recordings"].items():
        found = eegvault.Vault(vault).open(id)
        assert [[note.onset, note.duration, note.text] for note in found.annotations] == expected["annotations"]
        assert [[segment.start, segment.duration] for segment in found.segments] == expected["segments"]
        for group, digest in expected["samples"].items():
            ours, plain = (
                xr.open_dataset(found.url, engine="eegvault", group=group),
                xr.open_zarr(found.url, group=group),
            )
            assert sha256(ours["digital"].values.tobytes()) == sha256(plain["digital"].values.tobytes()) == digest
            assert np.array_equal(ours["signal"], plain["digital"] * plain["gain"] + plain["offset"])


def test_its_catalog_answers_as_it_is_and_as_its_log_rebuilds_it(kind, vault, cli, caplog):
    for _ in range(2):
        for sql, rows in EXPECTED[kind]["queries"].items():
            assert cli("query", vault, sql, "--json").json == rows
        shutil.rmtree(vault / "catalog")
        assert cli("reindex", vault).status == 0
    assert not [record for record in caplog.records if record.name.startswith("eegvault")]


def test_it_takes_new_recordings_and_can_be_copied(kind, vault, cli, tmp_path):
    assert cli("archive", write_files(tmp_path / "new", {"new.edf": recording(77)}), vault).status == 0
    assert cli("gc", vault, "--grace", "0").status == 0
    copied = cli("replicate", vault, tmp_path / "copy", "--json").json["copied"]
    assert len(copied) == len(cli("ls", vault, "--json").json) == len(EXPECTED[kind]["recordings"]) + 1


def test_its_job_file_runs(cli, tmp_path):
    folder = shutil.copytree(GOLDEN, tmp_path / "v1")
    write_files(folder / "incoming", {"new.edf": recording(77)})
    cli("init", folder / "copy")
    assert cli("run", folder / "jobs.toml").status == 0
    assert len(cli("ls", folder / "copy", "--json").json) == len(EXPECTED["exact"]["recordings"]) + 1


@pytest.mark.parametrize("pattern", ["eegvault.json", "commits/*/*.json", "log/events/*"])
def test_a_newer_version_is_refused_with_advice_and_is_not_damage(vault, cli, pattern):
    for path in vault.glob(pattern):
        content = sealed.unseal(path.name, path.read_bytes())
        path.write_bytes(sealed.seal(path.name, content | {"version": sealed.FORMAT_VERSION + 1}))
    ran = cli("verify", vault)
    assert ran.status != 0
    assert "upgrade eegvault" in ran.out + ran.err
    assert "DAMAGED" not in ran.out


def test_the_format_page_is_enough_to_rebuild_every_source():
    manifests = [*GOLDEN.glob("exact/recordings/*/*/*/manifest.json.gz")]
    assert len(manifests) >= len(EXPECTED["exact"]["recordings"])
    for path in manifests:
        assert sha256(rebuild(path)).startswith(path.parents[1].name)
