"""The job file's [cluster]: where the workers are."""

import re
import threading
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from typing import TYPE_CHECKING, Self

from eegvault.pipeline.execution.remote_cluster import WORKER_SECONDS, Tls, is_address, remote_client, wait_for_worker
from eegvault.pipeline.execution.runner import Runner
from eegvault.pipeline.execution.slurm import QUEUE_SECONDS, Slurm, slurm_client
from eegvault.pipeline.jobs.table import Table

if TYPE_CHECKING:
    from distributed import Client

DESERTED_SECONDS = 600.0

_KINDS = ("workers", "scheduler", "slurm")
_SLURM_TEXTS = ("queue", "account", "walltime", "interface")


@dataclass(frozen=True)
class Cluster:
    """Local, unless it has a `scheduler` or `slurm`."""

    workers: int | None = None
    scheduler: str | None = None
    slurm: Slurm | None = None
    tls: Tls | None = None
    wait_seconds: float = 0

    @classmethod
    def read(cls, table: Table) -> Self:
        table.allow(*_KINDS, "tls", "wait_minutes")
        if len(kinds := [kind for kind in _KINDS if kind in table]) > 1:
            raise table.error(kinds[1], f"does not go with {kinds[0]}; choose one of {', '.join(_KINDS)}")
        for key in ("tls", "wait_minutes"):
            if key in table and kinds in ([], ["workers"]):
                raise table.error(key, "is only for a scheduler or for Slurm")
        if (scheduler := table.text("scheduler")) and not is_address(scheduler):
            raise table.error("scheduler", 'must be an address such as "tls://HOST:8786"')
        return cls(
            table.count("workers") if "workers" in table else None,
            scheduler,
            _slurm(table.table("slurm")) if "slurm" in table else None,
            _tls(table.table("tls")) if "tls" in table else None,
            60 * table.minutes("wait_minutes", (QUEUE_SECONDS if "slurm" in table else WORKER_SECONDS) / 60),
        )

    @contextmanager
    def runner(self) -> Iterator[Runner]:
        """Its workers have been checked."""
        with ExitStack() as stack:
            client = None
            if self.slurm:
                client = stack.enter_context(slurm_client(self.slurm, self.tls, self.wait_seconds))
            elif self.scheduler:
                client = stack.enter_context(remote_client(self.scheduler, self.tls))
                wait_for_worker(client, self.wait_seconds)
            runner = stack.enter_context(Runner(client=client, workers=self.workers, processes=True))
            runner.check()
            if client:
                stack.enter_context(_cancelling_when_deserted(client, max(self.wait_seconds, DESERTED_SECONDS)))
            yield runner


@contextmanager
def _cancelling_when_deserted(client: "Client", seconds: float) -> Iterator[None]:
    """Dask waits for ever once the last worker is gone, and a run that hangs holds up its timer."""
    from distributed import Future

    done = threading.Event()

    def watch() -> None:
        last_seen = time.monotonic()
        with suppress(Exception):  # a client that has closed fails in many ways, and the job itself reports that
            while not done.wait(seconds / 20):
                if client.nthreads():
                    last_seen = time.monotonic()
                elif time.monotonic() - last_seen > seconds:
                    client.cancel([Future(key, client) for key in [*client.futures]], force=True)

    threading.Thread(target=watch, daemon=True).start()
    try:
        yield
    finally:
        done.set()


def _tls(table: Table) -> Tls:
    table.allow("ca_file", "cert", "key")
    return Tls(table.path("ca_file"), table.path("cert"), table.path("key") if "key" in table else None)


def _slurm(table: Table) -> Slurm:
    table.allow("jobs", "cores", "memory", *_SLURM_TEXTS)
    table.require("cores", "memory")
    memory = table.text("memory") or ""
    if not re.fullmatch(r"\d+(\.\d+)? ?[MGT]i?B?", memory, re.IGNORECASE):
        raise table.error("memory", 'must be a size such as "8GB"')
    return Slurm(table.count("cores"), memory, table.count("jobs"), **{key: table.text(key) for key in _SLURM_TEXTS})
