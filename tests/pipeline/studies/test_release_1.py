"""Studies in a vault of release 1, which stored those under `kept` verbatim and ignored those under `ignored`."""

import hashlib
import tarfile
from datetime import UTC, datetime
from pathlib import Path

import fsspec
import pytest

from tests.formats.expected import CASES, cases
from tests.pipeline.studies.test_expected import assert_reading
from tests.vaults import id_of, ids

GOLDEN = Path(__file__).parents[2] / "golden/vaults/v1-studies.tar.gz"
SHA256 = "b48f75a18ea81e509ed00d408541539e93b21fc61506c906cd14caf848e6e26a"


@pytest.fixture
def old(site):
    assert hashlib.sha256(GOLDEN.read_bytes()).hexdigest() == SHA256
    with tarfile.open(GOLDEN) as archive:
        archive.extractall(filter="data")
    return site("vault")


def test_repack_makes_recordings_and_companions_of_them_with_the_same_ids(old, site):
    files, rows = old.files(), old.query("select name, id from files order by name").values.tolist()
    old.replicate(copy := site("copy"))
    studies = {name: each for path, each in cases() if (name := path.relative_to(CASES).as_posix()) in files}
    readable = sorted(id_of(files[name]) for name, each in studies.items() if each["outcome"] == "read")
    assert ids(old.repack(dry_run=True).repacked) == ids(old.repack().repacked) == readable
    assert old.repack().repacked == []
    assert old.replicate(copy).succeeded
    for vault in (old, copy):
        assert vault.query("select name, id from files order by name").values.tolist() == rows
        assert sorted(vault.values("select id from recordings")) == sorted(id_of(files[name]) for name in studies)
        assert (vault.gc(grace="0").succeeded, vault.verify().succeeded, vault.files()) == (True, True, files)
    for name, expected in studies.items():
        assert set(old.files(name)) == {name, *(each.relative_to(CASES).as_posix() for each in expected["companions"])}
        if expected["outcome"] == "read":
            assert_reading(old.open(name), old.show(name), expected)
        else:
            assert [warning.name for warning in old.open(name).warnings] == ["stored_verbatim"]
    header = "brainvision/paused/study.vhdr"
    assert old.files(id_of(files[header])) == {header: files[header]}


def test_repacking_one_study_leaves_the_others(old):
    assert len(old.repack(name="study.eeg").repacked) == 1
    assert len(old.values("from files where role = 'companion'")) == 2


def test_what_it_ignored_is_looked_at_again_though_it_has_not_changed(old):
    memory = fsspec.filesystem("memory")
    notes = old.query("select name, epoch(modified) from sources where outcome = 'ignored'").values.tolist()
    try:
        for name, modified in notes:
            memory.pipe_file(f"/ignored/{name}", (CASES / name).read_bytes())
            file = memory.store[f"/ignored/{name}"]
            file.created = file.modified = datetime.fromtimestamp(modified, UTC)
        assert len(old.archive("memory://ignored").archived) == len(notes) == 4
    finally:
        memory.rm("/ignored", recursive=True)
    assert len(old.values("from recordings where format != 'other'")) == 2
