"""What a Dask worker calls to run a task."""

import threading
import time
from collections.abc import Sequence
from contextvars import copy_context
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any
from weakref import WeakKeyDictionary, WeakSet

from eegvault.errors import VaultError
from eegvault.pipeline.execution.flows import Task
from eegvault.pipeline.execution.old_python import guard_profiler
from eegvault.pipeline.execution.side_by_side import Room
from eegvault.store.parallel import parallel_map
from eegvault.store.storage import retry

if TYPE_CHECKING:
    from distributed import Worker

WAITS_TOPIC = "eegvault-waits"

_rooms: "WeakKeyDictionary[Worker, Room]" = WeakKeyDictionary()
_lock = threading.Lock()


@dataclass(frozen=True, repr=False)
class Bundle:
    """One task, or several that mostly wait. Dask neither looks inside it nor logs what it holds."""

    tasks: Sequence[Task[Any]]


def run_tasks(bundle: Bundle) -> list[Any]:
    from distributed import get_worker, secede

    guard_profiler()
    worker = get_worker()
    _announcer.enlist(worker)
    if not bundle.tasks[0].mostly_waits:
        return [task.outcome() for task in bundle.tasks]
    with _lock:
        room = _rooms.setdefault(worker, Room(worker.state.nthreads))
    with room.seat() as is_seated:
        if is_seated:
            secede()
        in_room = copy_context()
        return [*parallel_map(lambda task: in_room.copy().run(task.outcome), bundle.tasks)]


def run_check(check: Task[None]) -> VaultError | None:
    """A worker that cannot reach what the client has just reached has a wrong address, and no outage."""
    with retry.briefly():
        return check.outcome()


class _Announcer:
    """Tells the clients, at most once a second, that this process waits for a store."""

    def __init__(self) -> None:
        self._workers: WeakSet[Worker] = WeakSet()
        self._quiet_until = 0.0

    def enlist(self, worker: "Worker") -> None:
        with _lock:
            self._workers.add(worker)
        retry.wait_listeners.add(self)

    def __call__(self, reason: str) -> None:
        with _lock:
            if time.monotonic() < self._quiet_until:
                return
            self._quiet_until = time.monotonic() + 1
            workers = [worker for worker in self._workers if worker.status.name == "running"]
        for worker in workers:
            worker.log_event(WAITS_TOPIC, reason)


_announcer = _Announcer()
