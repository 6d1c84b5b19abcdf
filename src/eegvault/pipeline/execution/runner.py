"""Running many flows on a Dask cluster, with a bounded number of tasks in flight."""

import math
import queue
import time
import uuid
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import AbstractContextManager, ExitStack, nullcontext, suppress
from dataclasses import dataclass, field
from itertools import islice, takewhile
from typing import TYPE_CHECKING, Any, Generic, Self, TypeVar

from eegvault.errors import ArgumentError, StoreError, UnfinishedError, VaultError
from eegvault.pipeline.execution import local_cluster
from eegvault.pipeline.execution.flows import Continuation, Flow, Task
from eegvault.pipeline.execution.on_worker import WAITS_TOPIC, Bundle, run_tasks
from eegvault.pipeline.execution.progress import Progress
from eegvault.pipeline.execution.remote_cluster import check_cluster, remote_client
from eegvault.pipeline.execution.side_by_side import FILES_PER_THREAD
from eegvault.pipeline.execution.supply import Supply
from eegvault.store.storage import retry

if TYPE_CHECKING:
    from distributed import Client, Future

K = TypeVar("K")
T = TypeVar("T")

TASKS_PER_THREAD = 3
_RECOUNT_SECONDS = 1.0
# Dask spends as much on a task as eegvault does on a small file. So in a long run of those, several share a task.
_BUNDLE, _SMALL_FILES_BEFORE_BUNDLING = 4, 32


@dataclass
class Work(Generic[K, T]):
    """A flow, what it is about, and its share of the progress bar."""

    subject: K
    flow: Flow[T]
    weight: float = 1


class Runner:
    """Use it in a `with`. A local cluster starts only once there is work, and then serves later jobs too."""

    def __init__(
        self,
        *,
        client: "Client | None" = None,
        scheduler: str | None = None,
        workers: int | None = None,
        processes: bool = False,
        progress: Progress | None = None,
        supply: Supply | None = None,
    ) -> None:
        if sum(choice is not None for choice in (client, scheduler, workers)) > 1:
            raise ArgumentError("give either a number of local workers or a running cluster, not both")
        if isinstance(client, str):
            raise ArgumentError("client takes a Dask client, as in distributed.Client(address), not an address")
        if workers is not None and workers < 1:
            raise ArgumentError("the number of workers must be at least 1")
        self.progress = progress or Progress()
        self._client, self._scheduler, self._workers, self._processes = client, scheduler, workers, processes
        self._supply = supply
        self._is_local = client is None and scheduler is None
        self._is_listening = False
        self._stack = ExitStack()

    @classmethod
    def of(cls, client: "Client | Runner | None", workers: int | None) -> "AbstractContextManager[Runner]":
        """A runner that is handed in stays open, for the jobs that follow."""
        return nullcontext(client) if isinstance(client, Runner) else cls(client=client, workers=workers)

    def __enter__(self) -> Self:
        if self._scheduler is not None:
            self._client = self._stack.enter_context(remote_client(self._scheduler))
        retry.wait_listeners.add(self._tell_of_wait)
        self._stack.callback(retry.wait_listeners.discard, self._tell_of_wait)
        return self

    def __exit__(self, *error: object) -> None:
        self._stack.close()

    def check(self, *checks: Task[None]) -> None:
        """Have every worker of a running cluster prove that it can take part."""
        if not self._is_local:
            check_cluster(self._connect(), checks, self._supply)

    def run(
        self, works: Iterable[Work[K, T]], observe: Callable[[object], None] = lambda result: None
    ) -> Iterator[tuple[K, T | VaultError]]:
        """Each flow's result or error, as they end. `observe` sees every task's result."""
        return _Run(self._connect_and_listen, iter(works), self.progress, observe, self._supply).results()

    def _connect(self) -> "Client":
        if self._client is None:
            self._client = self._stack.enter_context(
                local_cluster.local_client(self._workers, processes=self._processes)
            )
        return self._client

    def _connect_and_listen(self) -> "Client":
        client = self._connect()
        if not self._is_listening:
            self._is_listening = True
            client.subscribe_topic(WAITS_TOPIC, lambda event: self._tell_of_wait(event[1]))
            self._stack.callback(_stop_listening, client)
        return client

    def _tell_of_wait(self, reason: str) -> None:
        self.progress.waiting(f"waiting: {reason}")


@dataclass
class _Step:
    """The tasks that one flow is waiting for."""

    work: Work[Any, Any]
    tasks: Sequence[Task[Any]]
    results: dict[int, Any] = field(default_factory=dict)
    error: VaultError | None = None


