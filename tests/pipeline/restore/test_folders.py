"""Files that lay together come back together."""

import os
from pathlib import Path

from tests.vaults import read_files, recording, write_files

A, B = recording(1, seconds=1), recording(2, seconds=1)


def test_roots_whose_names_clash_each_get_a_folder(main):
    files = {"x/Quill/study.edf": A, "x/Quill/a.avi": b"a", "y/Wren/study.edf": B, "y/Wren/b.avi": b"b"}
    write_files(Path("in"), files)
    assert "--paths" in main.archive("in/x/Quill", "in/y/Wren", keep_other=True).notes[0]
    assert main.files() == files
    assert "--paths" in main.restore("out", dry_run=True).notes[0]
    assert main.files(paths=True) == {str(Path("in", name).absolute())[1:]: data for name, data in files.items()}


def test_a_share_that_moved_is_no_clash(main):
    main.take({"study.edf": A}, "old")
    main.take({"study.edf": A, "new.edf": B}, "new")
    assert main.files() == {"study.edf": A, "new.edf": B}


def test_names_are_kept_apart_only_on_a_disk_that_ignores_case(main, monkeypatch):
    files = {"Quill/a.edf": A, "QUILL/b.edf": B, "n.edf": A, "N.edf": B}
    main.take(files)
    assert main.files() == files
    monkeypatch.setattr("eegvault.pipeline.restore.job._ignores_case", lambda out: True)
    apart = [name.lower() for name in main.files()]
    assert len({name.partition("/")[0] for name in apart}) == 4


def test_a_dry_run_tells_names_and_bytes_and_writes_nothing(main):
    main.take({"a.edf": A})
    before = read_files(".")
    assert [(row["source"], row["bytes"]) for row in main.restore("out", dry_run=True).restored] == [("a.edf", len(A))]
    assert (read_files("."), Path("out").exists()) == (before, False)


def test_times_keep_their_nanoseconds(main):
    os.utime(write_files(Path("in"), {"a.edf": A}) / "a.edf", ns=(0, 1_700_000_000_123_456_789))
    main.archive("in")
    main.restore("out")
    assert Path("out/a.edf").stat().st_mtime_ns == 1_700_000_000_123_456_789


def test_a_name_restores_that_path_alone_and_the_table_files_has_them_all(main):
    main.take({"a.edf": A, "b.edf": A})
    main.take({"a.edf": B, "c.txt": b"c"}, keep_other=True)
    assert (main.files("a.edf"), main.files("b.edf")) == ({"a.edf": B}, {"b.edf": A})
    assert main.values("select concat_ws(' ', name, role, current) from files order by all") == [
        *("a.edf recording false", "a.edf recording true", "b.edf recording true", "c.txt other true")
    ]
