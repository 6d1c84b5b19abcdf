"""The fsspec file system: the tree that `restore` would write."""

import hashlib
import os
import pickle
import posixpath
import shutil
import threading
from pathlib import Path

import fsspec
import numpy as np
import pytest
from fsspec.implementations.local import LocalFileSystem
from fsspec.tests.abstract import AbstractFixtures, AbstractGetTests

from eegvault import ArgumentError, DamageError, StoreError, Vault
from eegvault.reading import tree
from eegvault.store.storage.local_objects import LocalObjects
from tests.formats import writers
from tests.reading.stored import store
from tests.vaults import (
    HERE,
    flip_bit,
    history_objects,
    id_of,
    long_recording,
    read_files,
    recording,
    shard_of,
)

A, B, LONG = recording(1), recording(2), long_recording()
GOLDEN = Path(__file__).parents[1] / "golden/vaults/v1"


def filesystem(vault, **options):
    return fsspec.filesystem("eegvault", vault=vault, **options)


def shown(fs):
    return {name: fs.cat_file(name) for name in fs.find("")}


@pytest.fixture
def never_trusted(monkeypatch):
    monkeypatch.setattr(tree, "TRUSTED_SECONDS", (0, 0))
    monkeypatch.setattr(tree, "_PATIENCE_SECONDS", 60)


class TestFsspecsOwnExpectations(AbstractFixtures, AbstractGetTests):
    """fsspec's scenarios are made on the disk, and archived."""

    test_get_directory_recursive = None  # it writes

    @pytest.fixture(scope="class")
    @classmethod
    def fs(cls, tmp_path_factory):
        folder, scenarios = tmp_path_factory.mktemp("abstract"), AbstractFixtures()
        for name in ("bulk_operations_scenario_0", "glob_edge_cases_files", "dir_and_file_with_same_name_prefix"):
            getattr(scenarios, f"_{name}")(LocalFileSystem(auto_mkdir=True), posixpath.join, f"{folder}/in/{name}")
        scenarios._10_files_with_hashed_names(LocalFileSystem(auto_mkdir=True), posixpath.join, f"{folder}/in/hashed")
        Vault(folder / "vault").archive(folder / "in", keep_other=True, client=HERE)
        return filesystem(folder / "vault")

    @pytest.fixture
    def fs_join(self):
        return posixpath.join

    @pytest.fixture
    def fs_bulk_operations_scenario_0(self):
        return "bulk_operations_scenario_0/source"

    @pytest.fixture
    def fs_glob_edge_cases_files(self):
        return "glob_edge_cases_files/source"

    @pytest.fixture
    def fs_dir_and_file_with_same_name_prefix(self):
        return "dir_and_file_with_same_name_prefix/source"

    @pytest.fixture
    def fs_10_files_with_hashed_names(self):
        return "hashed/source"


@pytest.mark.parametrize("paths", [False, True])
def test_names_bytes_sizes_and_times_are_those_that_restore_writes(main, paths):
    odd = {os.fsdecode(b"M\xfcller\n/[a]*.edf"): A, "Roe/empty": b"", "Roe/notes.txt": b"one\ntwo\n"}
    main.take({"Roe/a.edf": A, "x": B, **odd}, keep_other=True)
    Path("in/x").unlink()
    main.take({"Roe/a.edf": B, "x/b.edf": LONG})  # a new version, and a folder where a file was
    main.take({"Roe/a.edf": LONG}, "elsewhere")
    assert main.restore("out", paths=paths).succeeded
    fs = filesystem("main", paths=paths)
    assert shown(fs) == read_files("out")
    assert len(shown(fs)) == 8
    for name, info in fs.find("", detail=True).items():
        status = Path("out", name).stat()
        assert (info["size"], info["mtime"]) == (status.st_size, pytest.approx(status.st_mtime, abs=1e-6))
        assert fs.modified(name).timestamp() == pytest.approx(status.st_mtime, abs=2e-6)
    fs.get("", "got", recursive=True)
    assert read_files("got") == read_files("out")


