import json
import os
import shutil
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from prometheus_client.parser import text_string_to_metric_families

from eegvault.schedule.metrics import record_job
from eegvault.schedule.outcome import Outcome
from tests.vaults import id_of, recording, shard_of

ARCHIVE = '[jobs.archive]\nsources = "eeg"\n'
METRICS = 'metrics = "node/night.prom"\n'
EVERY_ACTION = f'{ARCHIVE}[jobs.replicate]\ncopy = "copy"\n[jobs.verify]\n[jobs.gc]\n[jobs.report]\nout = "r.html"\n'
LAST_SUCCESS = "job_last_success_timestamp_seconds"


def metrics(path="node/night.prom"):
    families = text_string_to_metric_families(Path(path).read_text())
    return {(s.name.removeprefix("eegvault_"), s.labels.get("name")): s.value for f in families for s in f.samples}


def statuses(ran):
    return [(job["name"], job["status"]) for job in ran.json["jobs"]]


def test_every_action_does_its_work(run, cli):
    ran = run(EVERY_ACTION, "--json")
    assert statuses(ran) == [("archive", 0), ("replicate", 0), ("verify", 0), ("gc", 0), ("report", 0)]
    assert ran.status == 0
    assert ran.json["jobs"][2]["counts"]["ok"] == 2
    assert len(cli("verify", "copy", "--source", "eeg", "--json").json["safe"]) == 2
    assert "<html" in Path("r.html").read_text()
    assert ran.err.count(" finished ") == 5


def test_named_jobs_run_alone_and_in_the_files_order(run):
    assert statuses(run(EVERY_ACTION, "gc", "verify", "gc", "--json")) == [("verify", 0), ("gc", 0)]


def test_a_misspelt_job_runs_nothing(run):
    ran = run(EVERY_ACTION, "archive", "verfy")
    assert (ran.status, ran.out) == (2, "")
    assert "did you mean verify?" in ran.err


def test_paths_start_at_the_job_file(run, cli, work, monkeypatch):
    run(ARCHIVE, "--check")
    monkeypatch.chdir("/")
    assert "archived=2" in cli("run", work / "jobs.toml").out


@pytest.mark.parametrize("place", ["vault", "copy"])
def test_a_run_never_creates_a_vault(run, place):
    shutil.rmtree(place)
    ran = run(f'{ARCHIVE}[jobs.replicate]\ncopy = "copy"')
    assert ran.status == (2 if place == "vault" else 1)
    assert "there is no vault at" in ran.out + ran.err
    assert not Path(place).exists()


def test_a_job_that_cannot_start_does_not_stop_the_later_ones(run):
    text = f'[jobs.gone]\naction = "archive"\nsources = "unmounted"\n{ARCHIVE}'
    ran = run(text, "--json")
    assert (ran.status, statuses(ran)) == (1, [("gone", 2), ("archive", 0)])
    assert run(text, "gone").status == 2


def test_damage_fails_the_run_and_a_copy_mends_it(run):
    text = f'{METRICS}{EVERY_ACTION}[jobs.mend]\naction = "verify"\nrepair_from = "copy"'
    run(text, "archive", "replicate")
    shard_of(Path("vault"), id_of(recording(0))).unlink()
    ran = run(text, "verify")
    assert ran.status == 1
    assert " error damaged job=verify id=" in ran.out
    assert (metrics()["damaged_recordings", None], metrics()["job_failures", "verify"]) == (1, 1)
    assert " warning repaired job=mend id=" in run(text, "mend").out
    assert metrics()["damaged_recordings", None] == 0


def test_fresh_files_are_left_for_a_later_run_and_excluded_ones_for_good(run):
    text = f'{ARCHIVE}settle_minutes = 30\ninclude = "*.edf"\nexclude = "b.*"'
    Path("eeg/c.bdf").write_bytes(recording(3, bdf=True))
    assert "archived=0 unchanged=0 failed=0 ignored=3" in run(text).out
    for path in Path("eeg").iterdir():
        os.utime(path, (time.time() - 3600,) * 2)
    assert "archived=1 unchanged=0 failed=0 ignored=2" in run(text).out


def test_a_json_log_is_json_on_every_line(run):
    text = f'log_format = "json"\n{ARCHIVE}'
    lines = [json.loads(line) for line in run(text).out.splitlines()]
    assert [line["event"] for line in lines] == ["started", "archived", "archived", "finished"]
    assert lines[-1].items() >= {"level": "info", "job": "archive", "status": 0, "archived": 2}.items()
    shutil.rmtree("vault")
    ran = run(text)
    assert (ran.status, json.loads(ran.out)["event"], ran.err) == (2, "not_started", "")


def test_an_odd_job_name_stays_one_word_in_the_log_and_the_metrics(run):
    ran = run(f'{METRICS}[jobs."a \\"b\\"\\n"]\naction = "gc"')
    assert [line.count(r'job="a \"b\"\n"') for line in ran.out.splitlines()] == [1, 1]
    assert metrics()["job_failures", 'a "b"\n'] == 0


