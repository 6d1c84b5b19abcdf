import os
import shutil
from pathlib import Path

import pytest

import eegvault
from eegvault import catalog
from eegvault.codecs.mclp import Mclp
from eegvault.pipeline.sources import source
from eegvault.pipeline.steps.building import flow, scan
from tests.vaults import id_of, ids, long_recording, names, objects_of, read_files, recording, write_files

VIDEO = b"\0\0\0\x18ftypmp42" + bytes(range(256)) * 400


@pytest.fixture
def unreadable_sources(monkeypatch):
    def refuse(*_):
        raise AssertionError("a source was opened")

    return lambda: monkeypatch.setattr(source, "_open_local", refuse)


def test_files_come_back_byte_for_byte(archived, restored, cli):
    assert restored() == archived.files
    assert ids(cli("verify", archived.vault, "--json").json["ok"]) == sorted(map(id_of, archived.files.values()))


@pytest.mark.parametrize("tail", [b"", b"cut" * 20_000])
def test_a_large_file_is_spread_over_parts(archive, restored, small_parts, tmp_path, tail):
    files = {"long.edf": long_recording() + tail}
    archive(files)
    assert len([*tmp_path.glob("vault/recordings/*/*/*/100hz/digital/c/0/*")]) > 2
    assert restored() == files


def test_a_record_larger_than_a_part_is_cut(archive, restored, small_parts):
    files = {"wide.edf": recording(rate=20_000, seconds=2, extra_rates=(7,))}
    archive(files)
    assert restored() == files


def test_sources_are_left_untouched(archived):
    assert read_files(archived.sources) == archived.files


def test_a_small_recording_takes_at_most_20_objects(archived):
    assert 10 < len(objects_of(archived.vault, archived.id("a.edf"))) <= 20


def test_a_second_run_reads_no_source_and_writes_nothing(archive, tmp_path, unreadable_sources):
    archive({"a.edf": recording(), "video.mp4": VIDEO})
    before = read_files(tmp_path / "vault")
    unreadable_sources()
    again = archive({})
    assert (names(again["unchanged"]), names(again["ignored"]), again["archived"]) == (["a.edf"], ["video.mp4"], [])
    assert read_files(tmp_path / "vault") == before


def test_a_touched_file_is_unchanged_and_an_edited_one_is_new(archived, archive):
    os.utime(archived.sources / "a.edf", (1e9, 1e9))
    again = archive({"ward/b.bdf": recording(3, bdf=True)})
    assert (names(again["unchanged"]), names(again["archived"])) == (["a.edf"], ["b.bdf"])


def test_one_file_under_two_names_is_stored_once_and_restored_twice(archive, restored, tmp_path):
    files = {"a.edf": recording(), "copy/b.edf": recording()}
    assert ids(archive(files)["archived"]) == [id_of(recording())] * 2
    assert len([*tmp_path.glob("vault/recordings/*/*/*")]) == 1
    assert restored() == files


def test_recordings_are_known_by_content_and_a_bad_file_fails_alone(archive, restored):
    files = {"no-ending": recording(), "video.mp4": VIDEO, "page.EDF": b"<html></html>", "cut.dat": recording()[:300]}
    result = archive(files, status=1)
    assert [names(result[name]) for name in ("archived", "ignored", "failed")] == [
        ["no-ending"],
        ["video.mp4"],
        ["cut.dat", "page.EDF"],
    ]
    assert all(row["reason"] for row in result["failed"] + result["ignored"])
    assert restored() == {"no-ending": recording()}


def test_the_summary_says_what_was_not_archived_and_what_is_cut_off(cli, tmp_path):
    write_files(tmp_path / "in", {"cut.edf": recording()[:-5], "notes\x1b[2J.txt": b"notes"})
    ran = cli("archive", tmp_path / "in", tmp_path / "vault")
    assert ran.status == 0
    for words in ("Created a new vault", "NOT archived: 1 ignored file", "CUT OFF", r"notes\x1b[2J.txt"):
        assert words in ran.out