def test_a_study_shows_each_version_of_its_notes_as_restore_does(main):
    samples = np.random.default_rng(0).integers(-99, 99, (3, 1000))
    first, edited = (writers.write("BrainVision", samples, notes=[(1, text)]) for text in ("first", "edited"))
    main.take(first)
    file = filesystem(main).open("study.eeg")
    main.take({"study.vmrk": edited["study.vmrk"]})
    main.gc(grace="0s")
    files = shown(filesystem(main))
    assert files == main.files() == edited | {f"study.{id_of(first['study.vmrk'])[:12]}.vmrk": first["study.vmrk"]}
    assert file.read() == first["study.eeg"]


def test_it_answers_as_file_systems_do(main):
    main.take({"Roe/a.edf": A, "Roe/notes.txt": b"one\ntwo\n"}, keep_other=True)
    fs = filesystem("main")
    for spelling in ("Roe", "/Roe/", "./Roe", "eegvault://Roe"):
        assert fs.ls(spelling, detail=False) == ["Roe/a.edf", "Roe/notes.txt"]
    assert (fs.ls("/", detail=False), fs.glob("**/*.edf"), fs.du("")) == (["Roe"], ["Roe/a.edf"], len(A) + 8)
    assert fs.ls("Roe/a.edf") == [fs.info("Roe/a.edf")]
    assert fs.info("Roe/a.edf")["id"] == id_of(A)
    assert (fs.isdir(""), fs.isfile("Roe"), fs.exists("Roe/a.edf/x")) == (True, False, False)
    for start, end in [(5, 9000), (-10, None), (None, -10), (9, 3), (len(A) + 1, None)]:
        assert fs.cat_file("Roe/a.edf", start, end) == A[start:end]
    assert fs.read_block("Roe/notes.txt", 0, 2, delimiter=b"\n") == b"one\n"
    for options in (
        {"urlpath": "eegvault://Roe/notes.txt", "vault": "main"},
        {"urlpath": "eegvault://Roe/notes.txt::./main"},
    ):
        with fsspec.open(mode="rt", **options) as file:
            assert [*file] == ["one\n", "two\n"]
    for call in (fs.ls, fs.info, fs.open, fs.cat_file, fs.modified):
        with pytest.raises(FileNotFoundError):
            call("Roe/b.edf")
    with pytest.raises(IsADirectoryError):
        fs.open("Roe")
    with pytest.raises(ArgumentError, match="no vault"):
        filesystem("absent")
    with pytest.raises(ArgumentError, match="vault="):
        fsspec.filesystem("eegvault")


def test_writes_are_refused(main):
    main.take({"a.edf": A})
    fs = filesystem("main")
    writes = [(fs.open, "a.edf", mode) for mode in ("wb", "w", "ab", "r+b", "xb")]
    writes += [(call, "a.edf") for call in (fs.rm, fs.rm_file, fs.touch, fs.mkdir, fs.makedirs, fs.rmdir, fs.delete)]
    writes += [(call, "a.edf", "b.edf") for call in (fs.mv, fs.cp, fs.put, fs.pipe, fs.write_text)]
    for call, *arguments in writes:
        with pytest.raises(PermissionError, match="read-only"):
            call(*arguments)


@pytest.mark.parametrize("kind", ["exact", "lossy"])
def test_a_vault_of_release_1_shows_what_it_restores_and_stays_untouched(site, kind):
    old = site(shutil.copytree(GOLDEN / kind, "old"))
    before = read_files(old)
    files = shown(filesystem(old))
    assert read_files(old) == before
    assert files == old.files() != {}


def test_only_the_files_that_lost_information_are_called_lossy(main):
    lossy = {"codec": "mclp:max_error=5", "lossy": True, "keep_other": True}
    study = writers.write("Persyst", np.random.default_rng(0).integers(-99, 99, (3, 1000)))
    main.take({"a.edf": A, "notes.txt": b"exact"} | {f"s/{name}": data for name, data in study.items()}, **lossy)
    assert shown(filesystem(main)) == main.files()
    main.take({"a.lossy.edf": b"in the way"}, **lossy)
    assert filesystem(main).ls("", detail=False) == [f"a.lossy.{id_of(A)}.edf", "a.lossy.edf", "notes.txt", "s"]


def test_the_tree_takes_no_request_for_a_file(main, monkeypatch):
    main.take({f"{n}/a.edf": recording(n, seconds=1) for n in range(5)})
    keys, read = [], LocalObjects.read_if_present
    monkeypatch.setattr(LocalObjects, "read_if_present", lambda s, key, *more: keys.append(key) or read(s, key, *more))
    assert len(filesystem(main).find("", detail=True)) == 5
    assert {key.partition("/")[0] for key in keys} == {"eegvault.json", "history"}


