"""What a release stored opens, whole, in every later one. The tests work on copies and never write to `golden/`."""

import gzip
import json
import shutil
import tarfile

import numpy as np
import pytest
import xarray as xr

import eegvault
from eegvault.formats.encodings import ENCODINGS
from eegvault.store import sealed
from tests.formats import writers
from tests.golden_vaults import FOLDER, V1, digests, sha256
from tests.recipe import rebuild
from tests.vaults import id_of, ids, read_files, recording, write_files

ARCHIVES = {
    "v2-exact": "23a5f8482338054649f8669c6d817cef4bb00878db2e1f0609ead80f0dc1d958",
    "v2-lossy": "4107917fdefbb41635d9416504a42583a04275c2cdbb2f4ae6c245a2d41e4026",
}


def unpack(name, folder):
    """The vault. Its job file and expected.json lie beside it."""
    if name in ARCHIVES:
        with tarfile.open(FOLDER / f"{name}.tar.gz") as archive:
            archive.extractall(folder, filter="data")
    else:
        shutil.copytree(V1, folder)
    return folder / name.partition("-")[2]


@pytest.fixture(params=["v1-exact", "v1-lossy", *ARCHIVES])
def vault(request, tmp_path):
    return unpack(request.param, tmp_path / "golden")


@pytest.fixture
def expected(vault):
    return json.loads(vault.with_name("expected.json").read_text())[vault.name]


def manifests(vault):
    paths = vault.glob("recordings/*/*/*/manifest.json.gz")
    return {path: json.loads(gzip.decompress(path.read_bytes()))["content"] for path in paths}


def test_no_golden_file_is_missing_or_changed():
    files = read_files(V1)
    assert json.loads(files.pop("expected.json"))["files"] == digests(files)
    assert {name: sha256((FOLDER / f"{name}.tar.gz").read_bytes()) for name in ARCHIVES} == ARCHIVES


def test_the_newest_holds_every_format_and_encoding_and_a_long_history(tmp_path):
    vault = unpack(f"v{sealed.FORMAT_VERSION}-exact", tmp_path)
    found = manifests(vault).values()
    assert {each["layout"]["encoding"] for each in found} >= set(ENCODINGS)
    assert {each["format"] for each in found} >= {"EDF+C", "EDF+D", "BDF+C", "other", *writers.FORMATS}
    assert [*vault.glob("history/*/*.jsonl.gz")]
    assert [*vault.glob("recordings/*/*/*/revisions/*")]
    assert any(b'"attempt":null' in path.read_bytes() for path in vault.glob("commits/*/*.json"))


def test_it_verifies_and_restores(vault, expected, cli, tmp_path):
    checked = cli("verify", vault, "--json")
    assert checked.status == 0
    assert set(ids(checked.json["ok"])) >= expected["recordings"].keys()
    assert cli("restore", vault, tmp_path / "out").status == 0
    assert digests(read_files(tmp_path / "out")) == expected["restored"]


def test_it_reads(vault, expected):
    for id, known in expected["recordings"].items():
        found = eegvault.Vault(vault).open(id)
        assert [[note.onset, note.duration, note.text] for note in found.annotations] == known["annotations"]
        assert [[segment.start, segment.duration] for segment in found.segments] == known["segments"]
        for group, digest in known["samples"].items():
            ours, plain = (
                xr.open_dataset(found.url, engine="eegvault", group=group),
                xr.open_zarr(found.url, group=group),
            )
            assert sha256(ours["digital"].values.tobytes()) == sha256(plain["digital"].values.tobytes()) == digest
            physical = (plain["digital"] * plain["gain"] + plain["offset"]).values
            physical[plain["digital"] == np.array(plain.attrs.get("invalid", np.nan), float).reshape(-1, 1)] = np.nan
            assert np.array_equal(ours["signal"], physical, equal_nan=True)


def test_its_catalog_answers_as_it_is_and_as_its_log_rebuilds_it(vault, expected, cli, caplog):
    for _ in range(2):
        for sql, rows in expected["queries"].items():
            assert cli("query", vault, sql, "--json").json == rows
        shutil.rmtree(vault / "catalog")
        assert cli("reindex", vault).status == 0
    assert not [record for record in caplog.records if record.name.startswith("eegvault")]


@pytest.mark.slow
def test_it_takes_new_recordings_and_can_be_copied(vault, expected, cli, tmp_path):
    assert cli("archive", write_files(tmp_path / "new", {"new.edf": recording(77)}), vault).status == 0
    assert cli("gc", vault, "--grace", "0").status == 0
    assert cli("replicate", vault, tmp_path / "copy").status == 0
    listed = [ids(cli("ls", each, "--json").json) for each in (vault, tmp_path / "copy")]
    assert listed == [sorted([*expected["recordings"], id_of(recording(77))])] * 2


@pytest.mark.parametrize("vault", ["v1-exact", "v2-exact"], indirect=True)
def test_its_job_file_runs(vault, expected, cli):
    write_files(vault.with_name("incoming"), {"new.edf": recording(77)})
    cli("init", vault.with_name("copy"))
    assert cli("run", vault.with_name("jobs.toml")).status == 0
    assert len(cli("ls", vault.with_name("copy"), "--json").json) == len(expected["recordings"]) + 1


@pytest.mark.parametrize("vault", ["v1-exact", "v1-lossy"], indirect=True)
@pytest.mark.parametrize("pattern", ["eegvault.json", "commits/*/*.json", "log/events/*"])
def test_a_newer_version_is_refused_with_advice_and_is_not_damage(vault, cli, pattern):
    for path in vault.glob(pattern):
        content = sealed.unseal(path.name, path.read_bytes())
        path.write_bytes(sealed.seal(path.name, content | {"version": sealed.FORMAT_VERSION + 1}))
    ran = cli("verify", vault)
    assert ran.status != 0
    assert "upgrade eegvault" in ran.out + ran.err
    assert "DAMAGED" not in ran.out


@pytest.mark.slow
@pytest.mark.parametrize("vault", ["v1-exact", *ARCHIVES], indirect=True)
def test_the_format_page_is_enough_to_rebuild_every_source(vault, expected):
    assert {sha256(rebuild(path)) for path in manifests(vault)} >= set(expected["restored"].values())