def test_keep_other_brings_a_whole_folder_back(archive, restored, small_parts, cli, tmp_path):
    files = {"a.edf": recording(), "video.mp4": VIDEO, "broken.edf": b"junk", "empty": b""}
    archive(files, status=1)
    result = archive({}, "--keep-other")
    assert names(result["archived"]) == ["broken.edf", "empty", "video.mp4"]
    assert restored() == files
    assert cli("verify", tmp_path / "vault", "--source", tmp_path / "sources").status == 0


def test_a_dry_run_writes_nothing(archive, tmp_path):
    result = archive({"a.edf": recording(), "video.mp4": VIDEO, "bad.edf": b"0"}, "--dry-run", status=1)
    assert [names(result[name]) for name in ("archived", "ignored", "failed")] == [
        ["a.edf"],
        ["video.mp4"],
        ["bad.edf"],
    ]
    assert not (tmp_path / "vault").exists()


def test_an_unreadable_folder_is_a_failure(archive, monkeypatch):
    def listdir(path, listdir=os.listdir):
        if str(path).endswith("locked"):  # the tests may run as root, whom no mode keeps out
            raise PermissionError(13, "Permission denied")
        return listdir(path)

    monkeypatch.setattr(os, "listdir", listdir)
    result = archive({"a.edf": recording(), "locked/b.edf": recording(1)}, status=1)
    assert names(result["archived"]) == ["a.edf"]
    assert [row["reason"] for row in result["failed"]] == ["cannot read it: permission denied"]


def test_links_are_followed_and_loops_are_not(archive, restored, tmp_path):
    write_files(tmp_path / "elsewhere", {"b.edf": recording(1)})
    folder = write_files(tmp_path / "sources", {"a.edf": recording()})
    for name, target in {
        "up": folder,
        "self": "self",
        "far": tmp_path / "elsewhere",
        "l.edf": "a.edf",
        "gone": "x",
    }.items():
        (folder / name).symlink_to(target)
    os.mkfifo(folder / "pipe.edf")
    result = archive({}, status=1)
    assert (names(result["ignored"]), names(result["failed"])) == (["pipe.edf", "self", "up"], ["gone"])
    assert restored() == {"a.edf": recording(), "l.edf": recording(), "far/b.edf": recording(1)}


def test_a_vault_inside_the_source_is_not_archived(cli, restored, tmp_path):
    folder = write_files(tmp_path / "in", {"a.edf": recording()})
    for _ in range(2):
        assert cli("archive", folder, folder / "vault", "--keep-other", "--json").json["ignored"] == []
    assert restored(vault=folder / "vault") == {"a.edf": recording()}
    assert "never the folder" in cli("verify", folder / "vault", "--source", folder).out


@pytest.mark.parametrize("step", ["scan", "pack"])
@pytest.mark.parametrize("change", ["grows", "is edited with its time kept"])
def test_a_source_that_changes_while_it_is_read_fails(
    archive, restored, small_parts, tmp_path, monkeypatch, step, change
):
    path, data = tmp_path / "sources/a.edf", long_recording()
    module, name = (scan, "_digests") if step == "scan" else (flow, "_codecs")

    original = getattr(module, name)

    def then_change(*arguments):
        result, status = original(*arguments), path.stat()
        path.write_bytes(data + b"more" if change == "grows" else data[:-999] + bytes(999))
        os.utime(path, ns=(status.st_atime_ns, status.st_mtime_ns))
        return result

    with monkeypatch.context() as patch:
        patch.setattr(module, name, then_change)
        assert "changed while it was read" in archive({"a.edf": data}, status=1)["failed"][0]["reason"]
    assert not read_files(tmp_path / "vault/recordings")
    archive({})
    assert restored() == {"a.edf": path.read_bytes()}


