"""The job file. docs/jobs.md states its format."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from eegvault.errors import ArgumentError
from eegvault.pipeline.jobs.actions import ACTIONS, Action
from eegvault.pipeline.jobs.table import Table, likely
from eegvault.pipeline.jobs.toml_text import read_toml
from eegvault.pipeline.jobs.workers import Cluster
from eegvault.store.storage.location import Location

VERSION = 1

_TOP_KEYS = ("version", "vault", "vault_options", "log_format", "metrics")


@dataclass(frozen=True)
class Job:
    name: str
    action_name: str
    action: Action


@dataclass(frozen=True, repr=False)
class JobFile:
    """`masks` has each of its secrets and sources, and what stands for that in a log."""

    vault: Location
    cluster: Cluster
    log_format: str
    metrics: Path | None
    jobs: tuple[Job, ...]
    masks: Mapping[str, str]

    def select(self, names: Sequence[str]) -> list[Job]:
        """The jobs with these names, or all; in the file's order either way."""
        known = [job.name for job in self.jobs]
        for name in names:
            if name not in known:
                raise ArgumentError(f"the job file has no job {name!r}; {likely(name, known)}")
        return [job for job in self.jobs if job.name in names or not names]


def read_job_file(path: Path) -> JobFile:
    """Checks all that can be checked without reaching a vault, a source or a cluster."""
    try:
        return _job_file(Table(read_toml(path), path.absolute().parent))
    except ArgumentError as error:
        raise ArgumentError(f"{path}: {error}") from None


def _job_file(top: Table) -> JobFile:
    if (version := top.count("version", VERSION)) > VERSION:
        raise top.error("version", f"is {version}, but this eegvault reads only version {VERSION}; upgrade eegvault")
    top.allow(*_TOP_KEYS, "cluster", "jobs")
    jobs = top.table("jobs")
    if not jobs.values:
        raise ArgumentError("it has no job; add a table such as [jobs.verify]")
    tables = {name: jobs.table(name) for name in jobs.values}
    for table in (top.table("cluster"), *tables.values()):
        _refuse_top_keys(table)
    return JobFile(
        top.place("vault", "vault_options"),
        Cluster.read(top.table("cluster")),
        top.choice("log_format", ("plain", "json"), "plain"),
        _metrics(top) if "metrics" in top else None,
        tuple(_job(name, table) for name, table in tables.items()),
        top.masks,
    )


def _metrics(top: Table) -> Path:
    if (path := top.path("metrics")).suffix != ".prom":
        raise top.error("metrics", "must end in .prom, or the node exporter will not read it")
    return path


def _refuse_top_keys(table: Table) -> None:
    for key in _TOP_KEYS:
        if key in table:
            raise table.error(key, "belongs at the top of the file, above the first [table]")


def _job(name: str, table: Table) -> Job:
    if "action" not in table and name not in ACTIONS:
        table.allow("action", *dict.fromkeys(key for action in ACTIONS.values() for key in action.keys))
        raise table.error("action", f"is missing, and the job's name is no action; {likely(name, ACTIONS)}")
    action_name = table.choice("action", ACTIONS, name)
    table.allow("action", *ACTIONS[action_name].keys)
    return Job(name, action_name, ACTIONS[action_name].read(table))
