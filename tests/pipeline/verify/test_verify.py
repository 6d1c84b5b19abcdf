import os

import pytest

from eegvault import StoreError
from eegvault.pipeline.verify import originals
from eegvault.store.folder import Folder
from tests.vaults import flip_bit, id_of, ids, names, recording, shard_of, write_files


def test_oldest_covers_everything_in_turn(archive, cli, tmp_path):
    files = {f"{n}.edf": recording(n, seconds=2) for n in range(7)}
    archive(files)
    nights = [ids(cli("verify", tmp_path / "vault", "--oldest", "25%", "--json").json["ok"]) for _ in range(4)]
    assert [len(night) for night in nights] == [2] * 4
    assert {id for night in nights for id in night} == set(map(id_of, files.values()))


@pytest.mark.parametrize("share", ["0", "0%", "101%", "-5", "0.1", "ten"])
def test_a_senseless_share_is_refused(archived, cli, share):
    assert cli("verify", archived.vault, f"--oldest={share}").status == 2


def test_originals_are_safe_by_their_bytes_and_not_their_dates(archived, cli):
    edited = archived.sources / "a.edf"
    status = edited.stat()
    flip_bit(edited)
    os.utime(edited, ns=(status.st_atime_ns, status.st_mtime_ns))
    write_files(archived.sources, {"renamed.edf": archived.files["a.edf"], "notes.txt": b"notes"})
    ran = cli("verify", archived.vault, "--source", archived.sources, "--json")
    assert ran.status == 1
    assert (names(ran.json["safe"]), names(ran.json["not_safe"])) == (["b.bdf"], ["a.edf", "notes.txt", "renamed.edf"])


def test_the_original_of_a_damaged_or_removed_recording_is_not_safe(archived, cli):
    assert cli("verify", archived.vault, "--source", archived.sources).status == 0
    flip_bit(shard_of(archived.vault, archived.id("a.edf")))
    cli("remove", archived.vault, archived.id("ward/b.bdf"), "--reason", "test", "--yes")
    result = cli("verify", archived.vault, "--source", archived.sources, "--json").json
    assert (result["safe"], names(result["not_safe"])) == ([], ["a.edf", "b.bdf"])


def test_jobs_are_logged_with_who_and_what(archived, cli, tmp_path):
    id = archived.id("a.edf")
    cli("replicate", archived.vault, tmp_path / "copy")
    cli("verify", archived.vault)
    flip_bit(shard_of(archived.vault, id))
    cli("verify", archived.vault, "--repair-from", tmp_path / "copy")
    cli("restore", archived.vault, tmp_path / "out")
    cli("remove", archived.vault, id, "--reason", "consent withdrawn", "--yes")
    events = cli("query", archived.vault, f"select * from events where id = '{id}' order by time", "--json").json
    assert [event["outcome"] for event in events] == ["archived", "ok", "damaged", "repaired", "restored", "removed"]
    assert all("@" in event["actor"] for event in events)
    assert events[-1]["detail"] == "consent withdrawn"


def test_what_changes_during_the_run_is_not_safe(archived, cli, monkeypatch):
    def then_change(*arguments, note=originals.note_proof):
        write_files(archived.sources, {"new.edf": recording(5)})
        if arguments[-1].head.id == archived.id("a.edf"):
            write_files(archived.sources, {"a.edf": b"edited after its check"})
        note(*arguments)

    monkeypatch.setattr(originals, "note_proof", then_change)
    result = cli("verify", archived.vault, "--source", archived.sources, "--json").json
    assert (names(result["safe"]), names(result["not_safe"])) == (["b.bdf"], ["a.edf", "new.edf"])


def test_an_empty_folder_is_not_called_safe(archived, cli, tmp_path):
    (tmp_path / "mount").mkdir()
    assert "is it mounted?" in cli("verify", archived.vault, "--source", tmp_path / "mount").err


def test_a_file_is_safe_by_its_name_under_a_folder_that_moved_but_not_once_it_is_renamed(archived, cli, tmp_path):
    moved = archived.sources.rename(tmp_path / "moved")
    assert cli("verify", archived.vault, "--source", moved, "--json").status == 0
    (moved / "a.edf").rename(moved / "renamed.edf")
    assert names(cli("verify", archived.vault, "--source", moved, "--json").json["not_safe"]) == ["renamed.edf"]


def test_a_recording_that_cannot_be_checked_does_not_hold_up_the_others(archived, cli, monkeypatch):
    def cold(*_):
        raise StoreError("the object is in a cold tier")

    monkeypatch.setattr(Folder, "rebuild", cold)
    nights = [ids(cli("verify", archived.vault, "--oldest", "1", "--json").json["failed"]) for _ in range(2)]
    assert nights[0] != nights[1]
