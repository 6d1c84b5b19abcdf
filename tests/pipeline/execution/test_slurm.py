"""On a real Slurm of one node."""

import os
import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path

import pytest

from tests.pipeline.clusters import LOOPBACK_INTERFACE, one_node_slurm
from tests.servers import wait_until
from tests.vaults import recording, write_files

JOBS = f"""
vault = "vault"

[cluster]
wait_minutes = 5

[cluster.slurm]
jobs = 1
cores = 1
memory = "2GB"
queue = "normal"
account = "neurology"
walltime = "04:00:00"
interface = "{LOOPBACK_INTERFACE}"

[jobs.archive]
sources = "eeg"
"""
# A worker that opens the source says so, and then stalls for as long as the file `gate` is there.
GATE = b"""
import os, sys, time

def stall(event, arguments):
    if event == "open" and str(arguments[0]).endswith("a.edf") and os.path.exists("gate"):
        os.makedirs(f"stalled/{os.environ['SLURM_JOB_ID']}-{os.getpid()}", exist_ok=True)
        while os.path.exists("gate"):
            time.sleep(0.1)

sys.addaudithook(stall)
"""


@pytest.fixture(autouse=True)
def work(tmp_path, monkeypatch, cli):
    monkeypatch.chdir(tmp_path)
    Path("eeg").mkdir()
    Path("eeg/a.edf").write_bytes(recording(1))
    Path("jobs.toml").write_text(JOBS)
    cli("init", "vault")


@pytest.fixture(scope="module")
def slurm():
    with one_node_slurm() as slurm:
        yield slurm


@pytest.fixture
def start(slurm, tmp_path):
    def start(changes=(), prologue=(), gated=False):
        text = JOBS
        for old, new in dict(changes).items():
            text = text.replace(old, new)
        Path("jobs.toml").write_text(text)
        if gated:
            write_files(tmp_path, {"gate": b"", "site/sitecustomize.py": GATE})
            prologue = [*prologue, f"export PYTHONPATH={tmp_path}/site:$PYTHONPATH"]
        (tmp_path / "home").mkdir()
        settings = {"HOME": str(tmp_path / "home"), "DASK_JOBQUEUE__SLURM__JOB_SCRIPT_PROLOGUE": repr([*prologue])}
        command, pipes = [sys.executable, "-m", "eegvault", "run", "jobs.toml"], subprocess.PIPE
        run = subprocess.Popen(
            command, env=os.environ | slurm.environment | settings, stdout=pipes, stderr=pipes, text=True
        )
        runs.enter_context(run)
        runs.callback(run.kill)
        return run

    with ExitStack() as runs:
        yield start
    slurm.clear()


def finish(run):
    out, err = run.communicate(timeout=200)
    return run.returncode, out, err


def stalled_job(turn=1):
    """The id of the job that has the source, once so many workers have had it."""
    wait_until(lambda: len([*Path().glob("stalled/*")]) >= turn, "a worker to open the source", seconds=150)
    return max(Path().glob("stalled/*"), key=os.path.getmtime).name.partition("-")[0]


@pytest.mark.slow
def test_a_run_outlives_a_requeue_and_its_workers_walltime(start, slurm):
    run = start(gated=True)
    first = stalled_job()
    job, script = (
        slurm.call("scontrol", "show", "job", first),
        slurm.call("scontrol", "write", "batch_script", first, "-"),
    )
    assert [word for word in ("Partition=normal", "Account=neurology", "TimeLimit=04:00:00") if word not in job] == []
    assert "tls://127.0.0.1:" in script
    slurm.call("scontrol", "requeue", first)
    assert stalled_job(turn=2) == first
    slurm.call("scontrol", "update", f"JobId={first}", "EndTime=now+1")
    assert stalled_job(turn=3) != first
    assert "JobState=TIMEOUT" in slurm.call("scontrol", "show", "job", first)
    Path("gate").unlink()
    status, out, err = finish(run)
    assert (status, err, "archived=1" in out) == (0, "", True)
    wait_until(lambda: not slurm.queue(), "the workers' jobs to be cancelled", seconds=20)


@pytest.mark.slow
def test_a_run_ends_with_slurms_reason_once_lost_workers_cannot_be_replaced(start, slurm):
    run = start(prologue=["test -e broken && exit 7"], gated=True)
    job = stalled_job()
    Path("broken").touch()
    slurm.call("scancel", job)
    status, out, _ = finish(run)
    assert status == 1
    assert f"Slurm job {job} ended as CANCELLED, and no worker could start" in out
    assert "exit code 7" in out


@pytest.mark.slow
def test_a_killed_run_leaves_no_key_behind(start, slurm, tmp_path):
    run = start(gated=True)
    stalled_job()
    run.kill()
    Path("gate").unlink()
    wait_until(lambda: not slurm.queue(), "the worker to end by itself", seconds=120)
    assert [path for path in tmp_path.rglob("*") if path.is_file() and b"PRIVATE KEY" in path.read_bytes()] == []


@pytest.mark.slow
@pytest.mark.parametrize(
    ("changes", "prologue", "words"),
    [
        ({"jobs = 1": "jobs = 2"}, ["exit 3"], "is FAILED (NonZeroExitCode) with exit code 3:0; see /"),
        ({'"normal"': '"night"'}, [], "Slurm refused the workers' jobs: sbatch: error: invalid partition"),
        ({'"normal"': '"short"'}, [], "is PENDING (Partition"),  # ...TimeLimit or ...Config, by turns
        ({'"normal"': '"closed"', "minutes = 5": "minutes = 0.05"}, [], "within 3 s; the jobs are PENDING"),
        ({f'"{LOOPBACK_INTERFACE}"': '"nowhere0"'}, [], "nowhere0"),
    ],
    ids=["dies at once", "refused", "can never start", "stays queued", "unknown interface"],
)
def test_workers_that_cannot_start_get_one_line_and_leave_no_job(start, slurm, changes, prologue, words):
    status, _, err = finish(start(changes, prologue))
    assert (status, err.count("\n")) == (2, 1), err
    assert words in err
    assert slurm.queue() == []


def test_without_the_extra_the_error_says_what_to_install(cli, monkeypatch):
    monkeypatch.setitem(sys.modules, "dask_jobqueue", None)
    ran = cli("run", "jobs.toml")
    assert ran.status == 2
    assert "pip install dask-jobqueue" in ran.err


def test_a_machine_without_sbatch_is_told_so(cli, monkeypatch, tmp_path):
    monkeypatch.setenv("PATH", str(tmp_path))
    ran = cli("run", "jobs.toml")
    assert ran.status == 2
    assert "no sbatch" in ran.err
