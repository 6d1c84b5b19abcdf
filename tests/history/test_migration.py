"""A vault of format 1 meets today's jobs. test_faults.py kills the migration at each operation."""

import errno
import shutil

import pytest

from eegvault import StoreError
from eegvault.store import sealed
from eegvault.store.history import format_1
from eegvault.store.storage.local_objects import LocalObjects
from eegvault.store.storage.location import Location
from tests.golden_vaults import V1, V1_EXPECTED
from tests.vaults import flip_bit, holding, ids, read_files, recording, shard_of

NAMES, IDS = set(V1_EXPECTED["exact"]["restored"]), sorted(V1_EXPECTED["exact"]["recordings"])
WRITERS = {
    "archive": lambda vault: vault.take({"new.edf": recording(77)}),
    "verify": lambda vault: vault.verify(),
    "gc": lambda vault: vault.gc(),
    "reindex": lambda vault: vault.reindex(),
    "remove": lambda vault: vault.erase("wide.edf"),
    "repack": lambda vault: vault.repack("status.bdf"),
}


@pytest.fixture
def old(site):
    return site(shutil.copytree(V1 / "exact", "old"))


def version(vault, marker="eegvault.json"):
    return sealed.version_of(marker, (vault.path / marker).read_bytes())


def refuse(monkeypatch, *operations):
    def refused(*_):
        raise OSError(errno.EACCES, "Permission denied")

    for name in operations:
        monkeypatch.setattr(LocalObjects, name, refused)


def test_reading_changes_nothing_and_jobs_that_only_log_need_no_right_to_write(old, monkeypatch):
    before = read_files(old.path)
    assert (sorted(old.ls()["id"]), old.status().recordings) == (IDS, len(IDS))
    assert old.show("ward/gaps.edf")["sources"] == ["again/gaps.edf", "ward/gaps.edf"]
    assert ids(old.replicate("copy").copied) == IDS
    assert old.erase("wide.edf", dry_run=True).succeeded
    assert old.gc(dry_run=True).succeeded
    refuse(monkeypatch, "_create", "_replace", "_delete")
    assert (old.files().keys(), ids(old.verify().ok)) == (NAMES, IDS)
    assert read_files(old.path) == before


def test_export_logs_in_format_1(old):
    assert old.export("status.bdf", "clip.bdf", end=1).succeeded
    assert (version(old), (old.path / "history").exists()) == (1, False)
    assert old.values("select count(*) from events where outcome = 'exported'") == [1]


@pytest.mark.parametrize("job", WRITERS)
def test_the_first_job_that_writes_migrates_says_so_and_keeps_every_event(old, job):
    events = old.values("select e::text from events e")
    assert ["format 2" in note for note in WRITERS[job](old).notes] == [True]
    assert version(old) == version(old, "eegvault.spare.json") == 2
    assert old.gc().notes == []
    assert set(events) <= set(old.values("select e::text from events e"))
    assert old.files().keys() ^ NAMES == {"archive": {"new.edf"}, "remove": {"wide.edf"}}.get(job, set())
    assert old.verify().succeeded


def test_where_the_markers_cannot_be_replaced_nothing_is_written_and_a_copy_is_the_way(old, site, monkeypatch):
    before = read_files(old.path)
    refuse(monkeypatch, "_replace")
    with pytest.raises(StoreError, match="replicate` into a new vault"):
        WRITERS["archive"](old)
    assert read_files(old.path) == before
    assert old.replicate("new").succeeded
    assert site("new").files().keys() == NAMES


@pytest.mark.parametrize("damaged_is_old", [True, False])
def test_a_repair_works_between_the_formats(old, damaged_is_old):
    new = old.clone("new")
    new.gc(grace=0)
    damaged, whole = (old, new) if damaged_is_old else (new, old)
    id = old.open("wide.edf").id
    flip_bit(shard_of(damaged.path, id))
    assert ids(damaged.verify(repair_from=whole).repaired) == [id]
    assert (damaged.files().keys(), version(whole)) == (NAMES, 2 if damaged_is_old else 1)


def test_replicating_works_into_format_1_and_two_migrations_come_to_the_same_facts(old):
    new = old.clone("new")
    new.erase(name="again/")
    assert new.replicate(old, apply_removals=True).succeeded
    assert old.files().keys() == NAMES - {"again/gaps.edf"}
    assert holding(old, "again/") == holding(new, "again/") == []


def test_a_damaged_batch_of_names_is_mended_from_a_copy(old):
    old.replicate("copy")
    flip_bit(batch := min(old.path.glob("log/sources/*")))
    assert [row["objects"] for row in old.verify().damaged] == [[str(batch.relative_to(old.path))]]
    assert old.verify(repair_from="copy").succeeded
    assert (old.files().keys(), old.verify().succeeded) == (NAMES, True)


def test_a_name_that_release_1_logs_after_the_migration_is_not_lost(old):
    objects = LocalObjects(Location.of(old))
    rows = (row for batch in format_1.list_batches(objects, format_1.SOURCES) for row in batch.read(objects)[1])
    row = next(row for row in rows if row["name"] == "wide.edf")
    old.gc()
    late = row | {"name": "late.edf", "path": f"{row['root']}/late.edf", "key": "0" * 16}
    key = format_1.LogBatch("20990101T000000000000-00000000", "sources").key
    objects.create(key, sealed.seal(key, {"batch": key, "follows": [], "rows": [late]}, version=1))
    assert "late.edf" in old.values("select name from files")
    assert old.gc().succeeded
    assert old.files().keys() == NAMES | {"late.edf"}
