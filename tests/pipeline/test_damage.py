"""Promise 4: whatever happens to an object, it is named, and nothing reads wrongly."""

import errno
import shutil
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

import eegvault
from eegvault import DamageError
from eegvault.store.folder import Folder
from eegvault.store.sealed import seal
from tests.vaults import (
    HERE,
    flip_bit,
    history_objects,
    id_of,
    ids,
    long_recording,
    names,
    objects_of,
    read_files,
    recording,
    shard_of,
)

HARMS = {
    "delete": lambda path, neighbour, twin: path.unlink(),
    "empty": lambda path, neighbour, twin: path.write_bytes(b""),
    "cut": lambda path, neighbour, twin: path.write_bytes(path.read_bytes()[: path.stat().st_size * 2 // 3]),
    "flip": lambda path, neighbour, twin: flip_bit(path),
    "neighbour": lambda path, neighbour, twin: shutil.copyfile(neighbour, path),
    "other recording": lambda path, neighbour, twin: shutil.copyfile(twin, path),
}


def read_all(url, **options):
    return [xr.open_dataset(url, engine="eegvault", group=group, **options).load() for group in ("100hz", "10hz")]


@pytest.mark.parametrize(
    "harm", [harm if harm in ("delete", "flip") else pytest.param(harm, marks=pytest.mark.slow) for harm in HARMS]
)
def test_every_object_is_named_and_never_read_wrongly(archive, small_parts, tmp_path, harm):
    data, root = long_recording(), tmp_path / "vault"
    archive({"a.edf": data, "b.edf": long_recording(1)})
    vault, id = eegvault.Vault(root), id_of(data)
    url = vault.open(id).url
    right, notes = read_all(url), vault.open(id).annotations
    paths, twins = objects_of(root, id), objects_of(root, id_of(long_recording(1)))
    harmed = 0
    for path, neighbour, twin in zip(paths, paths[1:] + paths[:1], twins, strict=True):
        whole, key = path.read_bytes(), path.relative_to(root).as_posix()
        HARMS[harm](path, neighbour, twin)
        if path.exists() and path.read_bytes() == whole:
            continue
        harmed += 1
        assert [(row["id"], row["objects"]) for row in vault.verify(id, client=HERE).damaged] == [(id, [key])]
        out = tmp_path / f"out-{harmed}"
        failed = vault.restore(out, id, client=HERE).failed
        assert list(read_files(out).values()) == ([] if failed else [data])
        assert all(key in row["reason"] for row in failed)
        for place, options in ((url, {}), (root, {"recording": id})):
            try:
                assert all(map(xr.Dataset.equals, read_all(place, **options), right))
                assert "/digital/c/" not in key or harm in ("cut", "flip")  # those two may hit the index alone
            except DamageError as error:
                assert key in str(error)
        with suppress(DamageError):
            assert vault.open(id).annotations == notes
        path.write_bytes(whole)
    assert harmed > 8
    assert vault.verify(client=HERE).succeeded


def test_a_missing_shard_never_reads_as_zeros(archived):
    shard_of(archived.vault, archived.id("a.edf")).unlink()
    with pytest.raises(DamageError, match="digital/c/0/0 is missing"):
        eegvault.Vault(archived.vault).open(archived.id("a.edf")).signals[0].digital()


def test_a_flat_recording_is_stored_and_not_taken_for_loss(archive, tmp_path):
    flat = recording(channels=1, dead_channel=0)
    archive({"flat.edf": flat})
    assert shard_of(tmp_path / "vault", id_of(flat)).stat().st_size
    assert not np.any(eegvault.Vault(tmp_path / "vault").open(id_of(flat)).signals[0].digital())


@pytest.mark.parametrize("flags", [[], ["--oldest", "1"]])
def test_a_recording_that_vanished_commit_and_all_is_reported_and_healed(
    archived, archive, cli, restored, tmp_path, flags
):
    id = archived.id("a.edf")
    for path in objects_of(archived.vault, id):
        path.unlink()
    assert ids(cli("verify", archived.vault, "--json", *flags).json["damaged"]) == [id]
    assert ids(cli("restore", archived.vault, tmp_path / "out", "--json").json["failed"]) == [id]
    assert names(archive({})["archived"]) == ["a.edf"]
    assert cli("verify", archived.vault).status == 0
    assert restored() == archived.files


@pytest.mark.parametrize("which", ["digital/c/0/0", "manifest.json.gz", ".1.json"])
def test_archive_heals_known_damage_as_a_new_generation(archived, archive, cli, restored, which):
    id = archived.id("a.edf")
    flip_bit(next(path for path in objects_of(archived.vault, id) if str(path).endswith(which)))
    assert cli("verify", archived.vault).status == 1
    assert ids(archive({})["archived"]) == [id]
    assert Path(eegvault.Vault(archived.vault).open(id).url).name.startswith("2-")
    assert cli("verify", archived.vault).status == 0
    assert restored() == archived.files


def test_a_disk_that_goes_away_is_not_called_damage(archived, cli, monkeypatch):
    def unmounted_first(folder, part, rebuild=Folder.rebuild):
        with suppress(FileNotFoundError):
            archived.vault.rename(archived.vault.with_name("away"))
        return rebuild(folder, part)

    monkeypatch.setattr(Folder, "rebuild", unmounted_first)
    ran = cli("verify", archived.vault, archived.id("a.edf"), "--json")
    assert (ran.status, ran.json["damaged"], len(ran.json["failed"])) == (1, [], 1)
    assert not archived.vault.exists()


def test_a_bad_sector_is_damage(archived, cli, monkeypatch):
    shard = shard_of(archived.vault, archived.id("a.edf"))

    def open_(path, *arguments, original=Path.open, **options):
        if path == shard:
            raise OSError(errno.EIO, "Input/output error")
        return original(path, *arguments, **options)

    monkeypatch.setattr(Path, "open", open_)
    assert ids(cli("verify", archived.vault, "--json").json["damaged"]) == [archived.id("a.edf")]


@pytest.mark.slow
@pytest.mark.parametrize("harm", ["delete", "empty", "flip"])
@pytest.mark.parametrize("mended_from_copy", [True, False])
@pytest.mark.parametrize("ending", [".jsonl.gz", ".json.gz"], ids=["checkpoint", "step"])
def test_damage_to_the_log_is_reported_and_can_be_mended(
    archived, cli, restored, tmp_path, harm, mended_from_copy, ending
):
    cli("verify", archived.vault)
    cli("replicate", archived.vault, tmp_path / "copy")
    path = history_objects(archived.vault, ending)[0]
    HARMS[harm](path, None, None)
    assert cli("verify", archived.vault, "--json").json["damaged"][0]["objects"] == [
        str(path.relative_to(archived.vault))
    ]
    assert cli("restore", archived.vault, tmp_path / "out").status == (ending == ".jsonl.gz")
    assert read_files(tmp_path / "out") == archived.files
    mend = ("verify", "--repair-from", tmp_path / "copy") if mended_from_copy else ("gc", "--forget-damaged-log")
    assert cli(mend[0], archived.vault, *mend[1:]).status == 0
    assert cli("verify", archived.vault).status == 0
    assert restored() == archived.files


def test_a_damaged_marker_is_named_and_has_a_spare(archived, cli):
    flip_bit(archived.vault / "eegvault.json")
    assert "copy eegvault.spare.json over it" in cli("verify", archived.vault).err
    shutil.copyfile(archived.vault / "eegvault.spare.json", archived.vault / "eegvault.json")
    assert cli("verify", archived.vault).status == 0


@pytest.mark.parametrize("mended_from_copy", [True, False])
def test_the_loss_of_the_whole_log_is_reported_and_can_be_mended(archive, cli, restored, tmp_path, mended_from_copy):
    vault, files = tmp_path / "vault", {"a.edf": recording(), "b.edf": recording()}
    archive(files)
    cli("replicate", vault, tmp_path / "copy")
    shutil.rmtree(vault / "history")
    assert cli("verify", vault).status == cli("restore", vault, tmp_path / "out").status == 1
    mend = ("verify", "--repair-from", tmp_path / "copy") if mended_from_copy else ("gc", "--forget-damaged-log")
    assert cli(mend[0], vault, *mend[1:]).status == cli("verify", vault).status == 0
    assert len(restored()) == (2 if mended_from_copy else 1)


@pytest.mark.parametrize("pattern", ["commits/*/*.json", "history/0/1.json.gz", "recordings/*/*/*/manifest.*"])
def test_a_document_of_another_kind_is_damage(archived, cli, pattern):
    path = next(archived.vault.glob(pattern))
    path.write_bytes(seal(path.name, {"whole": "but of another kind"}))
    assert cli("verify", archived.vault, "--json").json["damaged"][0]["objects"] == [
        str(path.relative_to(archived.vault))
    ]
