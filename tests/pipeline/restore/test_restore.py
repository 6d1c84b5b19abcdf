import os

import pytest
from hypothesis import given
from hypothesis import strategies as st

from eegvault.reading.names import plan_targets
from eegvault.store.history.facts import SourceRecord
from eegvault.store.history.files import File
from tests.vaults import flip_bit, id_of, read_files, recording, shard_of, write_files

ODD_NAMES = [
    "with space.edf",
    "Müller é.edf",
    "[a]*?.edf",
    "#1 100%20.edf",
    "-rf.edf",
    "a::b.edf",
    "~",
    "x" * 251 + ".edf",
]


def test_odd_names_come_back(archive, restored, cli, tmp_path):
    files = {f"{name}/{name}": recording(n % 2) for n, name in enumerate([*ODD_NAMES, os.fsdecode(b"latin\xe9.edf")])}
    archive(files)
    assert restored() == files
    assert r"latin\xe9.edf" in cli("show", tmp_path / "vault", id_of(recording(0))).out


def test_a_single_file_comes_back_under_its_own_name_and_time(cli, tmp_path):
    write_files(tmp_path, {"in/[1].edf": recording()})
    os.utime(tmp_path / "in/[1].edf", (1e9, 1e9))
    cli("archive", tmp_path / "in/[1].edf", tmp_path / "vault")
    cli("restore", tmp_path / "vault", tmp_path / "out")
    assert [(path.name, path.stat().st_mtime) for path in (tmp_path / "out").iterdir()] == [("[1].edf", 1e9)]


def test_the_newest_takes_a_name_and_the_others_get_their_id(archive, restored):
    archive({"a.edf": recording(1)})
    archive({"a.edf": recording(2)})
    assert restored() == {"a.edf": recording(2), f"a.{id_of(recording(1))[:12]}.edf": recording(1)}
    assert restored(id_of(recording(1))[:5]) == {"a.edf": recording(1)}


def test_where_narrows_the_job(archived, restored):
    assert restored("--where", "format like 'BDF%'") == {"ward/b.bdf": archived.files["ward/b.bdf"]}


def test_nothing_is_overwritten_and_the_same_bytes_count_as_restored(archived, cli, tmp_path):
    present = {"a.edf": b"precious", "ward/b.bdf": archived.files["ward/b.bdf"]}
    ran = cli("restore", archived.vault, write_files(tmp_path / "out", present), "--json")
    assert ran.status == 1
    assert [[row["source"] for row in ran.json[name]] for name in ("failed", "restored")] == [["a.edf"], ["ward/b.bdf"]]
    assert read_files(tmp_path / "out") == present


def test_a_link_in_the_folder_does_not_lead_out_of_it(archived, cli, tmp_path):
    (tmp_path / "outside").mkdir()
    (tmp_path / "out").mkdir()
    (tmp_path / "out/ward").symlink_to(tmp_path / "outside")
    (tmp_path / "out/a.edf").symlink_to(tmp_path / "outside/a.edf")
    assert len(cli("restore", archived.vault, tmp_path / "out", "--json").json["failed"]) == 2
    assert read_files(tmp_path / "outside") == {}


def test_a_damaged_recording_leaves_no_file_and_stops_no_other(archived, cli, tmp_path):
    shard = shard_of(archived.vault, archived.id("a.edf"))
    flip_bit(shard)
    ran = cli("restore", archived.vault, tmp_path / "out", "--json")
    assert ran.status == 1
    assert shard.relative_to(archived.vault).as_posix() in ran.json["failed"][0]["reason"]
    assert list(read_files(tmp_path / "out")) == ["ward/b.bdf"]


def test_what_a_killed_run_left_is_cleared(archived, cli, tmp_path):
    write_files(tmp_path / "out", {f".eegvault-{archived.id('a.edf')}-0a0a0a0a.partial": b"half"})
    cli("restore", archived.vault, tmp_path / "out")
    assert read_files(tmp_path / "out") == archived.files


@pytest.mark.parametrize(("id", "words"), [("ffffff", "no recording"), ("../x", "no recording"), ("", "no recording")])
def test_a_wrong_id_is_refused(archived, cli, tmp_path, id, words):
    ran = cli("restore", archived.vault, tmp_path / "out", id)
    assert ran.status == 2
    assert words in ran.err


NAMES = st.lists(st.sampled_from(["..", ".", "/", "a", "A", "b.edf", "B.edf", "\0", "\\"]), max_size=6).map("".join)


@given(st.lists(st.tuples(st.sampled_from(["/a", "/a/a", "s3://b"]), NAMES), max_size=5), st.booleans(), st.booleans())
def test_any_stored_names_become_distinct_files_inside_the_folder(stored, whole_paths, ignores_case):
    record = SourceRecord("", 0, "", "", "", 0, 0, "", "", "archived")
    files = [File(f"{root}/{name}", root, name, f"{n}" * 32, True, record) for n, (root, name) in enumerate(stored)]
    planned, _ = plan_targets(files, whole_paths=whole_paths, ignores_case=lambda: ignores_case)
    targets = [target.name.lower() if ignores_case else target.name for found in planned.values() for target in found]
    assert len(set(targets)) == len(stored)
    for name in targets:
        assert os.path.normpath(f"/out/{name}") == f"/out/{name}"
        assert not any(other.startswith(f"{name}/") for other in targets)


def test_archiving_a_subfolder_later_keeps_its_files_in_their_folders(archived, cli, restored):
    cli("archive", archived.sources / "ward", archived.vault)
    assert restored() == archived.files


def test_where_does_not_pass_over_a_recording_too_damaged_to_judge(archived, cli, tmp_path):
    flip_bit(next(archived.vault.glob(f"recordings/*/{archived.id('a.edf')}/*/manifest.*")))
    cli("reindex", archived.vault)
    result = cli("restore", archived.vault, tmp_path / "out", "--where", "duration_s > 1", "--json").json
    assert [row["id"] for row in result["failed"]] == [archived.id("a.edf")]