def test_metrics_tell_of_the_job_and_the_vault(run):
    before, size = time.time(), sum(path.stat().st_size for path in Path("eeg").iterdir())
    Path("eeg/broken.edf").write_text("no recording")
    run(f"{METRICS}{ARCHIVE}[jobs.gc]")
    found = metrics()
    assert (found[LAST_SUCCESS, "archive"], found["job_failures", "archive"]) == (0, 1)
    assert before < found[LAST_SUCCESS, "gc"] <= time.time()
    assert found["job_archived_bytes", "archive"] == found["source_bytes", None] == size
    assert found["recordings", None] == 2
    assert before - 1 < found["oldest_unverified_timestamp_seconds", None] <= found[LAST_SUCCESS, "gc"]


def test_the_last_success_outlives_other_jobs_and_failed_runs(run):
    text = f"{METRICS}{ARCHIVE}[jobs.gc]"
    run(text, "archive")
    success = metrics()[LAST_SUCCESS, "archive"]
    run(text, "gc")
    shutil.rmtree("vault")
    assert run(text, "archive").status == 2
    assert metrics()[LAST_SUCCESS, "archive"] == success > 0
    assert metrics()["job_last_run_timestamp_seconds", "archive"] > success
    assert metrics()["job_failures", "archive"] == 1


def test_metrics_that_cannot_be_written_fail_the_run_but_stop_no_job(run):
    Path("node").write_text("a file where the folder should be")
    ran = run(f"{METRICS}{ARCHIVE}[jobs.gc]", "--json")
    assert (ran.status, statuses(ran)) == (1, [("archive", 0), ("gc", 0)])
    assert "cannot write the metrics" in ran.err


def test_a_garbled_metrics_file_is_begun_anew(tmp_path):
    (tmp_path / "m.prom").write_bytes(b"\xff{ 1 2 3")
    record_job(tmp_path / "m.prom", "gc", Outcome(0), 1)
    assert metrics(tmp_path / "m.prom")[LAST_SUCCESS, "gc"] > 0


def test_writers_that_overlap_lose_none_of_each_others_metrics(tmp_path):
    def record_and_read(name):
        record_job(tmp_path / "m.prom", name, Outcome(0), 1)
        return metrics(tmp_path / "m.prom")[LAST_SUCCESS, name]

    names = [f"job{number}" for number in range(16)]
    with ThreadPoolExecutor(8) as pool:
        assert all(pool.map(record_and_read, names))
    assert {name for _, name in metrics(tmp_path / "m.prom")} == set(names)


def test_an_interrupted_job_is_logged_as_failed_and_ends_the_run(run, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr("eegvault.vault.archive", interrupt)
    ran = run(f"{METRICS}{ARCHIVE}[jobs.gc]")
    assert ran.status == 130
    assert "interrupted" in ran.out
    assert "job=gc" not in ran.out
    assert metrics()["job_failures", "archive"] == 1


@pytest.mark.slow
def test_runs_that_overlap_both_succeed(run, cli):
    for seed in range(2, 12):
        Path(f"eeg/{seed}.edf").write_bytes(recording(seed))
    run(f"{METRICS}cluster.workers = 1\n{EVERY_ACTION}", "--check")
    command = [sys.executable, "-m", "eegvault", "run", "jobs.toml"]
    with ThreadPoolExecutor() as pool:
        runs = list(pool.map(lambda _: subprocess.run(command, capture_output=True, text=True), range(2)))
    assert [(ran.returncode, ran.stderr) for ran in runs] == [(0, "")] * 2, runs
    assert len(cli("verify", "copy", "--source", "eeg", "--json").json["safe"]) == metrics()["recordings", None] == 12
    assert Path("r.html").read_text().rstrip().endswith("</html>")


def test_metrics_tell_of_the_copys_lag_and_of_a_source_that_is_suddenly_empty(run):
    text = f'{METRICS}{ARCHIVE}[jobs.repack]\ncodec = "mclp:level=fast"\n[jobs.replicate]\ncopy = "copy"'
    assert run(text, "archive", "repack").status == 0
    assert (metrics()["copy_missing_recordings", "replicate"], metrics()["empty_sources", None]) == (2, 0)
    shutil.rmtree("eeg")
    Path("eeg").mkdir()
    ran = run(text)
    assert (ran.status, "suddenly empty" in ran.out, str(Path("eeg").absolute()) in ran.out) == (0, True, False)
    assert (metrics()["copy_missing_recordings", "replicate"], metrics()["empty_sources", None]) == (0, 1)


def test_a_wrong_condition_quotes_no_header_in_the_log(run):
    ran = run(f'{ARCHIVE}[jobs.repack]\nwhere = "patient::int > 1"')
    assert (ran.status, "condition cannot be run" in ran.out, "Synthetic" in ran.out + ran.err) == (1, True, False)
