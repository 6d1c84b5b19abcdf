"""`eegvault mount`. The slow tests use a real mount."""

import errno
import mmap
import os
import signal
import stat
import subprocess
import sys
import time
from pathlib import Path

import mne
import numpy as np
import pyedflib
import pytest

from eegvault.reading import mount
from tests.formats import writers
from tests.mounts import mounted
from tests.proxy import proxy_for
from tests.reading.stored import shards_of, store
from tests.vaults import flip_bit, id_of, recording, write_files

LONG = recording(seconds=900, extra_rates=(10,))
A, B = recording(1), recording(2, seconds=30)
STUDY = writers.write("BrainVision", np.random.default_rng(0).integers(-99, 99, (5, 30_000)), notes=[(3, "spike")])
FILES = {
    **{f"Jane Roe/{name}": data for name, data in STUDY.items()},
    "Jane Roe/night.edf": LONG,
    "Jane Roe/wide.bdf": recording(3, channels=70, seconds=3, bdf=True),
    "Jane Roe/video.avi": np.random.default_rng(0).bytes(300_000),
    "Jane Roe/empty": b"",
    os.fsdecode(b"M\xfcller, \xe5\xbc\xa0/-a\n\\b%s.edf"): A,
    "n" * 251 + ".edf": B,
}


def eventually(condition):
    deadline = time.monotonic() + 30
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.1)


@pytest.fixture(autouse=True)
def signals_kept():
    """The command sets handlers, and runs in this process."""
    handlers = {number: signal.getsignal(number) for number in (signal.SIGINT, signal.SIGHUP)}
    yield
    for number, handler in handlers.items():
        signal.signal(number, handler)


@pytest.fixture(scope="module")
def stored(tmp_path_factory, client):
    return store(tmp_path_factory.mktemp("mount"), FILES, client, keep_other=True)


@pytest.fixture(scope="module")
def folder(stored):
    with mounted(stored.place, folder := stored.sources.with_name("mount, with a comma")) as process:
        yield folder
    assert process.said.count("\n") == 1


@pytest.mark.slow
def test_the_folder_is_the_same_as_the_sources(stored, folder):
    assert subprocess.run(["diff", "-r", stored.sources, folder]).returncode == 0
    for name in FILES:
        ours, theirs = (folder / name).stat(), (stored.sources / name).stat()
        assert (ours.st_size, ours.st_mtime_ns) == (theirs.st_size, theirs.st_mtime_ns)
    with (folder / "Jane Roe/night.edf").open("rb") as file, mmap.mmap(file.fileno(), 0, prot=mmap.PROT_READ) as view:
        assert view[500_000:600_000] == LONG[500_000:600_000]
    assert os.statvfs(folder).f_files == len(FILES)


@pytest.mark.slow
def test_pyedflib_and_mne_read_what_they_read_in_the_sources(stored, folder):
    with pyedflib.EdfReader(str(folder / "Jane Roe/night.edf")) as file:
        signals = [file.readSignal(row) for row in range(4)]
    assert np.array_equal(signals, stored.expected("Jane Roe/night.edf", range(4)))
    ours, theirs = (mne.io.read_raw(root / "Jane Roe/wide.bdf", verbose="error") for root in (folder, stored.sources))
    assert np.array_equal(ours.get_data(), theirs.get_data())


@pytest.mark.slow
def test_mne_finds_a_studys_files_beside_its_header(stored, folder):
    assert stored.vault.query("select format from recordings where source like '%.eeg'")["format"][0] == "BrainVision"
    ours, theirs = (mne.io.read_raw(root / "Jane Roe/study.vhdr", verbose="error") for root in (folder, stored.sources))
    assert np.array_equal(ours.get_data(), theirs.get_data())
    assert "Comment/spike" in ours.annotations.description


@pytest.mark.slow
def test_nothing_can_be_written(folder):
    file = folder / "Jane Roe/empty"
    for write in (file.unlink, file.touch, (folder / "new").mkdir, lambda: file.open("ab"), lambda: file.chmod(0o777)):
        with pytest.raises(OSError, match="Read-only file system"):
            write()


@pytest.mark.slow
def test_other_users_are_let_in_only_by_the_flag(stored, folder, tmp_path):
    def read_as_nobody(root):
        """From inside, since the tests' folders above it are closed to others."""
        return subprocess.run(["cat", "Jane Roe/night.edf"], cwd=root, user=65534, capture_output=True)

    assert stat.filemode((folder / "Jane Roe/empty").stat().st_mode) == "-r--------"
    if os.geteuid():
        pytest.skip("only root can run a program as another user")
    assert b"Permission denied" in read_as_nobody(folder).stderr
    with mounted(stored.place, tmp_path, "--allow-other"):
        assert read_as_nobody(tmp_path).stdout == LONG


@pytest.mark.slow
def test_damage_is_an_io_error_and_the_log_names_the_object_alone(main, small_parts):
    main.take({"Jane Roe/night.edf": LONG, "Jane Roe/b.edf": B})
    flip_bit(shard := shards_of(main.open(id_of(LONG)).url)[10])
    flip_bit(manifest := Path(main.open(id_of(B)).url, "manifest.json.gz"))
    with mounted(main, "mount") as process:
        data = b""
        with Path("mount/Jane Roe/night.edf").open("rb", buffering=0) as file:
            with pytest.raises(OSError, match="Input/output error"):
                while piece := file.read(1000):
                    data += piece
            assert len(data) > 250_000
            assert data == LONG[: len(data)]
            assert os.pread(file.fileno(), 9000, 600_000) == LONG[600_000:609_000]
        with pytest.raises(OSError, match="Input/output error"):
            Path("mount/Jane Roe/b.edf").read_bytes()
    assert [process.said.count(str(path.relative_to(main.path))) for path in (shard, manifest)] == [1, 1]
    assert "Roe" not in process.said


