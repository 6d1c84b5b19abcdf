"""How the work on one file is written: a generator that yields tasks and is sent their results.

The same flow runs either on the client, which spreads its tasks over the cluster, or inside one task.
"""

from collections.abc import Callable, Generator, Sequence
from contextlib import closing
from dataclasses import dataclass
from functools import partial
from typing import Any, Generic, ParamSpec, TypeVar

from eegvault.errors import VaultError
from eegvault.formats import layout
from eegvault.pipeline.execution.side_by_side import memory_for
from eegvault.store.parallel import parallel_map
from eegvault.store.storage.retry import cause_of

_SMALL_PARTS_AT_ONCE = 4  # its header, its samples, its tail and its metadata

P = ParamSpec("P")
T = TypeVar("T")


@dataclass(frozen=True, repr=False)
class Task(Generic[T]):
    """Has no `repr` and never raises on a worker, since Dask would log the arguments and the error.

    Tasks that `mostly_waits` marks run side by side on one of a worker's threads.
    """

    name: str
    call: Callable[[], T]
    mostly_waits: bool = False

    def outcome(self) -> T | VaultError:
        try:
            return self.call()
        except VaultError as error:
            return error
        except (OSError, MemoryError) as error:
            return VaultError(cause_of(error))
        except Exception as error:
            return VaultError(f"eegvault has a fault in its {self.name} step: {type(error).__name__}: {error}")


# A task's error is raised inside the flow, once the other tasks of its step have ended.
Flow = Generator[Sequence[Task[Any]], list[Any], T]


def task(function: Callable[P, T], *args: P.args, **kwargs: P.kwargs) -> Task[T]:
    return Task(function.__name__.strip("_"), partial(function, *args, **kwargs))


def one(step: Task[T]) -> Flow[T]:
    return (yield from every([step]))[0]


def every(steps: Sequence[Task[T]]) -> Flow[list[T]]:
    return (yield steps) if steps else []


def run_here(flow: Flow[T], at_once: int = 1) -> T:
    """Run a flow's tasks in this process."""
    try:
        steps = next(flow)
        while True:
            results = []
            with closing(parallel_map(Task.outcome, steps, at_once)) as outcomes:
                for outcome in outcomes:
                    results.append(outcome)
                    if isinstance(outcome, VaultError):
                        break
            steps = flow.throw(results[-1]) if isinstance(results[-1], VaultError) else flow.send(results)
    except StopIteration as stop:
        result: T = stop.value
        return result


@dataclass(frozen=True)
class Continuation(Generic[T]):
    """What is left to do after a first look at a file, and how many source bytes that covers."""

    size: int
    flow: Callable[[], Flow[T]]


def spread_if_large(first: Task[T | Continuation[T]]) -> Flow[T]:
    """A small file is finished by the task that first looks at it; a large one gets a task for each part.

    Many first looks run at once on a worker, so `first` must hold no more than a block of the file.
    """
    found = yield from one(Task(first.name, partial(_finish_if_small, first), mostly_waits=True))
    return (yield from found.flow()) if isinstance(found, Continuation) else found


def _finish_if_small(first: Task[T | Continuation[T]]) -> T | Continuation[T]:
    found = first.call()
    if not isinstance(found, Continuation) or found.size > layout.PART_BYTES:
        return found
    with memory_for(found.size):
        return run_here(found.flow(), _SMALL_PARTS_AT_ONCE)
