"""A Dask cluster whose workers are Slurm jobs, for the length of one run.

dask-jobqueue writes the jobs' script. Its cluster class is not used, since that never asks Slurm about a job, and
cancels one that Slurm has requeued.
"""

import logging
import shlex
import shutil
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any

from eegvault.errors import ArgumentError
from eegvault.pipeline.execution.local_cluster import ignore_last_timeouts
from eegvault.pipeline.execution.remote_cluster import Tls, quiet_client
from eegvault.pipeline.execution.slurm_jobs import WorkerJobs

if TYPE_CHECKING:
    from distributed import Client, Security

_NO_DASHBOARD = ["--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
_WORKER_NAME = "slurm-${SLURM_JOB_ID}"  # Dask adds "-N" for each of a job's processes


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
def slurm_client(slurm: Slurm, tls: Tls | None, wait_seconds: float) -> Iterator[tuple["Client", WorkerJobs]]:
    """Other users share the network, so it is never without TLS."""
    if not (find_spec("dask_jobqueue") and find_spec("cryptography")):
        raise ArgumentError("Slurm needs dask-jobqueue and cryptography: pip install dask-jobqueue cryptography")
    if not shutil.which("sbatch"):
        raise ArgumentError("there is no sbatch on the PATH; run this on a machine that can submit Slurm jobs")
    from distributed import Security

    logging.getLogger("distributed").setLevel(logging.CRITICAL)
    security = tls.security() if tls else Security.temporary()
    with ExitStack() as stack:
        try:
            cluster = stack.enter_context(_scheduler(slurm, security))
            script = _script(slurm, cluster.scheduler.contact_address or cluster.scheduler_address, security)
        except (OSError, RuntimeError, ValueError) as error:
            raise ArgumentError(f"cannot start the scheduler for Slurm: {error}") from error
        ignore_last_timeouts(cluster.loop)
        client = stack.enter_context(quiet_client(cluster.scheduler_address, security))
        yield client, stack.enter_context(WorkerJobs(script, slurm.jobs, _started(cluster.scheduler), wait_seconds))


def _setting(name: str) -> Any:
    import dask
    import dask_jobqueue  # noqa: F401 - importing it loads its configuration

    return dask.config.get(f"jobqueue.slurm.{name}")


def _scheduler(slurm: Slurm, security: "Security") -> Any:
    from distributed import Scheduler, SpecCluster

    given = _setting("scheduler-options")
    options = {"protocol": "tls://", "security": security, "dashboard": False, "dashboard_address": "127.0.0.1:0"}
    if "host" not in given:
        options["interface"] = slurm.interface or _setting("interface")
    scheduler = {"cls": Scheduler, "options": options | given}
    return SpecCluster(scheduler=scheduler, security=security, silence_logs=logging.CRITICAL)


def _script(slurm: Slurm, address: str, security: "Security") -> str:
    """The certificate, or its path, is in the script, which Slurm shows to no other user and deletes by itself."""
    from dask_jobqueue.slurm import SLURMJob

    tls = security.get_tls_config_for_role("worker")
    values = {"REQUIRE_ENCRYPTION": "True", "TLS__CA_FILE": tls["ca_file"]}
    values |= {"TLS__WORKER__CERT": tls["cert"], "TLS__WORKER__KEY": tls["key"]}
    exports = [f"export DASK_DISTRIBUTED__COMM__{name}={shlex.quote(value)}" for name, value in values.items()]
    job = SLURMJob(  # type: ignore[no-untyped-call]
        address,
        name=_WORKER_NAME,
        job_name="eegvault",
        cores=slurm.cores,
        processes=slurm.cores,
        memory=slurm.memory,
        queue=slurm.queue,
        account=slurm.account,
        walltime=slurm.walltime,
        interface=slurm.interface,
        protocol="tls://",
        job_script_prologue=[*exports, *_setting("job-script-prologue")],
        worker_extra_args=[*_NO_DASHBOARD, *_setting("worker-extra-args")],
    )
    return str(job.job_script())  # type: ignore[no-untyped-call]


def _started(scheduler: Any) -> set[str]:
    """A set that grows by a job's id when a worker of that job arrives."""
    from distributed import SchedulerPlugin

    ids: set[str] = set()

    class Arrivals(SchedulerPlugin):
        def add_worker(self, scheduler: Any, worker: str) -> None:
            ids.update(str(scheduler.workers[worker].name).split("-")[1:2])

    scheduler.add_plugin(Arrivals())
    return ids
