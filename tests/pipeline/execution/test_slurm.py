"""Slurm's commands are stand-ins; dask-jobqueue, the scheduler and the workers are real."""

import subprocess
import sys
from pathlib import Path

import pytest

from tests.pipeline.clusters import LOOPBACK_INTERFACE, stand_in_slurm
from tests.vaults import recording

JOBS = f"""
vault = "vault"

[cluster]
wait_minutes = 1

[cluster.slurm]
jobs = 2
cores = 1
memory = "2GB"
queue = "night"
account = "neurology"
walltime = "04:00:00"
interface = "{LOOPBACK_INTERFACE}"

[jobs.archive]
sources = "eeg"
"""


@pytest.fixture(autouse=True)
def work(tmp_path, monkeypatch, cli):
    monkeypatch.chdir(tmp_path)
    Path("eeg").mkdir()
    Path("eeg/a.edf").write_bytes(recording(1))
    Path("jobs.toml").write_text(JOBS)
    cli("init", "vault")


@pytest.fixture
def run_with(tmp_path, monkeypatch):
    def run_with(*sbatch):
        for name, value in stand_in_slurm(tmp_path / "slurm", *sbatch).items():
            monkeypatch.setenv(name, value)
        return subprocess.run([sys.executable, "-m", "eegvault", "run", "jobs.toml"], capture_output=True, text=True)

    return run_with


@pytest.mark.slow
def test_workers_are_slurm_jobs_that_use_tls_and_end_with_the_run(run_with):
    ran = run_with()
    assert (ran.returncode, ran.stderr) == (0, "")
    assert "archived=1" in ran.stdout
    first, _ = (script.read_text() for script in Path("slurm").glob("job-*.sh"))
    for words in ("-p night", "-A neurology", "-t 04:00:00", "--cpus-per-task=1", "tls://127.0.0.1:", "--tls-key"):
        assert words in first
    assert [*Path("slurm").glob("*.running"), *Path("slurm").glob(".eegvault-tls-*")] == []


@pytest.mark.slow
def test_slurms_refusal_is_passed_on(run_with):
    ran = run_with("sys.exit('sbatch: error: invalid partition specified: night')")
    assert ran.returncode == 2
    assert (
        ran.stderr == "eegvault: Slurm refused the workers' jobs: sbatch: error: invalid partition specified: night\n"
    )


@pytest.mark.slow
def test_jobs_that_stay_queued_are_cancelled_after_the_wait(run_with):
    Path("jobs.toml").write_text(JOBS.replace("wait_minutes = 1", "wait_minutes = 0.05"))
    queued = "quiet = subprocess.DEVNULL\n"
    queued += "job = subprocess.Popen(['sleep', '60'], stdout=quiet, stderr=quiet, start_new_session=True)\n"
    ran = run_with(f"{queued}(folder / f'{{job.pid}}.running').touch()\nprint(job.pid)")
    assert (ran.returncode, ran.stderr.count("\n")) == (2, 1)
    assert "no Slurm worker came within 3 s" in ran.stderr
    assert [*Path("slurm").glob("*.running")] == []


@pytest.mark.slow
def test_an_unknown_interface_gets_one_line(run_with):
    Path("jobs.toml").write_text(JOBS.replace(f'"{LOOPBACK_INTERFACE}"', '"nowhere0"'))
    ran = run_with()
    assert (ran.returncode, ran.stderr.count("\n")) == (2, 1)
    assert "nowhere0" in ran.stderr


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
