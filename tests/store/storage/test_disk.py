"""Disks that lack hard links, or that fail a read."""

import errno
import os
from pathlib import Path

import pytest

import eegvault
from eegvault.store.identity import objects_at
from eegvault.store.storage import disk
from eegvault.store.storage.location import Location
from tests.vaults import read_files, recording, write_files


@pytest.fixture
def no_hard_links(monkeypatch):
    def link(*_):
        raise OSError(errno.EPERM, os.strerror(errno.EPERM))

    monkeypatch.setattr(os, "link", link)


@pytest.fixture
def no_careful_rename(no_hard_links, monkeypatch):
    monkeypatch.setattr(disk, "rename_unless_taken", lambda *_: False)


@pytest.mark.usefixtures("no_hard_links")
def test_without_hard_links_a_key_is_still_created_only_once(tmp_path):
    objects = objects_at(Location.of(tmp_path))
    assert [objects.create("a/key", data) for data in (b"first", b"second")] == [True, False]
    assert read_files(tmp_path) == {"a/key": b"first"}


@pytest.mark.usefixtures("no_hard_links")
@pytest.mark.parametrize("key", ["eegvault.json", "manifest.json.gz", "commits/", "history/"])
def test_without_hard_links_a_job_that_died_at_a_rename_is_finished_by_the_next(main, monkeypatch, key):
    def dying(partial, path, rename=disk.rename_unless_taken):
        if key in path.as_posix():
            raise KeyboardInterrupt
        return rename(partial, path)

    with monkeypatch.context() as patch:
        patch.setattr(disk, "rename_unless_taken", dying)
        with pytest.raises(KeyboardInterrupt):
            main.take(files := {"a.edf": recording()})
    main.take(files)
    assert (main.verify().succeeded, main.files()) == (True, files)


@pytest.mark.usefixtures("no_careful_rename")
def test_a_disk_with_no_way_to_create_only_once_is_refused_at_init(tmp_path):
    with pytest.raises(eegvault.StoreError, match="neither hard links nor a rename"):
        eegvault.Vault(tmp_path / "vault").init()
    assert read_files(tmp_path) == {}


def test_such_a_disk_still_takes_restored_files(client, tmp_path, request):
    vault, files = eegvault.Vault(tmp_path / "vault"), {"a.edf": recording()}
    vault.archive(write_files(tmp_path / "in", files), client=client)
    request.getfixturevalue("no_careful_rename")
    assert vault.restore(tmp_path / "out", client=client).succeeded
    assert read_files(tmp_path / "out") == files


def test_a_remote_store_that_cannot_create_only_once_is_refused_at_init(tmp_path):
    with pytest.raises(eegvault.StoreError, match="cannot create a file whole and only once"):
        eegvault.Vault("dir://vault", {"path": str(tmp_path), "target_protocol": "file"}).init()
    assert read_files(tmp_path) == {}


def test_a_read_error_is_damage_only_if_it_lasts(tmp_path, monkeypatch):
    objects, errors, open_file = objects_at(Location.of(tmp_path)), [], Path.open
    objects.create("a/key", b"data")

    def failing(path, *arguments):
        if errors:
            raise OSError(errors.pop(), "a read failed")
        return open_file(path, *arguments)

    monkeypatch.setattr(disk, "REREAD_PAUSES", (0, 0))
    monkeypatch.setattr(Path, "open", failing)
    errors += [errno.EIO] * 2
    assert objects.read("a/key") == b"data"
    errors += [errno.EIO] * 3
    with pytest.raises(eegvault.DamageError, match="a/key cannot be read"):
        objects.read("a/key")
