"""Requests side by side, since a small one is all waiting."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from typing import TypeVar

A = TypeVar("A")
B = TypeVar("B")

_AT_ONCE = 16


def parallel_map(function: Callable[[A], B], items: Iterable[A]) -> Iterator[B]:
    """The results in order. Only a few are fetched ahead, so memory stays bounded."""
    running: deque[Future[B]] = deque()
    with ThreadPoolExecutor(_AT_ONCE) as pool:
        for item in items:
            running.append(pool.submit(function, item))
            if len(running) > _AT_ONCE:
                yield running.popleft().result()
        while running:
            yield running.popleft().result()


def both(first: Callable[[], A], second: Callable[[], B]) -> tuple[A, B]:
    with ThreadPoolExecutor(1) as pool:
        other = pool.submit(second)
        return first(), other.result()
