"""What a vault asks of any store."""

import pickle
import random
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest

import eegvault
from eegvault.store.identity import objects_at
from eegvault.store.storage.location import Location
from eegvault.store.storage.objects import ColdObjectError, NotDeletedError
from eegvault.store.storage.remotes import remote_at
from tests.store.storage.kinds import AZURE, GOOGLE, SFTP


def keys(entries):
    return [entry.key for entry in entries]


@pytest.mark.parametrize("first", [b"", b"first"], ids=len)
def test_a_key_is_created_only_once(objects, first):
    assert objects.create("a/b/key", first)
    assert [objects.create("a/b/key", data) for data in (b"", b"second", bytes(2 << 20))] == [False] * 3
    assert objects.read("a/b/key") == first
    assert [(entry.key, entry.size) for entry in objects.list("a")] == [("a/b/key", len(first))]


def test_of_writers_that_race_for_a_key_one_wins_with_its_bytes_whole(place):
    contents = [bytes([number]) * 100_000 for number in range(8)]
    with ThreadPoolExecutor(len(contents)) as pool:
        won = list(pool.map(lambda data: objects_at(place).create("a/key", data), contents))
    assert won.count(True) == 1
    assert objects_at(place).read("a/key") == contents[won.index(True)]


def test_a_span_gives_as_much_of_it_as_the_object_has(objects):
    objects.create_all({"a/key": b"0123456789", "a/empty": b""})
    spans = {(0, 10): b"0123456789", (2, 5): b"234", (8, 99): b"89", (10, 12): b"", (50, 60): b"", (4, 4): b""}
    assert {span: objects.read("a/key", span) for span in spans} == spans
    assert objects.read("a/empty", (0, 4)) == b""


@pytest.mark.parametrize("span", [None, (0, 4), (4, 4)])
def test_a_missing_object_is_damage_that_names_it(objects, span):
    objects.create("a/other", b"x")
    assert objects.read_if_present("a/o", span) is None
    with pytest.raises(eegvault.DamageError, match="b/key is missing"):
        objects.read("b/key", span)


def test_a_listing_has_all_below_a_folder_and_nothing_beside_it(objects):
    assert (objects.list("a"), objects.top_names()) == ([], set())
    objects.create_all(dict.fromkeys(["a/x1", "a/x2/deep/key", "a/y", "ab/x", "top"], b"x"))
    assert keys(objects.list("a")) == ["a/x1", "a/x2/deep/key", "a/y"]
    assert keys(objects.list("a", "x")) == ["a/x1", "a/x2/deep/key"]
    assert objects.top_names() == {"a", "ab", "top"}


def test_what_another_program_wrote_is_seen_at_once(server, place, objects):
    objects.create("a/ours", b"x")
    assert (keys(objects.list("a")), objects.read_if_present("a/theirs")) == (["a/ours"], None)
    server.put(f"{place.url}/a/theirs", b"new")
    server.put(f"{place.url}/a/ours", b"longer")
    assert [(entry.key, entry.size) for entry in objects.list("a")] == [("a/ours", 6), ("a/theirs", 3)]
    assert (objects.read("a/ours"), objects.read("a/theirs")) == (b"longer", b"new")


def test_replacing_leaves_only_the_new_object(objects):
    objects.create("a/key", b"the old one")
    objects.replace("a/key", b"new")
    assert (objects.read("a/key"), keys(objects.list("a"))) == (b"new", ["a/key"])


def test_deleting_takes_these_keys_alone_and_passes_over_absent_ones(objects):
    objects.create_all(dict.fromkeys(["a/1", "a/10", "a/2"], b"x"))
    objects.delete(["a/1", "a/absent", "a/2"])
    assert keys(objects.list("a")) == ["a/10"]


