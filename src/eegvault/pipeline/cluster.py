"""Getting a Dask client: a local cluster on loopback, or a running one whose workers are checked first."""

import logging
import os
import signal
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

import eegvault
from eegvault.errors import ArgumentError, StoreError, VaultError
from eegvault.pipeline.flows import Task

if TYPE_CHECKING:
    from distributed import Client

CONNECT_SECONDS = 5
WORKER_SECONDS = 10

_LOCAL_CONFIG = {
    "distributed.worker.profile.enabled": False,
    "distributed.scheduler.http.routes": [],
    "distributed.worker.http.routes": [],
    # Dask tells malloc to hand memory back at once, and every part would then fault its pages in anew.
    "distributed.nanny.pre-spawn-environ.MALLOC_TRIM_THRESHOLD_": 256 << 20,
    "distributed.nanny.pre-spawn-environ.MALLOC_MMAP_THRESHOLD_": 32 << 20,
}


@contextmanager
def local_client(workers: int | None, *, processes: bool) -> Iterator["Client"]:
    """One thread to a worker, so that a file which kills its worker takes no other file's task along."""
    import dask
    from distributed import Client, LocalCluster
    from distributed.system import MEMORY_LIMIT

    count = workers or max(1, min(dask.system.CPU_COUNT, MEMORY_LIMIT >> 30))
    logging.getLogger("distributed").setLevel(logging.CRITICAL)
    with dask.config.set(_LOCAL_CONFIG):
        with _interrupts_ignored_by_children():
            cluster: Any = LocalCluster(
                n_workers=count if processes else 1,
                threads_per_worker=1 if processes else count,
                processes=processes,
                memory_limit=0,
                host="127.0.0.1",
                protocol="tcp",
                dashboard_address="127.0.0.1:0",
                worker_dashboard_address="127.0.0.1:0",
                scheduler_kwargs={"dashboard": False},
                silence_logs=logging.CRITICAL,
            )
        with cluster, Client(cluster, set_as_default=False) as client:
            yield client


@contextmanager
def remote_client(address: str) -> Iterator["Client"]:
    """TLS is set up by Dask's own configuration."""
    from distributed import Client

    try:
        client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, TimeoutError) as error:
        raise StoreError(f"no Dask scheduler answered at {address} within {CONNECT_SECONDS} s") from error
    except (TypeError, ValueError, RuntimeError, AssertionError) as error:
        raise ArgumentError(f"cannot connect to the scheduler {address}: {error}") from error
    with client:
        yield client


def check_cluster(client: "Client", checks: Sequence[Task[None]]) -> None:
    """Name the workers that lack this eegvault or fail one of `checks`, before any work starts."""
    try:
        client.wait_for_workers(1, timeout=WORKER_SECONDS)
    except TimeoutError:
        raise StoreError(f"the scheduler has had no worker for {WORKER_SECONDS} s; start some") from None
    probe = _version_probe()
    versions = {f"worker {name}": found for name, found in client.run(probe).items()}
    versions["the scheduler"] = client.run_on_scheduler(probe)
    if wrong := [f"{who} has {found or 'none'}" for who, found in versions.items() if found != eegvault.__version__]:
        raise StoreError(f"install eegvault {eegvault.__version__} on the whole cluster: {', '.join(wrong)}")
    for check in checks:
        faults = {name: got for name, got in client.run(check.outcome).items() if isinstance(got, VaultError)}
        if faults:
            raise StoreError(f"on worker {', '.join(faults)}: {next(iter(faults.values()))}")


def _version_probe() -> Callable[[], str | None]:
    def installed() -> str | None:  # nested, so that it is sent by value and runs where eegvault is missing
        try:
            return str(__import__("eegvault").__version__)
        except (ImportError, AttributeError):
            return None

    return installed


@contextmanager
def _interrupts_ignored_by_children() -> Iterator[None]:
    """Ctrl-C reaches the whole process group, but the client alone should answer it."""
    if threading.current_thread() is not threading.main_thread() or os.name != "posix":
        yield
        return
    previous = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, previous)
