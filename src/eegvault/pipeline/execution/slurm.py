"""A Dask cluster whose workers are Slurm jobs, for the length of one run."""

import logging
import shutil
import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, Any

from eegvault.errors import ArgumentError, StoreError
from eegvault.pipeline.execution.remote_cluster import Tls, quiet_client
from eegvault.store.storage.retry import cause_of

if TYPE_CHECKING:
    from distributed import Client

QUEUE_SECONDS = 3600

_NO_DASHBOARD = ["--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


@dataclass(frozen=True)
class Slurm:
    """`cores` and `memory` are those of each job. What is None comes from dask-jobqueue's own configuration."""

    cores: int
    memory: str
    jobs: int = 1
    queue: str | None = None
    account: str | None = None
    walltime: str | None = None
    interface: str | None = None


@contextmanager
def slurm_client(slurm: Slurm, tls: Tls | None, wait_seconds: float) -> Iterator["Client"]:
    """Yields once the first worker is there. Other users share the network, so it is never without TLS."""
    if not (find_spec("dask_jobqueue") and find_spec("cryptography")):
        raise ArgumentError("Slurm needs dask-jobqueue and cryptography: pip install dask-jobqueue cryptography")
    if not shutil.which("sbatch"):
        raise ArgumentError("there is no sbatch on the PATH; run this on a machine that can submit Slurm jobs")
    logging.getLogger("distributed").setLevel(logging.CRITICAL)
    refusals: list[str] = []
    with ExitStack() as stack:
        security = (tls or stack.enter_context(_passing_certificate())).security()
        cluster = stack.enter_context(_cluster(slurm, security, refusals))
        client = stack.enter_context(quiet_client(cluster.scheduler_address, security))
        cluster.scale(jobs=slurm.jobs)
        deadline = time.monotonic() + wait_seconds
        while not client.nthreads():
            if len(refusals) >= slurm.jobs:
                raise StoreError(f"Slurm refused the workers' jobs: {refusals[0]}")
            if time.monotonic() > deadline:
                raise StoreError(f"no Slurm worker came within {wait_seconds:g} s; see squeue and the jobs' output")
            time.sleep(0.2)
        yield client


def _cluster(slurm: Slurm, security: object, refusals: list[str]) -> Any:
    import dask
    from dask_jobqueue.slurm import SLURMCluster

    settings = dask.config.get("jobqueue.slurm")
    scheduler = {"dashboard": False, "dashboard_address": "127.0.0.1:0", **settings["scheduler-options"]}
    try:
        return SLURMCluster(
            job_cls=_job_class(refusals),
            job_name="eegvault",
            cores=slurm.cores,
            processes=slurm.cores,
            memory=slurm.memory,
            queue=slurm.queue,
            account=slurm.account,
            walltime=slurm.walltime,
            interface=slurm.interface,
            security=security,
            scheduler_options=scheduler,
            worker_extra_args=[*_NO_DASHBOARD, *settings["worker-extra-args"]],
            silence_logs=logging.CRITICAL,
        )
    except (OSError, RuntimeError, ValueError) as error:
        raise ArgumentError(f"cannot start the scheduler for Slurm: {error}") from error


def _job_class(refusals: list[str]) -> Any:
    """dask-jobqueue submits in the background, where a refusal would only be logged."""
    from dask_jobqueue.slurm import SLURMJob
    from distributed.deploy.spec import ProcessInterface

    class Job(SLURMJob):
        async def start(self) -> None:
            try:
                await super().start()  # type: ignore[no-untyped-call]
            except (OSError, RuntimeError, ValueError) as error:
                refusals.append(" ".join(str(error).rpartition("stderr:")[2].split()))
                await ProcessInterface.start(self)

    return Job


@contextmanager
def _passing_certificate() -> Iterator[Tls]:
    """Kept in a private folder that the nodes share: the home folder, unless dask-jobqueue is given another."""
    import dask
    import dask_jobqueue  # noqa: F401 - importing it loads its configuration
    from distributed import Security

    shared = Path(dask.config.get("jobqueue.slurm.shared-temp-directory") or "~").expanduser()
    made = Security.temporary().get_tls_config_for_role("worker")
    try:
        folder = tempfile.TemporaryDirectory(prefix=".eegvault-tls-", dir=shared)
    except OSError as error:
        raise StoreError(f"cannot keep the workers' certificate in {shared}: {cause_of(error)}") from error
    with folder as name:
        cert, key = Path(name, "cert.pem"), Path(name, "key.pem")
        cert.write_text(made["cert"])
        key.write_text(made["key"])
        yield Tls(cert, cert, key)
