"""Running many flows on a Dask cluster, with a bounded number of tasks in flight."""

import uuid
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import AbstractContextManager, ExitStack, nullcontext
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Generic, Self, TypeVar

from eegvault.errors import ArgumentError, StoreError, UnfinishedError, VaultError
from eegvault.pipeline.execution import local_cluster
from eegvault.pipeline.execution.flows import Flow, Task
from eegvault.pipeline.execution.progress import Progress
from eegvault.pipeline.execution.remote_cluster import check_cluster, remote_client

if TYPE_CHECKING:
    from distributed import Client, Future

K = TypeVar("K")
T = TypeVar("T")

TASKS_PER_THREAD = 3
_RECOUNT_EVERY = 50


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
    ) -> None:
        if sum(choice is not None for choice in (client, scheduler, workers)) > 1:
            raise ArgumentError("give either a number of local workers or a running cluster, not both")
        if isinstance(client, str):
            raise ArgumentError("client takes a Dask client, as in distributed.Client(address), not an address")
        if workers is not None and workers < 1:
            raise ArgumentError("the number of workers must be at least 1")
        self.progress = progress or Progress()
        self._client, self._scheduler, self._workers, self._processes = client, scheduler, workers, processes
        self._is_local = client is None and scheduler is None
        self._stack = ExitStack()

    @classmethod
    def of(cls, client: "Client | Runner | None", workers: int | None) -> "AbstractContextManager[Runner]":
        """A runner that is handed in stays open, for the jobs that follow."""
        return nullcontext(client) if isinstance(client, Runner) else cls(client=client, workers=workers)

    def __enter__(self) -> Self:
        if self._scheduler is not None:
            self._client = self._stack.enter_context(remote_client(self._scheduler))
        return self

    def __exit__(self, *error: object) -> None:
        self._stack.close()

    def check(self, *checks: Task[None]) -> None:
        """Have every worker of a running cluster prove that it can take part."""
        if not self._is_local:
            check_cluster(self._connect(), checks)

    def run(
        self, works: Iterable[Work[K, T]], observe: Callable[[object], None] = lambda result: None
    ) -> Iterator[tuple[K, T | VaultError]]:
        """Each flow's result or error, as they end. `observe` sees every task's result."""
        return _Run(self._connect, iter(works), self.progress, observe).results()

    def _connect(self) -> "Client":
        if self._client is None:
            self._client = self._stack.enter_context(
                local_cluster.local_client(self._workers, processes=self._processes)
            )
        return self._client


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
    ready: deque[tuple[_Step, int]] = field(default_factory=deque)
    suspects: deque[tuple[_Step, int]] = field(default_factory=deque)
    flying: dict["Future[Any]", tuple[_Step, int]] = field(default_factory=dict)
    ended: deque[tuple[Any, Any]] = field(default_factory=deque)
    alone: bool = False
    settled: int = 0
    limit: int = 1
    finished: Any = None

    def results(self) -> Iterator[tuple[Any, Any]]:
        try:
            while self._fill() or self.ended:
                while self.ended:
                    yield self.ended.popleft()
                if self.flying:
                    self._collect(next(self.finished))
        finally:
            for future in self.flying:
                future.release()

    def _fill(self) -> bool:
        """Submit what there is room for, begun files first. False if no task is left."""
        while len(self.flying) < self.limit and not self.ended:
            if self.ready:
                self._submit(*self.ready.popleft())
            elif work := next(self.works, None):
                self._resume(work, None)
            else:
                break
        self.alone = bool(self.suspects) and not (self.flying or self.ended)
        if self.alone:
            self._submit(*self.suspects.popleft())
        return bool(self.flying or self.suspects or self.ready)

    def _submit(self, step: _Step, index: int) -> None:
        from distributed import as_completed

        if step.error:
            self._settle(step, index, step.error)
            return
        client = self.connect()
        if self.finished is None:
            self.finished = as_completed(loop=client.loop)
        try:
            if self.settled % _RECOUNT_EVERY == 0:
                self.limit = TASKS_PER_THREAD * max(1, sum(client.nthreads().values()))
            task = step.tasks[index]
            future = client.submit(Task.outcome, task, key=f"{task.name}-{uuid.uuid4().hex}")
        except (OSError, RuntimeError) as error:
            raise _scheduler_lost() from error
        self.flying[future] = step, index
        self.finished.add(future)

    def _collect(self, future: "Future[Any]") -> None:
        from concurrent.futures import CancelledError

        from distributed import KilledWorker

        step, index = self.flying.pop(future)
        try:
            result = future.result()
        except KilledWorker:
            # Dask also blames the tasks that only waited on a worker that died. Each gets a run of its own.
            if not self.alone:
                self.suspects.append((step, index))
                return
            result = VaultError("it killed every worker that took it; they may have too little memory")
        except (CancelledError, OSError) as error:
            raise _scheduler_lost() from error
        except Exception as error:
            result = StoreError(f"a worker could not run the task ({type(error).__name__})")
        finally:
            future.release()
        self.observe(result)
        self._settle(step, index, result)

    def _settle(self, step: _Step, index: int, result: Any) -> None:
        self.settled += 1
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


def _scheduler_lost() -> UnfinishedError:
    return UnfinishedError("the Dask scheduler was lost, or all its workers were; run the command again to go on")
