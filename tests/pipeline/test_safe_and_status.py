"""Promise 9, clutter, and what `status` tells of a share that changes."""

import errno
import itertools
import os
import shutil
from pathlib import Path

import pytest

from eegvault import ArgumentError
from eegvault.pipeline.sources.walk import MOST_FOLDERS_DEEP
from tests.vaults import flip_bit, id_of, ids, names, objects_of, recording, shard_of, write_files

A, B = recording(1, seconds=1), recording(2, seconds=1)
CLUTTER = {
    "._a.edf": bytes.fromhex("0005160700020000") + bytes(80),
    ".DS_Store": b"\0\0\0\1Bud1" + bytes(40),
    "sub/THUMBS.DB": bytes.fromhex("d0cf11e0a1b11ae1") + bytes(40),
    "desktop.ini": "\r\n[.ShellClassInfo]\r\nIconIndex=0".encode("utf-16"),
    "sub/desktop.ini": b"[ViewState]\r\n",
    "nothing.edf": b"",
}


def kinds(status):
    return [problem["kind"] for problem in status.problems]


def empty(folder):
    shutil.rmtree(folder)
    Path(folder).mkdir()


@pytest.mark.parametrize("keep_other", [False, True])
def test_clutter_fails_nothing_blocks_nothing_and_is_no_recording(main, keep_other):
    for _ in range(2):
        main.take(CLUTTER | {"a.edf": A}, keep_other=keep_other)
    verdict = main.verify(source="in")
    assert (names(verdict.safe), verdict.not_safe, len(verdict.clutter)) == (["a.edf"], [], len(CLUTTER))
    assert (len(main.ls()), main.status().problems) == (1, [])
    assert main.files() == {"a.edf": A} | (CLUTTER if keep_other else {})


def test_a_file_that_is_only_named_like_clutter_is_an_ordinary_one(main):
    main.take({"._a.edf": A, "Thumbs.db": B, "desktop.ini": b"call the ward"})
    verdict = main.verify(source="in")
    assert (len(verdict.safe), names(verdict.not_safe), verdict.clutter) == (2, ["desktop.ini"], [])


def test_a_disks_own_folder_is_clutter_only_if_it_cannot_be_read(main, monkeypatch):
    def listdir(path, original=os.listdir):
        if str(path).endswith(("System Volume Information", "private")):
            raise PermissionError(errno.EACCES, "Permission denied")
        return original(path)

    write_files(Path("in"), {"lost+found/#12": A, "System Volume Information/x": b"x", "private/x": b"x"})
    monkeypatch.setattr(os, "listdir", listdir)
    result = main.archive("in")
    assert (names(result.archived), names(result.failed)) == (["#12"], ["private"])
    assert names(main.verify(source="in").clutter) == ["System Volume Information"]


def test_an_excluded_file_is_never_safe_though_the_vault_has_its_bytes_and_name(main, cli):
    main.take({"scratch/a.edf": A}, "elsewhere")
    write_files(Path("in"), {"scratch/a.edf": A, "b.edf": B, "c.bdf": B})
    assert names(
        cli("archive", "in", "main", "--exclude", "scratch/", "--include", "*.edf", "--json").json["archived"]
    ) == ["b.edf"]
    assert names(main.verify(source="in").not_safe) == ["a.edf", "c.bdf"]
    assert len(cli("archive", "in", "main", "--settle", 5, "--json").json["ignored"]) == 2


def test_an_earlier_version_is_safe_only_once_it_is_the_current_one_again(main):
    main.take({"a.edf": A})
    main.take({"a.edf": B})
    assert "earlier version" in main.verify(source=write_files(Path("in"), {"a.edf": A})).not_safe[0]["reason"]
    main.archive("in")
    assert (main.verify(source="in").succeeded, main.files()["a.edf"]) == (True, A)


def test_a_source_with_no_files_or_only_clutter_is_not_safe(main):
    main.take({"a.edf": A})
    Path("bare").mkdir()
    write_files(Path("mount"), {".DS_Store": CLUTTER[".DS_Store"]})
    assert names(main.verify(source=["in", "bare", "mount"]).not_safe) == ["bare", "mount"]


def test_with_a_copy_both_vaults_must_prove_the_bytes_and_know_the_name(main, site):
    main.take({"a.edf": A, "b.edf": B})
    main.replicate("copy")
    main.take({"c.edf": A, "d.edf": recording(3)})
    flip_bit(shard_of(Path("copy"), id_of(B)))
    verdict = main.verify(source="in", copy="copy")
    assert (names(verdict.safe), ["copy" in row["reason"] for row in verdict.not_safe]) == (["a.edf"], [True] * 3)
    with pytest.raises(ArgumentError, match="the vault itself"):
        main.verify(source="in", copy="main")


