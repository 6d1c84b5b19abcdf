"""Requests side by side, since a small one is all waiting.

All share one pool. A caller does itself what the pool has not begun, so calls may nest and never wait for a thread.
"""

from collections import deque
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import Future, ThreadPoolExecutor, wait
from functools import cache
from typing import Any, TypeVar

from eegvault import system

A = TypeVar("A")
B = TypeVar("B")

_THREADS = 128


def parallel_map(function: Callable[[A], B], items: Iterable[A], at_once: int = 16) -> Generator[B, None, None]:
    """The results in order. Only a few are fetched ahead, so memory stays bounded."""

    def result(item: A, future: Future[B] | None) -> B:
        return function(item) if future is None or future.cancel() else future.result()

    begun: deque[tuple[A, Future[B] | None]] = deque()
    try:
        for item in items:
            begun.append((item, _pool().submit(function, item) if begun else None))
            if len(begun) >= at_once:
                yield result(*begun.popleft())
        while begun:
            yield result(*begun.popleft())
    finally:
        wait([future for _, future in begun if future and not future.cancel()])


def both(first: Callable[[], A], second: Callable[[], B]) -> tuple[A, B]:
    calls: list[Callable[[], Any]] = [first, second]
    one, other = parallel_map(lambda call: call(), calls)
    return one, other


@cache
def _pool() -> ThreadPoolExecutor:
    return ThreadPoolExecutor(_THREADS, "eegvault-request")


system.after_fork(_pool.cache_clear)
