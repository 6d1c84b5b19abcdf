"""The text file for Prometheus's node exporter. Each run changes its own figures, and keeps all others."""

import time
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

from prometheus_client import CollectorRegistry, write_to_textfile
from prometheus_client.core import GaugeMetricFamily
from prometheus_client.parser import text_string_to_metric_families

from eegvault import system
from eegvault.errors import StoreError
from eegvault.pipeline.results import StatusResult
from eegvault.schedule.outcome import Outcome
from eegvault.store.storage.retry import cause_of

_LAST_SUCCESS = "eegvault_job_last_success_timestamp_seconds"
_HELP = {
    _LAST_SUCCESS: "When the job last ended well; 0 if it never did.",
    "eegvault_job_last_run_timestamp_seconds": "When the job last ended.",
    "eegvault_job_duration_seconds": "How long its last run took.",
    "eegvault_job_failures": "Files and recordings that failed or were damaged in its last run; 1 if it was stopped.",
    "eegvault_job_archived_bytes": "Source bytes that its last run archived.",
    "eegvault_recordings": "Recordings in the vault.",
    "eegvault_damaged_recordings": "Recordings whose last check found damage.",
    "eegvault_source_bytes": "The size of the recordings as source files.",
    "eegvault_stored_bytes": "The size of the recordings in the vault.",
    "eegvault_oldest_unverified_timestamp_seconds": "Since when the least recently verified recording is unchecked.",
    "eegvault_failed_sources": "Files that could not be archived, and are still there.",
    "eegvault_empty_sources": "Sources that are suddenly empty, and whose files were never called safe.",
    "eegvault_cut_off_recordings": "Recordings whose file ended early.",
    "eegvault_problems": "Kinds of trouble that `eegvault status` reports; 0 if all is well.",
    "eegvault_copy_missing_recordings": "Recordings that the job's copy lacks.",
    "eegvault_copy_unremoved_recordings": "Removals that the job's copy has yet to make.",
}

# A metric's name and its job, or None for a figure of the vault.
_Figures = Mapping[tuple[str, str | None], float]


def record_job(path: Path, job: str, outcome: Outcome, seconds: float) -> None:
    now = time.time()
    figures = {
        _LAST_SUCCESS: 0 if outcome.status else now,
        "eegvault_job_last_run_timestamp_seconds": now,
        "eegvault_job_duration_seconds": seconds,
        "eegvault_job_failures": outcome.failures,
        "eegvault_job_archived_bytes": outcome.total("source_bytes"),
    }
    _update(path, {(name, job): value for name, value in figures.items()})


def record_health(path: Path, health: StatusResult) -> None:
    proved = datetime.fromisoformat(health.oldest_check).timestamp() if health.oldest_check else time.time()
    figures = {
        "eegvault_recordings": health.recordings,
        "eegvault_damaged_recordings": health.damaged,
        "eegvault_source_bytes": health.source_bytes,
        "eegvault_stored_bytes": health.stored_bytes,
        "eegvault_oldest_unverified_timestamp_seconds": proved,
        "eegvault_failed_sources": health.failures,
        "eegvault_empty_sources": len(health.empty_sources),
        "eegvault_cut_off_recordings": health.cut_off,
        "eegvault_problems": len(health.problems),
    }
    _update(path, {(name, None): value for name, value in figures.items()})


def record_lag(path: Path, job: str, status: StatusResult) -> None:
    figures = {"missing": status.missing_in_copy, "unremoved": status.unremoved_in_copy}
    _update(path, {(f"eegvault_copy_{name}_recordings", job): count or 0 for name, count in figures.items()})


def _update(path: Path, news: _Figures) -> None:
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with system.locked(path.with_name(f".{path.name}.lock")):
            figures = _read(path)
            for key, value in news.items():
                figures[key] = max(value, figures.get(key, 0)) if key[0] == _LAST_SUCCESS else value
            registry = CollectorRegistry()
            registry.register(_Collector(figures, path.stem))
            write_to_textfile(str(path), registry)
    except OSError as error:
        raise StoreError(f"cannot write the metrics to {path}: {cause_of(error)}") from error


def _read(path: Path) -> dict[tuple[str, str | None], float]:
    with suppress(FileNotFoundError, ValueError):
        families = text_string_to_metric_families(path.read_text(encoding="utf-8"))
        return {(one.name, one.labels.get("name")): one.value for family in families for one in family.samples}
    return {}


@dataclass(frozen=True, eq=False)
class _Collector:
    """The label `file` keeps two vaults' figures apart in one exporter. Prometheus claims the label `job`."""

    figures: _Figures
    file: str

    def collect(self) -> Iterator[GaugeMetricFamily]:
        for metric, text in _HELP.items():
            family = GaugeMetricFamily(metric, text)
            for (name, job), value in self.figures.items():
                if name == metric:
                    family.add_sample(name, {"file": self.file} | ({} if job is None else {"name": job}), value)
            yield family