@dataclass
class _Run:
    connect: Callable[[], "Client"]
    works: Iterator[Work[Any, Any]]
    progress: Progress
    observe: Callable[[object], None]
    supply: Supply | None
    ready: deque[tuple[_Step, int]] = field(default_factory=deque)
    suspects: deque[tuple[_Step, int]] = field(default_factory=deque)
    flying: dict["Future[Any]", list[tuple[_Step, int]]] = field(default_factory=dict)
    ended: deque[tuple[Any, Any]] = field(default_factory=deque)
    alone: bool = False
    finished: "queue.SimpleQueue[Future[Any]]" = field(default_factory=queue.SimpleQueue)
    small_files_in_a_row: int = 0
    threads: int = 1
    counted: float = -math.inf
    deserted_since: float = math.inf

    def results(self) -> Iterator[tuple[Any, Any]]:
        try:
            while self._fill() or self.ended:
                if self.ended:
                    yield self.ended.popleft()
                elif self.flying:
                    self._collect(self._next_finished())
        finally:
            for future in self.flying:
                future.release()

    def _fill(self) -> bool:
        """Submit what there is room for, begun files first. False if no task is left."""
        size = _BUNDLE if self.small_files_in_a_row >= _SMALL_FILES_BEFORE_BUNDLING else 1
        per_thread = FILES_PER_THREAD // size if self.small_files_in_a_row else TASKS_PER_THREAD
        while len(self.flying) < per_thread * self.threads and not self.ended:
            if len(self.ready) < size and (work := next(self.works, None)):
                self._resume(work, None)
            elif self.ready:
                self._submit(self._bundle(size))
            else:
                break
        self.alone = bool(self.suspects) and not (self.flying or self.ended)
        if self.alone:
            self._submit([self.suspects.popleft()])
        return bool(self.flying or self.suspects or self.ready)

    def _bundle(self, size: int) -> list[tuple[_Step, int]]:
        alike = takewhile(lambda member: member[0].tasks[member[1]].mostly_waits, islice(self.ready, size))
        return [self.ready.popleft() for _ in range(max(1, len([*alike])))]

    def _submit(self, members: list[tuple[_Step, int]]) -> None:
        step, index = members[0]
        if step.error:  # such a step has several tasks, and so is in no bundle
            self._settle(step, index, step.error)
            return
        client, tasks = self.connect(), tuple(step.tasks[index] for step, index in members)
        self._count_threads()
        try:
            future = client.submit(run_tasks, Bundle(tasks), key=f"{tasks[0].name}-{uuid.uuid4().hex}")
        except (OSError, RuntimeError) as error:
            raise _scheduler_lost() from error
        self.flying[future] = members
        future.add_done_callback(self.finished.put)

    def _count_threads(self) -> None:
        if (now := time.monotonic()) - self.counted >= _RECOUNT_SECONDS:
            try:
                threads = sum(self.connect().nthreads().values())
            except (AttributeError, OSError, RuntimeError) as error:  # a client that has closed has no scheduler
                raise _scheduler_lost() from error
            self.counted, self.threads = now, max(1, threads)
            self.deserted_since = math.inf if threads else min(self.deserted_since, now)

    def _next_finished(self) -> "Future[Any]":
        while True:
            with suppress(queue.Empty):
                return self.finished.get(timeout=_RECOUNT_SECONDS)
            self._check_for_workers()

    def _result_of(self, future: "Future[Any]") -> Any:
        """A result that was lost with its worker is worked out again, which can take any time."""
        seconds = 5
        while True:
            with suppress(TimeoutError):
                return future.result(timeout=seconds)
            self._check_for_workers()
            seconds = min(2 * seconds, 60)

    def _check_for_workers(self) -> None:
        """Dask itself waits for ever once the last one is gone."""
        self._count_threads()
        if (seconds := time.monotonic() - self.deserted_since) >= 0:
            self.progress.waiting("waiting for a worker")
            if self.supply and (reason := self.supply.why_give_up(seconds, in_mid_job=True)):
                raise UnfinishedError(f"{reason}; run the command again to go on")

    def _collect(self, future: "Future[Any]") -> None:
        from concurrent.futures import CancelledError

        from distributed import KilledWorker

        members = self.flying.pop(future)
        try:
            results = self._result_of(future)
        except KilledWorker:
            # Dask also blames the tasks that only waited on a worker that died. Each gets a run of its own.
            if not self.alone:
                self.suspects += members
                return
            results = [VaultError("it killed every worker that took it; they may have too little memory")]
        except (CancelledError, OSError) as error:
            raise _scheduler_lost() from error
        except UnfinishedError:
            raise
        except Exception as error:
            results = [StoreError(f"a worker could not run the task ({type(error).__name__})")] * len(members)
        finally:
            future.release()
        for (step, index), result in zip(members, results, strict=True):
            is_small_file = step.tasks[index].mostly_waits and not isinstance(result, Continuation)
            self.small_files_in_a_row = self.small_files_in_a_row + 1 if is_small_file else 0
            self.observe(result)
            self._settle(step, index, result)

    def _settle(self, step: _Step, index: int, result: Any) -> None:
        step.results[index] = result
        if isinstance(result, VaultError):
            step.error = step.error or result
        if len(step.tasks) > 1:
            share = step.work.weight / (len(step.tasks) - len(step.results) + 2)
            step.work.weight -= share
            self.progress.advance(share)
        if len(step.results) == len(step.tasks):
            self._resume(step.work, step.error or [step.results[i] for i in range(len(step.tasks))])

    def _resume(self, work: Work[Any, Any], answer: list[Any] | VaultError | None) -> None:
        try:
            if isinstance(answer, VaultError):
                tasks = work.flow.throw(answer)
            else:
                tasks = next(work.flow) if answer is None else work.flow.send(answer)
        except (StopIteration, VaultError) as end:
            self.progress.advance(work.weight)
            self.ended.append((work.subject, end.value if isinstance(end, StopIteration) else end))
        else:
            step = _Step(work, tasks)
            self.ready.extend((step, index) for index in range(len(tasks)))


def _stop_listening(client: "Client") -> None:
    if client.status == "running":
        with suppress(ValueError):  # another runner of this client was the last to listen
            client.unsubscribe_topic(WAITS_TOPIC)


def _scheduler_lost() -> UnfinishedError:
    return UnfinishedError("the Dask scheduler was lost, or all its workers were; run the command again to go on")
