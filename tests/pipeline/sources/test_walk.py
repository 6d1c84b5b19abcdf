import fsspec
from fsspec.implementations.local import LocalFileSystem

from eegvault.pipeline.sources.walk import reachable
from eegvault.store.storage.location import Location
from tests.vaults import recording, write_files


def test_a_worker_that_sees_a_bare_mount_point_is_found_out(tmp_path):
    check = reachable([Location.of(write_files(tmp_path, {"a.edf": b""}))])
    assert check.outcome() is None
    (tmp_path / "a.edf").unlink()
    assert "may not be mounted" in str(check.outcome())
    assert reachable([Location.of(tmp_path)]).outcome() is None


class Guarded(LocalFileSystem):
    """A remote file system, as sftp is, with a folder that may not be listed."""

    protocol = "guarded"

    @classmethod
    def _strip_protocol(cls, path):
        return path.removeprefix("guarded://")

    def ls(self, path, **options):
        if path.endswith(("locked", "commits")):
            raise PermissionError(13, "Permission denied")
        return super().ls(path, **options)


def test_a_remote_folder_that_cannot_be_listed_is_not_empty(archived, cli, tmp_path):
    fsspec.register_implementation("guarded", Guarded, clobber=True)
    source = f"guarded://{archived.sources}"
    assert cli("verify", archived.vault, "--source", source).status == 0
    write_files(archived.sources, {"locked/c.edf": b"unseen"})
    assert "permission denied" in cli("verify", archived.vault, "--source", source).err
    assert "permission denied" in cli("restore", f"guarded://{archived.vault}", tmp_path / "out").err


def test_a_file_named_like_the_marker_does_not_make_a_folder_a_vault(archive):
    assert len(archive({"eegvault.json": b"{}", "a.edf": recording()})["archived"]) == 1
