"""The installed program with real worker processes, which are killed, interrupted and raced."""

import json
import os
import resource
import signal
import subprocess
import time

import psutil
import pytest

from tests.servers import dask_cluster, program, wait_until
from tests.vaults import id_of, ids, names, read_files, recording, write_files

FILES = {f"{n:02}.edf": recording(n, seconds=120) for n in range(40)}
SLOW_CODEC = ("--codec", "rls_tree")


@pytest.fixture
def start(tmp_path):
    started = []

    def start(*arguments, **options):
        command = [program("eegvault"), *map(str, arguments)]
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
        started.append(subprocess.Popen(command, cwd=tmp_path, start_new_session=True, **pipes, **options))
        return started[-1]

    yield start
    for process in started:
        if process.poll() is None:
            os.killpg(process.pid, signal.SIGKILL)
        process.communicate()


@pytest.fixture
def busy(start, tmp_path):
    """An archive job that has committed its first recording and has many to go."""
    write_files(tmp_path / "sources", FILES)
    job = start("archive", "sources", "vault", "--workers", 2, "--json", *SLOW_CODEC, preexec_fn=hear_ctrl_c)
    wait_until(lambda: any(tmp_path.glob("vault/commits/*/*.json")), "the first commit")
    return job


def hear_ctrl_c():
    """Tests that were started in the background pass their deafness on."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)


def finish(process):
    out, err = process.communicate(timeout=180)
    assert "Traceback" not in err
    return process.returncode, json.loads(out), err


def workers_of(job):
    children = psutil.Process(job.pid).children(recursive=True)
    return [child for child in children if any(c.status == psutil.CONN_LISTEN for c in child.net_connections())]


def is_gone(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def test_ctrl_c_stops_within_seconds_and_says_how_to_go_on(busy, archive, restored):
    workers = workers_of(busy)
    os.killpg(busy.pid, signal.SIGINT)
    busy.wait(timeout=15)
    status, _, err = finish(busy)
    assert status == 130
    assert "run the same command again" in err
    wait_until(lambda: all(map(is_gone, workers)), "the workers' end")
    assert 0 < len(restored()) < len(FILES)
    archive({})
    assert restored() == FILES
    assert err.count("\n") == 1, err


@pytest.mark.slow
def test_a_killed_worker_costs_nothing(busy, restored):
    workers_of(busy)[0].kill()
    status, result, _ = finish(busy)
    assert (status, names(result["archived"])) == (0, sorted(FILES))
    assert restored() == FILES


@pytest.mark.slow
def test_a_killed_client_leaves_whole_recordings_and_no_workers(busy, archive, restored, cli, tmp_path):
    workers = workers_of(busy)
    busy.kill()
    wait_until(lambda: all(map(is_gone, workers)), "the workers' end")
    before = restored()
    assert 0 < len(before) == len(cli("ls", tmp_path / "vault", "--json").json) < len(FILES)
    assert before.items() <= FILES.items()
    archive({})
    assert cli("gc", tmp_path / "vault", "--grace", "0", "--json").json["kept"] == []
    assert restored() == FILES


@pytest.mark.slow
def test_two_jobs_with_different_codecs_store_each_recording_once(start, restored, cli, tmp_path):
    write_files(tmp_path / "sources", FILES)
    jobs = [start("archive", "sources", "vault", "--workers", 1, "--json", "--codec", c) for c in ("mclp", "spiht")]
    assert [finish(job)[0] for job in jobs] == [0, 0]
    assert len([*tmp_path.glob("vault/recordings/*/*/*")]) == len(FILES)
    assert ids(cli("ls", tmp_path / "vault", "--json").json) == sorted(map(id_of, FILES.values()))
    assert restored() == FILES


@pytest.mark.slow
def test_a_file_that_kills_every_worker_fails_alone(start, restored, tmp_path):
    poison = (
        "import os, sys\nsys.addaudithook(lambda e, a: e == 'open' and str(a[0]).endswith('01.edf') and os._exit(9))"
    )
    write_files(tmp_path / "site", {"sitecustomize.py": poison.encode()})
    write_files(tmp_path / "sources", FILES)
    job = start("archive", "sources", "vault", "--workers", 2, "--json", env=os.environ | {"PYTHONPATH": "site"})
    status, result, err = finish(job)
    assert (status, names(result["failed"]), err) == (1, ["01.edf"], "")
    assert "killed every worker" in result["failed"][0]["reason"]
    assert restored().keys() == FILES.keys() - {"01.edf"}


@pytest.mark.slow
def test_a_full_disk_loses_nothing(start, restored, cli, tmp_path):
    disk = tmp_path / "disk"
    disk.mkdir()
    if subprocess.run(["mount", "-t", "tmpfs", "-o", "size=1m", "tmpfs", disk], capture_output=True).returncode:
        pytest.skip("mounting a small disk needs the right to do so")
    try:
        write_files(tmp_path / "sources", FILES)
        status, result, err = finish(start("archive", "sources", disk / "vault", "--json"))
        assert status == 1
        assert "no space left" in err + str(result)
        assert restored(vault=disk / "vault").items() < FILES.items()
        subprocess.run(["mount", "-o", "remount,size=50m", disk], check=True)
        assert cli("archive", tmp_path / "sources", disk / "vault").status == 0
        assert restored(vault=disk / "vault") == FILES
    finally:
        subprocess.run(["umount", disk], check=True)


@pytest.mark.slow
def test_a_large_file_whose_parts_kill_their_workers_is_listed_as_failed(start, tmp_path):
    poison = "import os, sys\nsys.addaudithook(lambda e, a: e == 'open' and '/digital/c/' in str(a[0]) and os._exit(9))"
    write_files(tmp_path / "site", {"sitecustomize.py": poison.encode()})
    write_files(tmp_path / "sources", {"large.edf": recording() + bytes(40 << 20) * 2})
    environment = {"PYTHONPATH": "site", "DASK_DISTRIBUTED__SCHEDULER__ALLOWED_FAILURES": "0"}
    status, result, _ = finish(start("archive", "sources", "vault", "--json", env=os.environ | environment))
    assert (status, names(result["failed"])) == (1, ["large.edf"])
    assert not read_files(tmp_path / "vault/recordings") | read_files(tmp_path / "vault/pending")


@pytest.mark.slow
def test_writes_that_are_cut_short_fail_their_file_alone(start, restored, tmp_path):
    write_files(tmp_path / "sources", {"small.edf": recording(), "large.edf": recording(seconds=2000)})
    job = start(
        "archive",
        "sources",
        "vault",
        "--json",
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (200_000,) * 2),
    )
    status, result, _ = finish(job)
    assert (status, names(result["failed"])) == (1, ["large.edf"])
    assert restored() == {"small.edf": recording()}


@pytest.mark.slow
def test_a_source_that_is_still_being_written_fails(start, restored, tmp_path):
    growing = write_files(tmp_path / "sources", {"growing.edf": recording(), "done.edf": recording(1)}) / "growing.edf"
    job = start("archive", "sources", "vault", "--json")
    with growing.open("ab", buffering=0) as file:
        while job.poll() is None:
            file.write(b"more")
            time.sleep(0.005)
    assert "changed while it was read" in finish(job)[1]["failed"][0]["reason"]
    assert restored() == {"done.edf": recording(1)}


@pytest.mark.slow
def test_a_real_cluster_and_s3_carry_the_corpus_and_log_no_name(s3, data, start, tmp_path):
    marked = {"Zebulon/Zebulon.edf": recording(patient="X X X Zebulon"), "Zebulon.bdf": b"Zebulon"}
    files, source, vault = read_files(data / "corpus") | marked, s3.fresh_url(), s3.fresh_url()
    for name, content in files.items():
        s3.fs.pipe_file(f"{source}/{name}", content)
    with dask_cluster(tmp_path, environment=s3.environment) as address:
        run = lambda *words: finish(start(*words, "--scheduler", address, "--json", env=os.environ | s3.environment))[1]  # noqa: E731
        assert names(run("archive", source, vault)["failed"]) == ["Zebulon.bdf"]
        del files["Zebulon.bdf"]
        assert len(run("archive", source, vault)["unchanged"]) == len(run("verify", vault)["ok"]) == len(files)
        assert run("restore", vault, "out")["failed"] == []
    assert read_files(tmp_path / "out") == files
    assert "Zebulon" not in "".join([*s3.fs.find(vault), *(log.read_text() for log in tmp_path.glob("*.log"))])