@pytest.mark.parametrize("how", ["verify", "rehash"])
def test_an_edit_that_kept_size_and_time_is_taken_in(main, how):
    main.take({"a.edf": A})
    before = Path("in/a.edf").stat()
    os.utime(write_files(Path("in"), {"a.edf": B}) / "a.edf", ns=(0, before.st_mtime_ns))
    assert len(main.archive("in").unchanged) == 1
    if how == "verify":
        assert (main.verify(source="in").succeeded, kinds(main.status())) == (False, ["failures"])
    assert ids(main.archive("in", rehash=how == "rehash").archived) == [id_of(B)]
    assert main.status().succeeded


def test_a_verbatim_file_heals_without_keep_other(main):
    main.take({"a.avi": b"moving pictures"}, keep_other=True)
    flip_bit(next(path for path in objects_of(main.path, id_of(b"moving pictures")) if path.suffix == ".zst"))
    main.verify()
    assert (kinds(main.status()), main.status().damaged) == (["damaged"], 1)
    main.archive("in")
    assert (main.files(), main.status().succeeded) == ({"a.avi": b"moving pictures"}, True)


@pytest.mark.parametrize("end", ["mounted again", "forgotten"])
def test_a_source_that_is_suddenly_empty_raises_the_alarm(main, cli, end):
    main.take({"ward/a.edf": A})
    empty("in")
    assert "suddenly empty" in main.take({".DS_Store": CLUTTER[".DS_Store"]}).notes[0]
    ran = cli("status", "main")
    assert (ran.status, str(Path("in").absolute()) in ran.out, "--forget-empty-sources" in ran.out) == (1, True, True)
    main.report("page.html")
    assert "suddenly empty: 1" in Path("page.html").read_text()
    if end == "forgotten":
        main.gc(forget_empty_sources=True)
    else:
        main.take({"ward/a.edf": A})
    main.archive("in")
    assert "All is well" in cli("status", "main").out


def test_a_drop_folder_that_was_emptied_on_our_word_raises_none(main):
    main.take({"x/a.edf": A, "y/b.edf": B})
    assert main.verify(source=["in/x", "in/y/b.edf"]).succeeded
    empty("in")
    assert (main.archive("in").notes, main.status().succeeded) == ([], True)
    main.take({"x/c.edf": recording(3)})
    empty("in")
    main.archive("in")
    assert kinds(main.status()) == ["empty_sources"]


def test_a_failure_clears_when_its_file_is_archived_or_gone(main):
    write_files(Path("in"), dict.fromkeys(("mended.edf", "gone.edf", "stays.edf"), b"0"))
    main.archive("in")
    assert main.status().failures == 3
    Path("in/gone.edf").unlink()
    main.archive(write_files(Path("in"), {"mended.edf": A}))
    assert names(main.status().failed) == ["stays.edf"]


def test_status_tells_what_the_copy_lacks_and_has_yet_to_remove_with_the_command_that_mends_it(main, cli):
    main.take({"a.edf": A, "b.edf": B})
    main.replicate("copy")
    main.take({"c.edf": recording(3), "second.edf": A})
    main.erase("b.edf")
    status = main.status(copy="copy")
    assert (status.recordings, status.missing_in_copy, status.unremoved_in_copy) == (2, 2, 1)
    assert cli(*status.problems[-1]["mend"].split()[1:]).status == 0
    assert cli("status", "main", "--copy", "copy").status == 0


def test_folders_that_link_to_each_other_are_walked_once_each_by_their_own_names(main):
    files = {f"{name}/a.edf": A for name in "pqrs"}
    write_files(Path("in"), files)
    for here, there in itertools.permutations("pqrs", 2):
        Path(f"in/{here}/{there}").symlink_to(f"../{there}")
    Path("in/outside").symlink_to(write_files(Path("far"), {"b.edf": B}).absolute())
    assert len(main.archive("in").ignored) == 12
    assert main.files() == files | {"outside/b.edf": B}


def test_a_file_beyond_the_limit_of_depth_fails_and_one_at_it_comes_back(main):
    deepest = "d/" * MOST_FOLDERS_DEEP + "a.edf"
    result = main.archive(write_files(Path("in"), {deepest: A, f"d/{deepest}": B}))
    assert ("folders deep" in result.failed[0]["reason"], main.files()) == (True, {deepest: A})
    assert not main.verify(source="in").succeeded


def test_a_file_with_too_many_annotations_is_stored_verbatim_with_a_warning(main, monkeypatch):
    monkeypatch.setattr("eegvault.formats.edf.tal.MOST_EVENTS", 2)
    data = recording(annotations=tuple((float(n), None, "spike") for n in range(4)))
    assert main.take({"a.edf": data}).archived[0]["warnings"] == ["stored_verbatim"]
    assert (main.files(), main.repack().succeeded) == ({"a.edf": data}, True)