@pytest.mark.slow
def test_it_follows_the_vault_and_never_mixes_two_versions_of_a_file(main):
    main.take({"a.edf": A, "b.edf": LONG, "c.edf": recording(3)})
    with mounted(main, "mount"):
        with Path("mount/a.edf").open("rb", buffering=0) as old, Path("mount/b.edf").open("rb") as repacked:
            start = old.read(100)
            main.take({"a.edf": B})
            main.repack(codec="predictive")
            main.erase("c.edf")
            main.gc(grace="0s")
            expected = {"a.edf", f"a.{id_of(A)[:12]}.edf", "b.edf"}
            eventually(lambda: {path.name for path in Path("mount").iterdir()} == expected)
            assert (Path("mount/a.edf").read_bytes(), start + old.read(), repacked.read()) == (A, A, LONG)
        eventually(lambda: Path("mount/a.edf").read_bytes() != A)
        assert Path("mount/a.edf").read_bytes() == B


@pytest.mark.slow
@pytest.mark.parametrize("ending", [signal.SIGINT, signal.SIGTERM, signal.SIGHUP, "fusermount3"])
def test_it_ends_cleanly_and_unmounts_even_with_a_file_open(stored, tmp_path, ending):
    if ending == signal.SIGHUP and signal.getsignal(ending) is signal.SIG_IGN:
        pytest.skip("the tests run under nohup")
    with mounted(stored.place, tmp_path) as process:
        if ending == "fusermount3":
            subprocess.run([ending, "-u", tmp_path], check=True)
            assert process.wait(15) == 0
        else:
            descriptor = os.open(tmp_path / "Jane Roe/night.edf", os.O_RDONLY)
            process.send_signal(ending)
            assert process.wait(15) == 0
            with pytest.raises(OSError) as raised:
                os.read(descriptor, 1)
            assert raised.value.errno == errno.ENOTCONN
            os.closerange(descriptor, descriptor + 1)  # unlike `close`, it has no error
        assert [*tmp_path.iterdir()] == []
    assert process.said == f"Mounted {len(FILES)} files at {tmp_path}, read-only. Ctrl-C unmounts.\n"


@pytest.mark.slow
def test_a_bucket_is_only_read_and_ctrl_c_ends_a_read_that_waits_out_an_outage(s3, tmp_path, client):
    stored = store(tmp_path, {"a.edf": A, "b.edf": LONG}, client, s3=s3)
    with proxy_for(s3) as proxy, mounted(stored.place, tmp_path / "mount", *proxy.s3.flags("vault")) as process:
        assert (tmp_path / "mount/a.edf").read_bytes() == A
        proxy.fault = lambda method, path: "503" if "/digital/" in path else None
        with subprocess.Popen(["cat", tmp_path / "mount/b.edf"], stdout=subprocess.DEVNULL) as reader:
            eventually(lambda: len(proxy.faults) > 2)
            process.send_signal(signal.SIGINT)
            assert (process.wait(15), reader.wait(15)) == (0, 1)
    assert not (tmp_path / "mount").is_mount()
    assert {method for method, _ in proxy.requests} <= {"GET", "HEAD"}


@pytest.mark.slow
def test_what_a_killed_mount_left_is_explained(stored, tmp_path, cli):
    with mounted(stored.place, tmp_path) as process:
        assert "mounted already" in cli("mount", stored.place, tmp_path).err
        process.kill()
        process.wait()
        assert "fusermount3 -u" in cli("mount", stored.place, tmp_path).err


@pytest.mark.parametrize(
    ("module", "advice"),
    [("raise ImportError", "eegvault[mount]"), ("raise OSError('no libfuse')", "apt install fuse3"), ("", "modprobe")],
)
def test_without_fuse_it_says_what_to_install(main, cli, monkeypatch, module, advice):
    main.init()
    monkeypatch.syspath_prepend(write_files(Path("modules").absolute(), {"mfusepy.py": module.encode()}))
    monkeypatch.setitem(sys.modules, "mfusepy", None)
    del sys.modules["mfusepy"]
    monkeypatch.setattr(mount, "DEVICE", Path("absent"))
    ran = cli("mount", "main", "new")
    assert (ran.status, advice in ran.err, Path("new").exists()) == (2, True, False)


@pytest.mark.parametrize(
    ("vault", "place", "cause"),
    [
        ("main", "in", "not empty"),
        ("main", "main/new", "inside the vault"),
        ("main", "in/a.edf", "not a directory"),
        ("main", "memory://folder", "not a folder on this machine"),
        ("absent", "new", "no vault"),
    ],
)
def test_a_wrong_place_is_refused(main, cli, monkeypatch, vault, place, cause):
    main.take({"a.edf": A})
    monkeypatch.setattr(mount, "load_fuse", lambda: None)
    ran = cli("mount", vault, place)
    assert (ran.status, cause in ran.err) == (2, True), ran.err
