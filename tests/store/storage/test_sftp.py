"""On OpenSSH's server."""

import subprocess
from contextlib import suppress

import psutil
import pytest

import eegvault
from eegvault.store.identity import objects_at
from eegvault.store.storage.location import Location
from tests.vaults import write_files

pytestmark = pytest.mark.slow


@pytest.fixture(autouse=True)
def home(tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    return tmp_path


def new_key(path):
    subprocess.run(["ssh-keygen", "-q", "-t", "ed25519", "-N", "", "-f", path], check=True)
    return path


def test_a_lost_connection_is_made_again(sftp):
    objects = objects_at(Location(sftp.fresh_url(), sftp.options))
    objects.create("a/key", b"data")
    for request in (
        lambda: objects.read("a/key") == b"data",
        lambda: objects.list("a"),
        lambda: objects.create("b", b""),
    ):
        for session in psutil.Process(sftp.pid).children(recursive=True):
            with suppress(psutil.NoSuchProcess):
                session.kill()
        assert request()


def test_an_object_has_no_name_until_it_is_whole(sftp, monkeypatch):
    objects, seen = objects_at(Location(sftp.fresh_url(), sftp.options)), []
    monkeypatch.setattr("shutil.copyfileobj", lambda *_: seen.extend(objects.list("a")))
    objects.create("a/key", b"")
    assert [entry.is_partial for entry in seen] == [True]


def test_a_wrong_key_is_told(sftp, home):
    options = sftp.options | {"key_filename": str(new_key(home / "other"))}
    with pytest.raises(eegvault.StoreError, match="credentials were refused"):
        eegvault.Vault(sftp.fresh_url(), options).init()


def test_the_server_is_held_against_known_hosts(sftp, home):
    def init(key, **options):
        known = f"[127.0.0.1]:{sftp.port} {key.with_suffix('.pub').read_text()}" if key else ""
        write_files(home, {".ssh/known_hosts": known.encode()})
        return eegvault.Vault(sftp.fresh_url(), sftp.options | options).init()

    assert init(sftp.folder / "key", host_key_policy="reject").created
    for key, options in ((new_key(home / "other"), {}), (None, {"host_key_policy": "reject"})):
        with pytest.raises(eegvault.StoreError, match="not the one in"):
            init(key, **options)
