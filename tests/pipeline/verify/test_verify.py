import os

import pytest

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
    assert (names(ran.json["safe"]), names(ran.json["not_safe"])) == (["b.bdf", "renamed.edf"], ["a.edf", "notes.txt"])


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
