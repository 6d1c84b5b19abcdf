"""On a worker: letting small files, which mostly wait for the store, share a thread's core and memory."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from eegvault.formats import layout

FILES_PER_THREAD = 12


class Room:
    """Admits a bounded number of files, which together work on no more bytes than the threads would in parts."""

    def __init__(self, threads: int) -> None:
        self._threads = threads
        self._seats = threading.Semaphore(threads * FILES_PER_THREAD)
        self._first_in_line = threading.Lock()
        self._freed = threading.Condition()
        self._bytes = 0

    @contextmanager
    def seat(self) -> Iterator[bool]:
        """Yields whether one was free. A task without one keeps its thread, which holds back those behind it."""
        is_free = self._seats.acquire(blocking=False)
        token = _room.set(self)
        try:
            yield is_free
        finally:
            _room.reset(token)
            if is_free:
                self._seats.release()

    @contextmanager
    def holding(self, size: int) -> Iterator[None]:
        with self._first_in_line, self._freed:
            self._freed.wait_for(lambda: not self._bytes or self._bytes + size <= self._threads * layout.PART_BYTES)
            self._bytes += size
        try:
            yield
        finally:
            with self._freed:
                self._bytes -= size
                self._freed.notify()


_room: ContextVar[Room | None] = ContextVar("room", default=None)


@contextmanager
def memory_for(size: int) -> Iterator[None]:
    """Waits until the worker has room for work on `size` source bytes. Work within that asks for no more."""
    if (room := _room.get()) is None:
        yield
        return
    token = _room.set(None)
    try:
        with room.holding(size):
            yield
    finally:
        _room.reset(token)