def test_it_and_its_files_pickle_for_a_worker_in_another_folder(main, client, monkeypatch):
    main.take({"a.edf": A})
    fs = filesystem("main")
    (file := fs.open("a.edf")).seek(300)
    pickled = pickle.dumps((fs, file))
    monkeypatch.chdir("in")
    assert client.submit(fs.cat_file, "a.edf").result() == A
    main.take({"a.edf": B}, ".")
    other, reopened = pickle.loads(pickled)
    assert (other, other.cat_file("a.edf"), reopened.read()) == (fs, B, A[300:])


def test_it_reads_a_bucket(s3, tmp_path, client):
    stored = store(tmp_path, {"Roe/a.edf": LONG}, client, s3=s3)
    assert shown(pickle.loads(pickle.dumps(filesystem(stored.place, storage_options=s3.read_only_options)))) == {
        "Roe/a.edf": LONG
    }
    with fsspec.open(f"eegvault://Roe/a.edf::{stored.place}", s3=s3.options) as file:
        assert hashlib.file_digest(file, "sha256").hexdigest().startswith(id_of(LONG))


def test_it_follows_the_jobs_that_change_the_vault(main, small_parts, never_trusted):
    main.take({"a.edf": LONG, "b.edf": B})
    fs = filesystem(main)
    staying, going = fs.open("a.edf"), fs.open("b.edf")
    start = staying.read(3000)
    main.take({"c.edf": A})
    assert len(main.repack(codec="predictive").repacked) == 3
    main.erase(id_of(B))
    main.gc(grace="0s")
    assert len([*main.path.glob(f"recordings/*/{id_of(LONG)}/*/manifest.json.gz")]) == 1
    assert start + staying.read() == LONG
    with pytest.raises(ArgumentError, match="was removed"):
        going.read()
    assert shown(fs) == {"a.edf": LONG, "c.edf": A}


def test_a_removed_file_does_not_open_while_an_old_listing_still_has_it(main, monkeypatch):
    monkeypatch.setattr(tree, "TRUSTED_SECONDS", (999, 999))
    main.take({"a.edf": A})
    fs = filesystem(main)
    assert fs.cat_file("a.edf") == A
    main.erase(id_of(A))
    assert fs.exists("a.edf")
    with pytest.raises(FileNotFoundError, match="was removed"):
        fs.open("a.edf")
    assert fs.ls("", refresh=True) == []


def test_the_last_listing_stands_in_while_a_new_one_is_slow_or_out_of_reach(main, never_trusted, monkeypatch, caplog):
    main.take({"a.edf": A})
    fs, fresh, go_on, read = filesystem(main), filesystem(main), threading.Event(), tree.read_listing
    assert fs.find("") == ["a.edf"]
    main.take({"b.edf": B})
    with monkeypatch.context() as patch:
        patch.setattr(tree, "_PATIENCE_SECONDS", 0)
        patch.setattr(tree, "read_listing", lambda *given, **named: go_on.wait(60) and read(*given, **named))
        assert fs.find("") == ["a.edf"]
        go_on.set()
        fs._tree._renewal.join()
    main.path.rename("unmounted")
    assert fs.find("") == ["a.edf", "b.edf"]
    assert "may be out of date" in caplog.text
    with pytest.raises(StoreError, match="not at"):
        fs.open("a.edf")
    with pytest.raises(ArgumentError, match="no vault"):
        fresh.exists("a.edf")


@pytest.mark.parametrize("pattern", ["recordings/*/*/*/manifest.json.gz", "commits/*/*.json", None])
def test_damage_raises_an_error_that_names_the_object(main, pattern):
    main.take({"a.edf": A})
    flip_bit(path := next(main.path.glob(pattern)) if pattern else shard_of(main.path, id_of(A)))
    with pytest.raises(DamageError, match=path.relative_to(main.path).as_posix()):
        filesystem(main).cat_file("a.edf")


def test_a_damaged_history_is_told_of(main, caplog):
    main.take({"a.edf": A})
    for path in history_objects(main.path, ".jsonl.gz"):
        flip_bit(path)
    assert shown(filesystem(main)) == {"a.edf": A}
    assert "files may be left out" in caplog.text
