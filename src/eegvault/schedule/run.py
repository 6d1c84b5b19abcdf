"""One run of a job file: the chosen jobs in order, each with its log lines and metrics."""

import time
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

from eegvault.errors import VaultError
from eegvault.pipeline.execution.runner import Runner
from eegvault.schedule import metrics
from eegvault.schedule.actions import Replicate, Report
from eegvault.schedule.cluster import Cluster
from eegvault.schedule.job_file import Job, JobFile
from eegvault.schedule.log import Log
from eegvault.schedule.outcome import Outcome, of_error, of_result
from eegvault.store.identity import Store
from eegvault.store.storage.location import Location
from eegvault.vault import Vault


@dataclass
class Run:
    """`error` is why no job could start: the vault or the cluster was not there."""

    file: JobFile
    log: Log
    outcomes: dict[str, Outcome] = field(default_factory=dict)
    error: str | None = None
    metrics_failed: bool = False

    @property
    def status(self) -> int:
        statuses = {outcome.status for outcome in self.outcomes.values()}
        return 2 if statuses == {2} else int(any(statuses) or self.metrics_failed)


def run_jobs(file: JobFile, jobs: Sequence[Job], log: Log) -> Run:
    run = Run(file, log)
    cluster = Cluster() if all(isinstance(job.action, Report) for job in jobs) else file.settings.cluster
    with ExitStack() as stack:
        try:
            vault = Vault(file.settings.vault, file.settings.vault_options)
            Store.open(Location.of(file.settings.vault, file.settings.vault_options))
            runner = stack.enter_context(cluster.runner())
        except Exception as error:
            outcome = of_error(error, file.masks)
            run.error = outcome.error
            for job in jobs:
                _record(run, job, outcome, 0)
            return run
        for job in jobs:
            _run_job(run, job, vault, runner)
    _write_metrics(run, lambda path: metrics.record_health(path, vault.status()))
    for job in file.jobs:
        if isinstance(job.action, Replicate):
            _write_metrics(run, partial(_record_lag, vault, job.name, job.action))
    return run


def _record_lag(vault: Vault, name: str, job: Replicate, path: Path) -> None:
    """Also after a run without that job, since the copy falls behind just then."""
    try:
        status = vault.status(copy=job.target, copy_options=job.copy_options)
    except VaultError:
        return  # a copy that is away keeps its last figures, and fails its own job
    metrics.record_lag(path, name, status)


def _run_job(run: Run, job: Job, vault: Vault, runner: Runner) -> None:
    run.log.write("info", "started", job=job.name, action=job.action_name)
    started = time.monotonic()
    outcome = Outcome(1, error="it was interrupted; what was finished is safe")
    try:
        outcome = of_result(job.action.run(vault, runner))
    except Exception as error:
        outcome = of_error(error, run.file.masks)
    finally:
        seconds = round(time.monotonic() - started, 1)
        _record(run, job, outcome, seconds)
        run.log.finished(job.name, outcome, seconds)


def _record(run: Run, job: Job, outcome: Outcome, seconds: float) -> None:
    run.outcomes[job.name] = outcome
    _write_metrics(run, lambda path: metrics.record_job(path, job.name, outcome, seconds))


def _write_metrics(run: Run, write: Callable[[Path], None]) -> None:
    try:
        if run.file.settings.metrics:
            write(Path(run.file.settings.metrics))
    except Exception as error:
        run.metrics_failed = True
        run.log.write("error", "metrics_failed", error=of_error(error, run.file.masks).error)
