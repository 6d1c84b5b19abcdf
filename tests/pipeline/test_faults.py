"""Promise 3: each store operation of each job fails in turn, before and after it took effect.

A "crash" also fails every later operation, as if the process had died there. The default run takes
a few of the operations; the slow one takes all.
"""

import errno
import itertools
import os
import shutil
import stat
from concurrent.futures import Future
from contextlib import contextmanager, suppress
from types import SimpleNamespace

import pytest

import eegvault
from eegvault import VaultError
from eegvault.pipeline.execution import flows
from eegvault.store.attempts import Attempt
from eegvault.store.identity import Store
from eegvault.store.storage import disk
from eegvault.store.storage.local_objects import LocalObjects
from eegvault.store.storage.location import Location
from tests.golden_vaults import V1, V1_EXPECTED
from tests.vaults import (
    HERE,
    contents,
    flip_bit,
    history_objects,
    id_of,
    ids,
    objects_of,
    read_files,
    recording,
    shard_of,
    write_files,
)

DATA = recording(seconds=50, patient="X X X Zebulon")
FILES, ID = {"Zebulon.edf": DATA, "again/Zebulon.edf": DATA}, id_of(DATA)
READS = ("_read", "_list", "_top_names")
OPERATIONS = [(LocalObjects, name) for name in (*READS, "_create", "_replace", "_delete")]


@pytest.fixture(autouse=True)
def one_request_at_a_time(monkeypatch):
    """A pool that begins nothing leaves all to its caller, so operations come in the same order every time."""
    monkeypatch.setattr("eegvault.store.parallel._pool", lambda: SimpleNamespace(submit=lambda *_: Future()))


def traces(vault):
    return [key for key, data in contents(vault).items() if b"Zebulon" in data or key.startswith("recordings/")]


class Scene:
    """Sources, a vault and a copy in one folder, and a job on them."""

    operations = OPERATIONS

    def __init__(self, folder):
        self.folder, self.vault, self.copy = folder, folder / "vault", folder / "copy"

    @property
    def api(self):
        return eegvault.Vault(self.vault)

    def archive(self):
        return self.api.archive(self.folder / "sources", client=HERE)

    def replicate(self, **options):
        return self.api.replicate(self.copy, client=HERE, **options)

    def gc(self):
        return self.api.gc(grace=0, client=HERE)

    def prepare(self):
        assert self.archive().succeeded

    def visible(self, vault):
        """The restored files. Fails unless what the catalog lists is just what verifies and restores."""
        if not (vault / "eegvault.json").exists():
            return {}
        out, listed = self.folder / "check", eegvault.Vault(vault).query("select id from recordings")["id"].tolist()
        checked = eegvault.Vault(vault).verify(client=HERE)
        assert (checked.succeeded, ids(checked.ok)) == (True, listed)
        shutil.rmtree(out, ignore_errors=True)
        assert eegvault.Vault(vault).restore(out, client=HERE).succeeded
        files = read_files(out)
        assert files.items() <= FILES.items()
        assert bool(files) == bool(listed)
        return files

    def check_midway(self):
        self.visible(self.vault)

    def check_done(self):
        assert self.visible(self.vault) == FILES


class Archive(Scene):
    job = Scene.archive

    def prepare(self):
        pass

    def check_done(self):
        assert self.gc().kept == []
        assert len([*self.vault.glob("recordings/*/*/*/zarr.json")]) == 1
        super().check_done()


class Restore(Scene):
    operations = (*OPERATIONS, (disk, "publish"), (disk, "make_folder"), (os, "fsync"), (shutil, "copyfile"))

    def job(self):
        return self.api.restore(self.folder / "out", client=HERE)

    def check_midway(self):
        assert read_files(self.folder / "out").items() <= FILES.items()

    def check_done(self):
        assert read_files(self.folder / "out") == FILES


class Replicate(Scene):
    job = Scene.replicate

    def check_midway(self):
        self.visible(self.copy)

    def check_done(self):
        assert self.visible(self.copy) == FILES


