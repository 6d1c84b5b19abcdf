"""Promise 10, case by case. test_model.py mixes the cases."""

import shutil
from datetime import timedelta
from pathlib import Path

import pytest
import xarray as xr

from eegvault import ArgumentError
from eegvault.store.history import checkpoints, facts
from tests.history.test_model import Clock
from tests.vaults import flip_bit, history_objects, holding, id_of, ids, recording, shard_of

DATA, OTHER = recording(1, seconds=2, patient="X X X Quill"), recording(2, seconds=2)
ID, FILES = id_of(DATA), {"first.edf": DATA}


@pytest.fixture
def copy(main, site):
    """Of `main`, which holds FILES."""
    main.take(FILES)
    assert main.replicate("copy").succeeded
    return site("copy")


@pytest.fixture
def set_clock(monkeypatch):
    monkeypatch.setattr(facts, "datetime", Clock)
    return lambda days: monkeypatch.setattr(Clock, "error", timedelta(days))


@pytest.mark.parametrize("other", ["copy", "backup"])
def test_a_removal_that_was_taken_back_stays_so_and_the_other_vault_learns_it(main, copy, other):
    main.erase(ID)
    assert ids(main.replicate(copy, apply_removals=True).removed) == [ID]
    other = copy if other == "copy" else main.clone("backup")
    main.archive("in", include_removed=True)
    assert other.replicate(main, apply_removals=True).succeeded
    assert ids(main.replicate(other).copied) == [ID]
    assert main.files() == other.files() == FILES


def test_a_removal_waits_in_the_copy_until_it_is_applied_and_its_names_do_not_come_back(main, copy):
    main.erase(ID)
    assert (ids(main.replicate(copy).kept), copy.files()) == ([ID], FILES)
    assert (ids(copy.replicate(main).skipped), holding(main, "first")) == ([ID], [])
    assert ids(main.replicate(copy, apply_removals=True).removed) == [ID]
    assert holding(copy, "Quill") + holding(copy, "first") == []


@pytest.mark.parametrize("word", ["keep", "remove"])
def test_where_neither_saw_the_other_the_data_stays_until_the_user_decides(main, copy, word):
    main.erase(ID)
    copy.take({"second.edf": DATA}, "elsewhere")
    for origin, target in ((main, copy), (copy, main)):
        assert ids(origin.replicate(target, apply_removals=True).failed) == [ID]
    assert (main.files(), len(copy.files())) == ({}, 2)
    assert (copy.replicate(main, include_removed=True) if word == "keep" else copy.erase(ID)).succeeded
    assert main.replicate(copy, apply_removals=True).succeeded
    assert main.files() == copy.files()
    assert len(main.files()) == (2 if word == "keep" else 0)


def test_a_twin_gets_an_identity_and_checks_of_its_own(main, copy):
    main.verify()
    twin = main.clone("twin")
    twin.take({"own.edf": OTHER}, "elsewhere")
    assert main.replicate(twin).succeeded
    assert twin.values("select verified from recordings") == [None, None]
    assert main.values("select verified is not null from recordings") == [True]
    assert twin.replicate(main).succeeded
    assert main.files() == twin.files() == FILES | {"own.edf": OTHER}


def test_a_vault_that_was_put_back_is_noticed_and_repaired_with_its_removals(main, copy):
    backup = main.clone("backup")
    main.take({"second.edf": OTHER})
    main.erase(ID)
    main.replicate(copy, apply_removals=True)
    backup.clone("main")
    assert "earlier state" in main.replicate(copy).failed[0]["reason"]
    assert "rolled_back" in [problem["kind"] for problem in main.status(copy=copy).problems]
    assert main.verify(repair_from=copy).succeeded
    assert (main.files(), holding(main, "Quill")) == ({"second.edf": OTHER}, [])
    assert main.replicate(copy).succeeded


@pytest.mark.parametrize("choice", [{"ids": ID}, {"name": "first.edf"}])
def test_what_a_backup_wrote_back_over_a_removal_is_found_and_erased_again(main, copy, choice):
    main.take({"second.edf": DATA})
    backup = main.clone("backup")
    assert main.remove(**choice, reason="asked").succeeded
    files = main.files()
    shutil.copytree(backup.path, main.path, dirs_exist_ok=True)
    assert main.files() == files
    assert "gc" in main.verify().damaged[0]["reason"]
    assert main.gc().succeeded
    assert (holding(main, "first.edf"), main.verify().succeeded, main.files()) == ([], True, files)


