import os
import sys
from pathlib import Path

import pytest

from eegvault import Vault
from eegvault.pipeline.archive.tracker import Tracker
from tests.vaults import contents, flip_bit, history_objects, id_of, ids, names, objects_of, recording

MARKER = "Zebulon"
MARKED = recording(9, patient=f"X X X {MARKER}", annotations=((1.0, None, f"{MARKER} wakes"),))


@pytest.fixture
def remove(cli, tmp_path):
    return lambda data=MARKED: cli("remove", tmp_path / "vault", id_of(data)[:8], "--reason", "consent", "--yes")


def holding_marker(vault):
    return [key for key, content in contents(vault).items() if MARKER.encode() in content]


def test_nothing_of_a_removed_recording_is_left(archive, remove, restored, cli, tmp_path):
    archive({f"{MARKER}.edf": MARKED[:100], "other.edf": recording()}, status=1)
    archive({f"{MARKER}.edf": MARKED, f"{MARKER}/copy.edf": MARKED})
    assert {key.partition("/")[0] for key in holding_marker(tmp_path / "vault")} == {"recordings", "history", "catalog"}
    assert remove().status == 0
    assert holding_marker(tmp_path / "vault") == []
    assert not [*tmp_path.glob(f"vault/recordings/*/{id_of(MARKED)}")]
    assert ids(cli("ls", tmp_path / "vault", "--json").json) == [id_of(recording())]
    assert cli("verify", tmp_path / "vault").status == 0
    assert restored() == {"other.edf": recording()}
    assert "was removed" in cli("show", tmp_path / "vault", id_of(MARKED)).err


def test_archive_brings_it_back_only_when_asked(archive, remove, restored, tmp_path):
    archive({f"{MARKER}.edf": MARKED})
    remove()
    assert len(archive({})["ignored"]) == 1
    os.utime(tmp_path / f"sources/{MARKER}.edf", (1e9, 1e9))
    assert len(archive({f"{MARKER}-again.edf": MARKED})["ignored"]) == 2
    assert holding_marker(tmp_path / "vault") == []
    assert names(archive({}, "--include-removed")["archived"]) == [f"{MARKER}-again.edf", f"{MARKER}.edf"]
    assert len(restored()) == 2


@pytest.mark.parametrize("harm", [flip_bit, Path.unlink])
def test_damage_to_its_commits_does_not_bring_it_back(archive, remove, cli, tmp_path, harm):
    archive({"a.edf": MARKED})
    cli("replicate", tmp_path / "vault", tmp_path / "copy")
    remove()
    for commit in objects_of(tmp_path / "vault", id_of(MARKED)):
        harm(commit)
    assert archive({"b.edf": MARKED})["archived"] == []
    assert ids(cli("replicate", tmp_path / "copy", tmp_path / "vault", "--json").json["skipped"]) == [id_of(MARKED)]


def test_a_job_that_ran_during_the_removal_leaves_no_name(archive, tmp_path, monkeypatch):
    def then_remove(tracker, *arguments, enter=Tracker.enter):
        enter(tracker, *arguments)
        Vault(tmp_path / "vault").remove(id_of(MARKED), reason="consent")

    monkeypatch.setattr(Tracker, "enter", then_remove)
    archive({f"{MARKER}.edf": MARKED})
    assert holding_marker(tmp_path / "vault") == []


def test_mending_the_log_from_a_copy_brings_no_name_back(archive, remove, cli, tmp_path):
    archive({f"{MARKER}.edf": MARKED[:100]}, status=1)
    archive({f"{MARKER}.edf": MARKED})
    cli("replicate", tmp_path / "vault", tmp_path / "copy")
    remove()
    flip_bit(history_objects(tmp_path / "vault", ".jsonl.gz")[0])
    assert cli("verify", tmp_path / "vault", "--repair-from", tmp_path / "copy").status == 0
    assert holding_marker(tmp_path / "vault") == []


def test_a_recording_without_a_commit_can_be_removed(archive, remove, tmp_path):
    archive({f"{MARKER}.edf": MARKED})
    objects_of(tmp_path / "vault", id_of(MARKED))[-1].unlink()
    assert remove().status == 0
    assert holding_marker(tmp_path / "vault") == []


@pytest.mark.parametrize("flags", [["--yes"], ["--reason", " ", "--yes"], ["--reason", "why"]])
def test_a_removal_needs_a_reason_and_a_confirmation(archived, cli, restored, flags):
    assert cli("remove", archived.vault, archived.id("a.edf"), *flags).status == 2
    assert restored() == archived.files


@pytest.mark.parametrize(("answer", "left"), [("y", 1), ("n", 2), ("", 2)])
def test_a_terminal_is_asked(archived, cli, restored, monkeypatch, answer, left):
    keyboard, terminal = os.openpty()
    os.write(keyboard, f"{answer}\n".encode())
    with os.fdopen(terminal) as stdin:
        monkeypatch.setattr(sys, "stdin", stdin)
        cli("remove", archived.vault, archived.id("a.edf"), "--reason", "why")
    os.close(keyboard)
    assert len(restored()) == left