class Remove(Scene):
    def job(self):
        return self.api.remove(ID, reason="test")

    def check_done(self):
        assert self.visible(self.vault) == {}
        assert not traces(self.vault)


class Gc(Scene):
    """Has a replaced generation and a dead attempt to clear."""

    def prepare(self):
        super().prepare()
        flip_bit(shard_of(self.vault, ID))
        self.api.verify(client=HERE)
        assert self.archive().archived
        objects = Store.open(Location.of(self.vault)).objects
        objects.create(f"{Attempt.begin(objects, ID, 3).folder}/zarr.json", b"half")

    def job(self):
        return self.gc()

    def check_midway(self):
        super().check_done()

    def check_done(self):
        assert len([*self.vault.glob("recordings/*/*/*/zarr.json")]) == 1
        super().check_done()


class Repair(Scene):
    def prepare(self):
        super().prepare()
        self.replicate()
        flip_bit(shard_of(self.vault, ID))

    def job(self):
        return self.api.verify(repair_from=self.copy, client=HERE)

    def check_midway(self):
        if len([*self.vault.glob("commits/*/*.json")]) > 1:
            self.check_done()
        else:
            assert ids(self.api.verify(client=HERE).damaged) == [ID]


class RemoveName(Scene):
    """The name that goes is the one in the recording's details."""

    def prepare(self):
        self.api.archive(self.folder / "sources", include="again/", client=HERE)
        super().prepare()

    def job(self):
        result = self.api.remove(name="again/", reason="test")
        return result if result.removed or result.succeeded else self.gc()  # it had finished, so nothing matches

    def check_done(self):
        assert self.visible(self.vault) == {"Zebulon.edf": DATA}
        assert not [key for key, data in contents(self.vault).items() if b"again/" in data]


class RemoveInCopy(Replicate):
    def prepare(self):
        super().prepare()
        self.replicate()
        self.api.remove(ID, reason="test")

    def job(self):
        return self.replicate(apply_removals=True)

    def check_done(self):
        assert (self.visible(self.copy), traces(self.copy)) == ({}, [])


class TakeBack(Scene):
    def prepare(self):
        super().prepare()
        self.api.remove(ID, reason="test")

    def job(self):
        return self.api.archive(self.folder / "sources", include_removed=True, client=HERE)


class Repack(Scene):
    def job(self):
        return self.api.repack(codec="mclp:level=fast", client=HERE)

    check_midway = Scene.check_done

    def check_done(self):
        super().check_done()
        assert (self.api.show(ID)["codec"], self.job().repacked) == ("mclp:level=fast", [])


class RepairLog(Repair):
    """The checkpoint has the second name, and the step has events."""

    def prepare(self):
        Scene.prepare(self)
        self.replicate()
        for path in history_objects(self.vault):
            flip_bit(path)

    def check_midway(self):
        result = self.api.restore(self.folder / "check", client=HERE)
        assert result.failed or read_files(self.folder / "check") == FILES


class Migrate(Scene):
    """Its first writing job. Reading goes on at every stage, and changes nothing."""

    def prepare(self):
        shutil.copytree(V1 / "exact", self.vault)

    def job(self):
        return self.api.gc(client=HERE)

    def check_midway(self):
        listed = self.api.restore("out", dry_run=True)
        assert (listed.failed, {row["source"] for row in listed.restored}) == (
            [],
            set(V1_EXPECTED["exact"]["restored"]),
        )
        assert sorted(self.api.ls()["id"]) == sorted(V1_EXPECTED["exact"]["recordings"])

    def check_done(self):
        self.check_midway()
        assert Store.open(Location.of(self.vault)).version == 2
        assert (self.vault / "eegvault.json").read_bytes() == (self.vault / "eegvault.spare.json").read_bytes()
        assert self.api.verify(client=HERE).succeeded


