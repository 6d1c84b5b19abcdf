"""A Dask cluster on this machine, which listens on loopback only."""

import asyncio
import logging
import os
import signal
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, nullcontext
from multiprocessing import forkserver
from typing import TYPE_CHECKING, Any

from eegvault import system

if TYPE_CHECKING:
    from distributed import Client

_WORKER_MEMORY = 1 << 30
_CONFIG: dict[str, object] = {
    "distributed.worker.multiprocessing-method": "forkserver" if system.CAN_FORK else "spawn",
    "distributed.worker.profile.enabled": False,
    "distributed.scheduler.http.routes": [],
    "distributed.worker.http.routes": [],
}
_WORKER_ENVIRONMENT = {
    "OPENBLAS_NUM_THREADS": "1",
    "PYTHONWARNINGS": "ignore:coroutine:RuntimeWarning",  # of calls that a closing worker had queued
    # Keeps a part's buffers for the next part, which would else fault all their pages in anew.
    "MALLOC_TRIM_THRESHOLD_": str(192 << 20),
    "MALLOC_MMAP_THRESHOLD_": str(40 << 20),
}


@contextmanager
def local_client(workers: int | None, *, processes: bool) -> Iterator["Client"]:
    """A process has one thread, so that it holds one part of a large file at a time.

    Processes are for the command line: they import the main module, which a user's script may not allow.
    """
    if processes and system.CAN_FORK:
        _start_fork_server()
    import dask.system
    import distributed.utils
    from distributed import Client, LocalCluster
    from distributed.system import MEMORY_LIMIT

    if processes:
        distributed.utils._forkserver_preload_set = True  # or Dask imports pandas here, for a list it cannot use
    count = workers or max(1, min(dask.system.CPU_COUNT, MEMORY_LIMIT // _WORKER_MEMORY))
    with dask.config.set(_CONFIG if processes else {}), ExitStack() as stack:
        with _signals_deferred() if processes else nullcontext():
            cluster = LocalCluster(
                n_workers=count if processes else 1,
                threads_per_worker=1 if processes else count,
                processes=processes,
                memory_limit=0,
                host="127.0.0.1",
                protocol="tcp",
                dashboard_address="127.0.0.1:0",
                worker_dashboard_address="127.0.0.1:0",
                scheduler_kwargs={"dashboard": False},
                silence_logs=logging.CRITICAL + 1,
            )
            stack.enter_context(cluster)
            client = stack.enter_context(Client(cluster, set_as_default=False))
        ignore_last_timeouts(cluster.loop)
        yield client


def ignore_last_timeouts(loop: Any) -> None:
    """Dask's streams sleep on futures that end in a timeout. asyncio prints one that ends just as the loop stops."""

    def handle(loop: asyncio.AbstractEventLoop, context: dict[str, Any]) -> None:
        if not (isinstance(context.get("exception"), TimeoutError) and "never retrieved" in context["message"]):
            loop.default_exception_handler(context)

    loop.asyncio_loop.set_exception_handler(handle)


def _start_fork_server() -> None:
    """It imports once for all workers, while this process imports Dask.

    Workers inherit its deafness to Ctrl-C, which reaches the whole process group but is the client's to answer.
    """
    forkserver.set_forkserver_preload(["distributed", *(m for m in sys.modules if m.startswith("eegvault."))])
    os.environ.update({name: os.environ.get(name, value) for name, value in _WORKER_ENVIRONMENT.items()})
    handler: Any = signal.signal(signal.SIGINT, signal.SIG_IGN)
    try:
        forkserver.ensure_running()
    finally:
        signal.signal(signal.SIGINT, handler)


@contextmanager
def _signals_deferred() -> Iterator[None]:
    """Dask cannot close a cluster that has half started. A second signal acts at once."""
    handlers, caught = {number: signal.getsignal(number) for number in (signal.SIGINT, signal.SIGTERM)}, set()

    def defer(number: int, _: object) -> None:
        caught.add(number)
        signal.signal(number, handlers[signal.Signals(number)])

    for number in handlers:
        signal.signal(number, defer)
    try:
        yield
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)
        for number in handlers.keys() & caught:
            signal.raise_signal(number)
