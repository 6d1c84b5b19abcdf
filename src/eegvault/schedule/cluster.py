"""The job file's [cluster]: where the workers are."""

import re
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Annotated, Any

from pydantic import model_validator

from eegvault.pipeline.execution.remote_cluster import Tls, is_address, remote_client
from eegvault.pipeline.execution.runner import Runner
from eegvault.pipeline.execution.slurm import Slurm, slurm_client
from eegvault.pipeline.execution.supply import QUEUE_SECONDS, WORKER_SECONDS, OutsideSupply, Supply
from eegvault.schedule.table import Table, TableKeyError
from eegvault.schedule.values import Count, Line, LocalFile, Minutes, fitting

DESERTED_SECONDS = 600.0

_KINDS = ("workers", "scheduler", "slurm")
_SIZE = re.compile(r"\d+(\.\d+)? ?[MGT]i?B?", re.IGNORECASE)


class TlsFiles(Table):
    ca_file: LocalFile
    cert: LocalFile
    key: LocalFile | None = None

    def paths(self) -> Tls:
        return Tls(Path(self.ca_file), Path(self.cert), Path(self.key) if self.key else None)


class SlurmJobs(Table):
    jobs: Count = 1
    cores: Count
    memory: Annotated[Line, fitting(_SIZE.fullmatch, 'must be a size such as "8GB"')]
    queue: Line | None = None
    account: Line | None = None
    walltime: Line | None = None
    interface: Line | None = None


class Cluster(Table):
    """Local, unless it has a `scheduler` or `slurm`."""

    workers: Count | None = None
    scheduler: Annotated[Line, fitting(is_address, 'must be an address such as "tls://HOST:8786"')] | None = None
    slurm: SlurmJobs | None = None
    tls: TlsFiles | None = None
    wait_minutes: Minutes | None = None

    @model_validator(mode="before")
    @classmethod
    def _one_kind(cls, values: Any) -> Any:
        given = values if isinstance(values, dict) else {}
        if len(kinds := [kind for kind in _KINDS if kind in given]) > 1:
            raise TableKeyError(kinds[1], f"does not go with {kinds[0]}; choose one of {', '.join(_KINDS)}")
        for key in ("tls", "wait_minutes"):
            if key in given and kinds in ([], ["workers"]):
                raise TableKeyError(key, "is only for a scheduler or for Slurm")
        return values

    @property
    def wait_seconds(self) -> float:
        if self.wait_minutes is None:
            return QUEUE_SECONDS if self.slurm else WORKER_SECONDS
        return 60 * self.wait_minutes

    @contextmanager
    def runner(self) -> Iterator[Runner]:
        """Its workers have been checked."""
        with ExitStack() as stack:
            client, tls = None, self.tls.paths() if self.tls else None
            supply: Supply | None = None
            if self.slurm:
                slurm = Slurm(**self.slurm.model_dump())
                client, supply = stack.enter_context(slurm_client(slurm, tls, self.wait_seconds))
            elif self.scheduler:
                client = stack.enter_context(remote_client(self.scheduler, tls))
                # A run that waited for ever would hold up its timer.
                supply = OutsideSupply(self.wait_seconds, max(self.wait_seconds, DESERTED_SECONDS))
            runner = stack.enter_context(Runner(client=client, workers=self.workers, processes=True, supply=supply))
            runner.check()
            yield runner
