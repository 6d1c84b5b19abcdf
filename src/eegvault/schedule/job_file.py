"""The job file. docs/jobs.md states its format."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

from pydantic import AfterValidator, Field

from eegvault.errors import ArgumentError
from eegvault.schedule.actions import ACTIONS, Action, Archive
from eegvault.schedule.cluster import Cluster
from eegvault.schedule.table import Table, likely, one_of, unknown
from eegvault.schedule.toml_text import read_toml
from eegvault.schedule.values import Context, Count, Line, LocalFile, Place, StorageOptions, fitting
from eegvault.store.storage.location import Location

VERSION = 1

_PROM = fitting(lambda path: Path(path).suffix == ".prom", "must end in .prom, or the node exporter will not read it")


class Settings(Table):
    """The top of the file. Each job's table is read by its action."""

    version: Count = VERSION
    jobs: dict[str, dict[str, Any]] = Field(default_factory=dict)
    cluster: Cluster = Cluster()
    vault: Place
    vault_options: StorageOptions
    log_format: Annotated[Line, AfterValidator(lambda word: one_of(word, ("plain", "json")))] = "plain"
    metrics: Annotated[LocalFile, _PROM] | None = None


class _Choice(Table):
    action: Annotated[Line, AfterValidator(lambda word: one_of(word, ACTIONS))]


@dataclass(frozen=True, repr=False)
class Job:
    name: str
    action_name: str
    action: Action


@dataclass(frozen=True, repr=False)
class JobFile:
    """`masks` has each of its secrets and sources, and what stands for that in a log."""

    settings: Settings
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
        return _job_file(read_toml(path), Context(path.absolute().parent))
    except ArgumentError as error:
        raise ArgumentError(f"{path}: {error}") from None


def _job_file(values: dict[str, Any], context: Context) -> JobFile:
    if type(version := values.get("version")) is int and version > VERSION:
        raise ArgumentError(f"version is {version}, but this eegvault reads only version {VERSION}; upgrade eegvault")
    if values.get("jobs", {}) == {} and values.keys() <= {*Settings.known_keys()}:
        raise ArgumentError("it has no job; add a table such as [jobs.verify]")
    settings = Settings.read(values, context)
    return JobFile(settings, tuple(_job(*item, context) for item in settings.jobs.items()), context.masks)


def _job(name: str, values: dict[str, Any], context: Context) -> Job:
    if "action" not in values and name not in ACTIONS:
        known = dict.fromkeys(key for action in ACTIONS.values() for key in action.known_keys())
        for key in values.keys() - known:
            raise ArgumentError(f"jobs.{name}.{key} {unknown(key, known)}")
        raise ArgumentError(f"jobs.{name}.action is missing, and the job's name is no action; {likely(name, ACTIONS)}")
    action_name = _Choice.read({"action": values.get("action", name)}, context, ("jobs", name)).action
    action = ACTIONS[action_name].read(values, context, ("jobs", name))
    for number, url in enumerate(action.sources if isinstance(action, Archive) else (), 1):
        spellings = str(Location(url)), url, url.rpartition("://")[2]
        context.masks.update(dict.fromkeys(spellings, f"<jobs.{name}.sources #{number}>"))
    return Job(name, action_name, action)