@contextmanager
def failing(operations, number, *, after, crash):
    """Yields a list that fills once the fault has struck. A read has no effect, so it only fails plainly."""
    counter, struck = itertools.count(), []

    def spoiled(operation):
        is_counted = operation.__name__ not in READS or not (after or crash)

        def call(*arguments):
            is_chosen = is_counted and next(counter) == number
            if not is_chosen and not (crash and struck):
                return operation(*arguments)
            if is_chosen and after:
                operation(*arguments)
            struck.append(operation)
            raise OSError(errno.ESTALE, "Injected fault")

        return call

    with pytest.MonkeyPatch.context() as patch:
        for owner, name in operations:
            patch.setattr(owner, name, spoiled(getattr(owner, name)))
        yield struck


def fail_in_turn(scene, numbers, *, after, crash):
    write_files(scene.folder / "sources", FILES)
    scene.prepare()
    start = shutil.copytree(scene.folder, scene.folder.with_name("start"))
    for turn, number in enumerate(numbers):
        print(f"operation {number} fails")
        shutil.rmtree(scene.folder)
        shutil.copytree(start, scene.folder)
        said_done = False
        with failing(scene.operations, number, after=after, crash=crash) as struck, suppress(VaultError):
            said_done = scene.job().succeeded
        if not struck:
            assert turn > 0
            return
        if not said_done:
            scene.check_midway()
            assert (again := scene.job()).succeeded, vars(again)
        scene.check_done()


SCENES = [
    Archive,
    Restore,
    Replicate,
    Remove,
    Gc,
    Repair,
    RemoveName,
    RemoveInCopy,
    TakeBack,
    Repack,
    RepairLog,
    Migrate,
]


@pytest.mark.parametrize("scene", SCENES)
def test_some_crashes_leave_recordings_whole_or_absent(scene, small_parts, tmp_path):
    fail_in_turn(scene(tmp_path / "scene"), itertools.count(4, 13), after=True, crash=True)


@pytest.mark.slow
@pytest.mark.parametrize("after", [False, True], ids=["before", "after"])
@pytest.mark.parametrize("crash", [False, True], ids=["error", "crash"])
@pytest.mark.parametrize("scene", SCENES)
def test_every_failure_leaves_recordings_whole_or_absent(scene, after, crash, small_parts, tmp_path):
    """Most operations are reads, which only this first case fails; of the golden vault's many, every third."""
    stride = 3 if scene is Migrate and not (after or crash) else 1
    fail_in_turn(scene(tmp_path / "scene"), itertools.count(0, stride), after=after, crash=crash)


@pytest.mark.slow
def test_a_task_that_runs_twice_does_no_harm(small_parts, tmp_path, monkeypatch):
    def twice(task, outcome=flows.Task.outcome):
        outcome(task)
        return outcome(task)

    monkeypatch.setattr(flows.Task, "outcome", twice)
    for kind in SCENES:
        scene = kind(tmp_path / kind.__name__)
        write_files(scene.folder / "sources", FILES)
        scene.prepare()
        assert scene.job().succeeded
        scene.check_done()


def test_objects_and_their_folders_are_synced_before_the_commit(tmp_path, monkeypatch):
    scene, synced, unsynced = Scene(tmp_path), set(), []

    def fsync(descriptor, original=os.fsync):
        original(descriptor)
        synced.add(os.fstat(descriptor).st_ino)
        if stat.S_ISDIR(os.fstat(descriptor).st_mode):
            with os.scandir(descriptor) as entries:
                synced.update(("entry", entry.name, os.fstat(descriptor).st_ino) for entry in entries)

    def create(objects, key, data, original=LocalObjects._create):
        if key.startswith("commits/"):
            paths = [*scene.vault.glob("recordings/**/*"), scene.vault / "recordings"]
            unsynced.append(
                [p for p in paths if not {p.stat().st_ino, ("entry", p.name, p.parent.stat().st_ino)} <= synced]
            )
        return original(objects, key, data)

    monkeypatch.setattr(os, "fsync", fsync)
    monkeypatch.setattr(LocalObjects, "_create", create)
    write_files(tmp_path / "sources", FILES)
    scene.archive()
    assert unsynced == [[]]
    assert len(objects_of(scene.vault, ID)) > 10
