"""Nothing at a source's place may hide a file."""

import zipfile
from datetime import datetime

import fsspec
import pytest
from fsspec.implementations.local import LocalFileSystem

import eegvault
from eegvault.pipeline.sources.remote_walk import walk_remote
from eegvault.pipeline.sources.skipped import Skipped
from eegvault.store.storage.faults import RefusedError
from eegvault.store.storage.location import Location
from tests.servers import web_server
from tests.store.storage.kinds import AZURE, GOOGLE
from tests.vaults import names, recording, write_files


def walk(url, options=None):
    """The sizes of the files by name, and the names of those that keep the place from being safe."""
    found = list(walk_remote(Location.of(url, options), None))
    files = {item.name: item.size for item in found if not isinstance(item, Skipped)}
    return files, [item.source.name for item in found if isinstance(item, Skipped)]


@pytest.fixture
def filled(bucket):
    def filled(files):
        url = bucket.fresh_url()
        for name, data in files.items():
            bucket.put(f"{url}/{name}", data)
        return url

    return filled


@pytest.mark.parametrize(("marker", "itself"), [(b"", {}), (b"data", {"eeg": 4})], ids=["empty", "with data"])
def test_an_object_named_like_a_folder_hides_nothing(bucket, filled, marker, itself):
    url = filled({"eeg": marker, "eeg/a.edf": b"abc"})
    assert walk(f"{url}/eeg", bucket.options) == ({**itself, "a.edf": 3}, [])
    assert walk(url, bucket.options) == ({**itself, "eeg/a.edf": 3}, [])


@pytest.mark.parametrize("bucket", [AZURE, GOOGLE], indirect=True)  # SeaweedFS never gives such data back
def test_data_under_a_key_that_ends_in_a_slash_is_not_safe(bucket, filled):
    url = filled({"marked/": b"", "odd/": b"data", "odd/a.edf": b"abc"})
    assert walk(url, bucket.options) == ({"odd/a.edf": 3}, ["odd/"])
    assert walk(f"{url}/odd", bucket.options) == ({"a.edf": 3}, ["odd/"])


def test_a_prefix_that_holds_nothing_is_no_empty_folder(bucket, filled):
    with pytest.raises(FileNotFoundError):
        walk(filled({"eeg2/a.edf": b"abc"}) + "/eeg", bucket.options)


def test_a_cache_in_the_url_never_answers_for_the_store(s3, client, tmp_path):
    url, vault = s3.fresh_url(), eegvault.Vault(tmp_path / "vault")
    options = {"source_options": {"s3": s3.options, "filecache": {"cache_storage": str(tmp_path / "cache")}}}
    for data in (b"first", b"other"):
        s3.put(f"{url}/notes", data)
        assert len(vault.archive(f"filecache::{url}", keep_other=True, client=client, **options).archived) == 1


class ListingOnce(fsspec.AbstractFileSystem):
    """A store that eegvault has no class for. It keeps its listings, and refuses to list a folder named `locked`."""

    protocol, root_marker = "listing-once", "/"

    def ls(self, path, detail=True, **_):
        if path.endswith("/locked"):
            raise FileNotFoundError(path)
        if path not in self.dircache:
            self.dircache[path] = LocalFileSystem().ls(path, detail=True)
        return self.dircache[path]


@pytest.fixture
def unknown_store(tmp_path):
    fsspec.register_implementation(ListingOnce.protocol, ListingOnce, clobber=True)
    return f"{ListingOnce.protocol}://{tmp_path}"


def test_any_file_system_is_listed_afresh(unknown_store, tmp_path):
    write_files(tmp_path, {"ward/a": b"a"})
    assert walk(unknown_store) == ({"ward/a": 1}, [])
    write_files(tmp_path, {"ward/b": b"bb"})
    assert walk(unknown_store) == ({"ward/a": 1, "ward/b": 2}, [])
    assert walk(f"{unknown_store}/ward/b") == ({"b": 2}, [])


def test_a_folder_that_cannot_be_listed_is_not_taken_for_an_empty_one(unknown_store, tmp_path):
    write_files(tmp_path, {"a": b"a", "locked/b": b"b"})
    with pytest.raises(RefusedError, match="cannot be listed"):
        walk(unknown_store)


@pytest.mark.slow
def test_a_web_folder_is_refused_while_its_files_are_read(client, tmp_path):
    vault = eegvault.Vault(tmp_path / "vault")
    with web_server(write_files(tmp_path / "web", {"eeg/a.edf": recording()}), ranges=True) as url:
        assert names(vault.archive(f"{url}/eeg/a.edf", client=client).archived) == ["a.edf"]
        for folder in (f"{url}/eeg", f"{url}/eeg/"):
            with pytest.raises(eegvault.SourceError, match="it is a web page"):
                vault.verify(source=folder, client=client)


@pytest.mark.slow
def test_a_web_server_that_sends_no_ranges_is_named_as_the_cause(client, tmp_path):
    with web_server(write_files(tmp_path / "web", {"a.edf": recording()}), ranges=False) as url:
        (failure,) = eegvault.Vault(tmp_path / "vault").archive(f"{url}/a.edf", client=client).failed
    assert "cannot send a part of a file" in failure["reason"]


def test_a_zip_file_gives_each_member_with_its_time_and_flags_a_name_that_it_has_twice(tmp_path):
    written = (2019, 6, 5, 4, 3, 2)
    with zipfile.ZipFile(tmp_path / "in.zip", "w") as archive, pytest.warns(UserWarning, match="Duplicate"):
        for name in ("eeg/a", "eeg/a/below", "eeg/twice", "eeg/twice", "other"):
            archive.writestr(zipfile.ZipInfo(name, written), b"abc")
    url = f"zip://eeg::{tmp_path}/in.zip"
    assert walk(url) == ({"a": 3, "a/below": 3}, ["twice", "twice"])
    assert next(walk_remote(Location.of(url), None)).modified == datetime(*written).timestamp()