@pytest.mark.parametrize("method", ["encode", "decode_portable"])
def test_a_faulty_codec_is_caught_by_the_proof(archive, monkeypatch, tmp_path, method):
    encode, decode = Mclp.encode, Mclp.decode_portable
    faults = {"encode": lambda self, x: encode(self, x ^ 1), "decode_portable": lambda self, x: decode(self, x) ^ 1}
    monkeypatch.setattr(Mclp, method, faults[method])
    assert "the proof failed" in archive({"a.edf": recording()}, status=1)["failed"][0]["reason"]
    assert not read_files(tmp_path / "vault/recordings") | read_files(tmp_path / "vault/commits")


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["missing", "new"], "missing: no such file"),
        (["sources", "sources/ward"], "something other than a vault"),
        (["sources", "sources/a.edf"], "a.edf"),
        (["vault/log", "vault"], "inside the vault"),
        (["sources", "new", "--codec", "zip"], "no codec 'zip'"),
        (["sources", "new", "--codec", "mclp:max_error=2"], "needs --lossy"),
        (["sources", "vault", "--lossy"], "is exact"),
        (["sources", "new", "--workers", "0"], "at least 1"),
        (["sources", "new", "--vault-option", "secret"], "KEY=VALUE"),
        (["sources", "nowhere://vault"], "nowhere://vault"),
        (["sources", "new", "--colour"], "--colour"),
    ],
)
def test_a_mistake_gets_one_line_and_changes_nothing(archived, cli, tmp_path, monkeypatch, arguments, words):
    monkeypatch.chdir(tmp_path)
    before = read_files(tmp_path)
    ran = cli("archive", *arguments, "--json")
    assert (ran.status, ran.err.count("\n")) == (2, 1)
    assert words in ran.err
    assert words in ran.json["error"]
    assert read_files(tmp_path) == before


def test_a_vault_can_be_moved(archived, restored, tmp_path):
    assert restored(vault=shutil.move(archived.vault, tmp_path / "moved")) == archived.files


def test_the_python_interface_does_the_same_jobs(tmp_path):
    vault = eegvault.Vault(tmp_path / "vault")
    folder = write_files(tmp_path / "in", {"a.edf": recording()})
    assert ids(vault.archive(folder, workers=1).archived) == [id_of(recording())]
    assert ids(vault.verify().ok) == [id_of(recording())]
    assert vault.verify([]).ok == []
    assert names(vault.verify(source=folder).safe) == ["a.edf"]
    assert vault.restore(tmp_path / "out", id_of(recording())[:6]).succeeded
    assert read_files(tmp_path / "out") == {"a.edf": recording()}
    assert vault.query("select source from recordings")["source"].tolist() == ["a.edf"]


@pytest.mark.slow
def test_the_corpus_comes_back_and_is_small(data, cli, restored, tmp_path):
    assert cli("archive", data / "corpus/motor-imagery", tmp_path / "vault").status == 0
    seconds = sum(row["duration_s"] for row in cli("ls", tmp_path / "vault", "--json").json)
    assert 8 * sum(map(len, read_files(tmp_path / "vault").values())) / (64 * 160 * seconds) <= 4.7
    assert cli("archive", data / "corpus", tmp_path / "vault").status == 0
    assert cli("verify", tmp_path / "vault").status == 0
    assert restored() == read_files(data / "corpus")


@pytest.mark.parametrize(
    ("case", "warnings"), [("regular_edf", []), ("digital_range_exceeded", ["digital_range_exceeded"])]
)
def test_samples_beyond_their_limits_get_a_warning(archive, case, warnings):
    data = (Path(__file__).parents[2] / f"formats/edf/cases/{case}.edf").read_bytes()
    assert archive({"a.edf": data})["archived"][0]["warnings"] == warnings


def test_a_long_job_logs_and_indexes_as_it_goes(archive, monkeypatch, tmp_path, cli):
    monkeypatch.setattr("eegvault.store.history.journal.BATCH_ROWS", 2)
    monkeypatch.setattr("eegvault.pipeline.bookkeeping.INDEX_SECONDS", 0)
    indexed = []
    monkeypatch.setattr(catalog, "update", lambda store, update=catalog.update: indexed.append(update(store)))
    archive({f"{n}.edf": recording(n) for n in range(3)})
    assert len(indexed) > 1
    assert len(cli("ls", tmp_path / "vault", "--json").json) == 3
    assert cli("verify", tmp_path / "vault").status == 0