@pytest.mark.parametrize("server", ["s3", AZURE, GOOGLE, SFTP], indirect=True)
def test_a_large_upload_comes_whole_and_never_overwrites(place, tmp_path, monkeypatch):
    monkeypatch.setattr("eegvault.store.storage.remotes.bucket.PART_BYTES", 5 << 20)
    data, remote = random.Random(0).randbytes((5 << 20) + 1), remote_at(place)
    (tmp_path / "file").write_bytes(data)
    remote.upload("ward/large", tmp_path / "file")
    remote.create("taken", b"first", {})
    with pytest.raises(FileExistsError):
        remote.upload("taken", tmp_path / "file")
    assert (remote.read("ward/large") == data, remote.read("taken")) == (True, b"first")


@pytest.mark.parametrize("server", ["s3", AZURE], indirect=True)
def test_only_the_chosen_objects_are_tagged_also_on_a_worker(server, place, objects):
    tagging = pickle.loads(pickle.dumps(objects.with_tags({"tier": "deep cold"}, "/c/")))
    tagging.create_all({"a/c/0": b"x", "a/zarr.json": b"x"})
    objects.create("a/c/1", b"x")
    found = [server.tags(f"{place.url}/a/{name}") for name in ("c/0", "zarr.json", "c/1")]
    assert found == [{"tier": "deep cold"}, {}, {}]


@pytest.mark.parametrize("server", ["disk", GOOGLE, SFTP], indirect=True)
def test_a_store_without_tags_says_so(objects):
    with pytest.raises(eegvault.ArgumentError, match="has no tags"):
        objects.with_tags({"tier": "cold"}, "/c/")


@pytest.mark.parametrize(
    ("bucket", "fault"),
    [("s3", "cold"), pytest.param("azure", "archived", marks=pytest.mark.slow)],
    indirect=["bucket"],
)
def test_a_cold_object_is_told_from_damage_and_from_a_refusal(proxy, proxied, fault):
    proxy.fault = lambda *_: fault
    with pytest.raises(ColdObjectError) as raised:
        proxied.read("folder/key")
    assert pickle.loads(pickle.dumps(raised.value)).key == "folder/key"


def test_a_refusal_is_neither_an_absent_object_nor_asked_again(proxy, proxied):
    proxy.fault = lambda *_: "403"
    for request in (proxied.read_if_present, proxied.list, lambda key: proxied.create(key, b"")):
        with pytest.raises(eegvault.StoreError, match="access was denied"):
            request("folder/key")
    assert len(proxy.requests) == 3


def test_denied_deletes_are_named_and_do_not_stop_the_others(proxy, proxied):
    proxied.create_all(dict.fromkeys(["folder/locked1", "folder/locked2"], b"x"))
    proxy.fault = lambda method, path: "403" if method == "DELETE" and "locked" in path else None
    with pytest.raises(NotDeletedError, match=r"access was denied.*\(and 1 more\)") as raised:
        proxied.delete(["folder/locked1", "folder/key", "folder/locked2"])
    error = pickle.loads(pickle.dumps(raised.value))
    assert ([*error.keys], error.is_refused) == (keys(proxied.list("folder")), True)
    assert error.keys == ("folder/locked1", "folder/locked2")


def test_a_missing_bucket_is_not_an_empty_one(bucket):
    objects = objects_at(Location.of(bucket.fresh_url().replace("://tests", "://absent"), bucket.options))
    with pytest.raises(eegvault.StoreError, match=r"the (bucket|container) does not exist"):
        objects.list("a")


@pytest.mark.slow
@pytest.mark.parametrize(("protocol", "library", "extra"), [("az", "adlfs", "azure"), ("gs", "gcsfs", "gcs")])
def test_without_a_stores_extra_the_error_names_it(protocol, library, extra):
    code = f"import sys; sys.modules[{library!r}] = None; from eegvault.cli.main import main; main()"
    ran = subprocess.run([sys.executable, "-c", code, "init", f"{protocol}://tests/v"], capture_output=True, text=True)
    assert (ran.returncode, f"pip install '.[{extra}]'" in ran.stderr) == (2, True), ran.stderr
