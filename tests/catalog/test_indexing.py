import shutil
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from eegvault import VaultError, catalog
from eegvault.catalog import database, parquet, snapshot
from eegvault.catalog.files import File
from eegvault.store.folder import Folder
from eegvault.store.history.journal import Journal
from eegvault.store.history.log import History
from tests.catalog.scene import A, B, C
from tests.golden_vaults import V1, V1_EXPECTED
from tests.vaults import contents, flip_bit, history_objects, id_of, read_files, recording

IDS = "select id from recordings order by source"


def before_next(monkeypatch, module, name, interruption):
    """Lets another job act just before the next call of a function."""
    function = getattr(module, name)

    def interrupted(*arguments, **options):
        monkeypatch.setattr(module, name, function)
        interruption()
        return function(*arguments, **options)

    monkeypatch.setattr(module, name, interrupted)


def log_a_commit(store, id=A):
    with Journal(History(store), "archive") as journal:
        journal.event("adopted", id, generation=1)


def test_readers_see_what_no_job_has_indexed_and_write_nothing(scene, unindexed):
    update = catalog.update
    unindexed()
    scene.archive({"c.edf": recording(3)})
    stored, rows = read_files(scene.vault), scene.everything()
    assert scene.values(IDS) == [A, B, C]
    assert read_files(scene.vault) == stored
    update(scene.history)
    assert read_files(scene.vault) != stored
    assert scene.everything() == rows


def test_a_commit_that_never_reached_the_log_is_seen(scene, monkeypatch):
    with monkeypatch.context() as crash:
        crash.setattr(Journal, "flush", lambda journal: None)
        scene.archive({"c.edf": recording(3)})
    assert scene.values("select source from recordings order by 1") == ["a.edf", "b.edf", "c.edf"]
    scene.archive({})
    assert scene.values("select count(*) from channels") == [12]


@pytest.mark.parametrize("harm", [Path.unlink, flip_bit])
def test_a_commit_whose_step_of_the_history_is_lost_is_seen(scene, unindexed, caplog, harm):
    update = catalog.update
    unindexed()
    scene.archive({"c.edf": recording(3)})
    step = history_objects(scene.vault, ".json.gz")[-1]
    scene.run("verify", A)
    harm(step)
    assert scene.values(IDS) == [A, B, C]
    update(scene.history)
    caplog.clear()
    assert scene.values(IDS) == [A, B, C]
    assert "The history is damaged" in caplog.text
    assert "reindex" not in caplog.text


def test_a_deleted_catalog_is_rebuilt_without_decoding(scene, monkeypatch):
    scene.run("verify", A)
    rows = scene.everything()
    shutil.rmtree(scene.vault / "catalog")
    monkeypatch.delattr(Folder, "decode")
    assert scene.everything() == rows
    catalog.reindex(scene.history)
    monkeypatch.setattr("eegvault.catalog.rows.recording_rows", lambda *_: pytest.fail("read"))
    assert scene.everything() == rows


def test_reindex_needs_no_log(scene):
    shutil.rmtree(scene.vault / "history")
    catalog.reindex(scene.history)
    assert scene.values("select source from recordings order by 1") == ["a.edf", "b.edf"]


@pytest.mark.parametrize("harm", [flip_bit, Path.unlink, lambda path: path.write_bytes(path.read_bytes()[:-9])])
def test_damage_to_the_catalog_changes_no_answer(scene, caplog, harm):
    rows = scene.everything()
    for path in (*scene.files("channels"), *scene.files("sources"), *scene.files("snapshots")):
        whole = path.read_bytes()
        harm(path)
        caplog.clear()
        assert scene.everything() == rows
        assert "reindex" in caplog.text or not scene.files("snapshots")
        path.write_bytes(whole)


def test_damage_deep_in_a_large_file_is_noticed(empty, monkeypatch, caplog):
    monkeypatch.setattr("eegvault.catalog.files.BLOCK_BYTES", 100)
    empty.archive({"a.edf": recording(1)})
    rows = empty.rows("from channels")
    assert not caplog.text
    flip_bit(*empty.files("channels"), at=600)
    assert empty.rows("from channels") == rows
    assert "altered" in caplog.text


def test_the_next_job_mends_a_damaged_catalog(scene, caplog):
    flip_bit(*scene.files("recordings"))
    scene.archive({"c.edf": recording(3)})
    assert (scene.values(IDS), caplog.text) == ([A, B, C], "")


@pytest.mark.parametrize("pattern", ["recordings/*/{}/*/manifest.*", "recordings/*/{}/*/details.*", "commits/*/{}.*"])
def test_a_recording_that_cannot_be_read_stays_in_sight_until_it_is_whole(scene, tmp_path, caplog, pattern):
    (path,) = scene.vault.glob(pattern.format(A))
    path.rename(tmp_path / "aside")
    catalog.reindex(scene.history)
    assert scene.rows("select source, damaged from recordings order by 1") == [
        {"source": "a.edf", "damaged": True},
        {"source": "b.edf", "damaged": False},
    ]
    assert A in caplog.text
    (tmp_path / "aside").rename(path)
    scene.run("verify")
    assert scene.values("select count(*) from channels join recordings using (id) where not damaged") == [8]