@pytest.mark.parametrize("harm", [flip_bit, Path.unlink])
def test_the_record_of_a_removal_is_checked_and_written_anew(main, copy, harm):
    main.erase(ID)
    harm(max(main.path.glob(f"commits/*/{ID}.*")))
    assert ids(main.verify().damaged) == [ID]
    assert ids(main.archive("in").ignored) == [ID]
    assert main.gc().succeeded
    assert main.verify().succeeded


def test_every_way_of_reading_a_removed_recording_says_so(main, copy):
    url = main.open(ID).url
    main.erase(ID)
    for read in (main.open, main.show, main.files, main.verify, lambda _: xr.open_dataset(url, engine="eegvault")):
        with pytest.raises(ArgumentError, match=f"recording {ID} was removed"):
            read(ID)


@pytest.mark.parametrize("days", [-400, 400])
def test_the_order_of_commands_decides_and_no_clock(main, site, set_clock, days):
    set_clock(days)
    main.take({"night.edf": OTHER})
    set_clock(0)
    main.take({"night.edf": DATA})
    main.replicate("copy")
    assert main.files()["night.edf"] == site("copy").files()["night.edf"] == DATA
    set_clock(days)
    main.erase(ID)
    main.replicate("copy", apply_removals=True)
    assert holding("copy", "Quill") == []
    set_clock(-days)
    main.take({"again.edf": DATA}, include_removed=True)
    assert main.files(ID).keys() == {"night.edf", "again.edf"}


def test_a_check_dated_in_the_future_is_due(main, set_clock):
    main.take(FILES | {"second.edf": OTHER})
    main.verify()
    set_clock(400)
    main.verify(ID)
    set_clock(0)
    assert [ids(main.verify(oldest=1).ok) for _ in range(2)] == [[ID], [id_of(OTHER)]]


@pytest.mark.parametrize("lost", ["shard", "cut", "recordings", "commits"])
def test_replicate_notices_what_the_copy_has_lost_without_decoding(main, copy, monkeypatch, lost):
    with monkeypatch.context() as patch:
        patch.delattr("eegvault.store.folder.Folder.decode")
        assert ids(main.replicate(copy).unchanged) == [ID]
    if lost in ("shard", "cut"):
        (Path.unlink if lost == "shard" else lambda path: path.write_bytes(b"x"))(shard_of(copy.path, ID))
    else:
        shutil.rmtree(copy.path / lost)
    assert main.status(copy=copy).missing_in_copy == 1
    assert (ids(main.replicate(copy).copied), copy.files()) == ([ID], FILES)


def test_what_is_stored_twice_is_mended_from_its_twin(main, monkeypatch):
    monkeypatch.setattr(checkpoints, "SPARE_FROM_ROWS", 1)
    main.take(FILES | {"second.edf": DATA})
    for find in (lambda: main.path / "eegvault.spare.json", lambda: min(history_objects(main.path, ".jsonl.gz"))):
        flip_bit(path := find())
        assert len(main.restore("out", dry_run=True).restored) == 2
        assert [row["objects"] for row in main.verify().repaired] == [[str(path.relative_to(main.path))]]
        assert repr(main.verify()) == "<VerifyResult: 1 ok>"


def test_a_repair_does_not_call_names_mended_that_the_copy_never_had(main, copy):
    main.take({"second.edf": DATA})
    flip_bit(history_objects(main.path, ".jsonl.gz")[-1])
    assert "lacks 1 of the names" in main.verify(repair_from=copy).damaged[0]["reason"]
    main.archive("in")
    assert main.verify(repair_from=copy).succeeded
    assert len(main.files()) == 2


def test_a_copy_has_every_event_once(main, copy):
    main.verify()
    for _ in range(2):
        main.replicate(copy)
    assert sorted(copy.values("select outcome from events")) == ["archived", "copied", "ok"]


def test_a_new_version_of_a_path_that_the_copy_removed_does_not_get_there_without_its_name(main, site):
    main.take({"a.edf": recording(1)})
    main.replicate(copy := site("copy"))
    copy.erase("a.edf")
    main.take({"a.edf": recording(2)})
    assert not main.replicate(copy).succeeded
    assert copy.values("select id from recordings") == []