def test_small_files_are_merged(scene):
    for _ in range(12):
        log_a_commit(scene.store)
        catalog.update(scene.history)
    assert len(scene.files("events")) <= 4
    assert len(scene.files("snapshots")) == 1
    assert scene.values("select count(*) from events union all select count(*) from channels") == [14, 8]


def test_a_large_file_is_not_rewritten_for_the_sake_of_small_ones():
    files = [File(f"catalog/events/{n}", size, "") for n, size in enumerate([9 << 20, 40 << 20, *[5000] * 4])]
    assert parquet.worth_merging(files) == files[2:]
    assert parquet.worth_merging(files[:-1]) == []


def test_a_table_that_outgrows_a_file_goes_on_in_the_next(scene, monkeypatch):
    rows = scene.everything()
    for name, value in {"FULL_FILE_BYTES": 1, "_GROUP_ROWS": 3, "_BATCH_ROWS": 3}.items():
        monkeypatch.setattr(parquet, name, value)
    catalog.reindex(scene.history)
    assert len(scene.files("channels")) == 3
    assert scene.everything() == rows


def test_jobs_that_update_at_once_count_each_row_once(scene):
    def work(_):
        for _ in range(4):
            log_a_commit(scene.store)
            catalog.update(scene.history)
            assert scene.values("select count(*) from channels") == [8]

    with ThreadPoolExecutor(3) as pool:
        list(pool.map(work, range(3)))
    assert scene.values("select count(*) from events") == [14]
    current = snapshot.Snapshot.read(scene.store.objects, snapshot.newest_number(scene.store.objects))
    assert len(scene.files()) == len(current.files) + 1


def test_a_reader_whose_files_are_replaced_starts_again(scene, monkeypatch, caplog):
    before_next(monkeypatch, database, "_answer", lambda: catalog.reindex(scene.history))
    assert (scene.values(IDS), caplog.text) == ([A, B], "")


@pytest.fixture
def secret(scene):
    data = recording(4, patient="X X X MARKER", annotations=((1.0, None, "MARKER"),))
    scene.archive({"MARKER.edf": data})
    assert traces(scene)
    return id_of(data)


def traces(scene):
    return [key for key, data in contents(scene.vault / "catalog").items() if b"MARKER" in data]


def test_a_removal_leaves_no_trace_even_in_what_dead_jobs_wrote(scene, secret):
    (scene.vault / "catalog/sources/.0123.partial").write_bytes(b"MARKER")
    shutil.copy(scene.files("recordings")[-1], scene.vault / "catalog/recordings/1-dead.parquet")
    scene.run("remove", secret, "--reason", "asked", "--yes")
    assert traces(scene) == []
    assert scene.values("select distinct id from channels order by 1") == sorted([A, B])
    assert scene.values("select name from sources order by 1") == ["a.edf", "b.edf", None]


def test_a_removal_leaves_no_name_from_a_batch_that_is_lost(scene, secret):
    history_objects(scene.vault, ".jsonl.gz")[-1].unlink()
    scene.cli("remove", scene.vault, secret, "--reason", "asked", "--yes")
    assert traces(scene) == []


@pytest.mark.parametrize("job", [catalog.reindex, catalog.update])
def test_a_job_that_began_before_a_removal_does_not_bring_it_back(scene, secret, monkeypatch, job):
    def remove():
        scene.run("remove", secret, "--reason", "asked", "--yes")

    log_a_commit(scene.store, secret)
    before_next(monkeypatch, parquet.TableWriter, "finish", remove)
    job(scene.history)
    assert (traces(scene), scene.values(IDS)) == ([], [A, B])


def test_the_catalog_of_a_later_release_is_refused(scene, monkeypatch):
    with monkeypatch.context() as later:
        later.setattr(snapshot, "CATALOG_FORMAT", snapshot.CATALOG_FORMAT + 1)
        catalog.reindex(scene.history)
    for use, on in ((catalog.health, scene.store), (catalog.update, scene.history), (catalog.reindex, scene.history)):
        with pytest.raises(VaultError, match="upgrade eegvault"):
            use(on)


def test_a_catalog_of_format_1_still_answers(empty, caplog):
    """Without recordings/, no answer about them can come from anywhere else."""
    shutil.copytree(V1 / "exact", empty.vault, ignore=shutil.ignore_patterns("recordings"))
    shutil.copytree(V1 / "exact/catalog", empty.vault / "catalog", dirs_exist_ok=True)
    for sql, rows in V1_EXPECTED["exact"]["queries"].items():
        assert empty.run("query", sql, "--json").json == rows
    assert not caplog.text
