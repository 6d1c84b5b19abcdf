"""Decoded arrays that threads share, within a limit of memory."""

import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable, Iterable, Sequence
from typing import Any, TypeVar
from weakref import WeakSet

from numpy.typing import NDArray

from eegvault import system

Array = NDArray[Any]
Key = TypeVar("Key", bound=Hashable)

CACHE_BYTES = 128 << 20
_ENTRY_BYTES = 1024  # what an entry costs beside its array


class ArrayCache:
    """Drops the least recently used first. What one thread is making, another waits for. Errors are not kept."""

    def __init__(self) -> None:
        self.reset()
        _caches.add(self)

    def reset(self) -> None:
        self._changed = threading.Condition()
        self._kept: OrderedDict[Hashable, Array] = OrderedDict()
        self._begun: set[Hashable] = set()
        self._bytes = 0

    def get(self, keys: Sequence[Key], make: Callable[[list[Key]], Iterable[Array]]) -> list[Array]:
        """`make` gets all the keys that are missing at once, so that they can share a request."""
        found: dict[Key, Array] = {}
        while missing := [key for key in keys if key not in found]:
            with self._changed:
                # A thread that waits is making nothing, so no two wait for each other.
                while all(key in self._begun for key in missing):
                    self._changed.wait()
                found |= {key: self._use(key) for key in missing if key in self._kept}
                own = [key for key in missing if key not in self]
                self._begun.update(own)
            if own:
                found |= self._make(own, make)
        return [found[key] for key in keys]

    def __contains__(self, key: Hashable) -> bool:
        """Whether it is kept or being made."""
        return key in self._begun or key in self._kept

    def _use(self, key: Hashable) -> Array:
        self._kept.move_to_end(key)
        return self._kept[key]

    def _make(self, keys: list[Key], make: Callable[[list[Key]], Iterable[Array]]) -> dict[Key, Array]:
        made: dict[Key, Array] = {}
        try:
            made = dict(zip(keys, make(keys), strict=True))
        finally:
            with self._changed:
                for key, array in made.items():
                    self._keep(key, array)
                self._begun.difference_update(keys)
                self._changed.notify_all()
        return made

    def _keep(self, key: Hashable, array: Array) -> None:
        self._kept[key] = array
        self._bytes += array.nbytes + _ENTRY_BYTES
        while self._bytes > CACHE_BYTES and len(self._kept) > 1:
            self._bytes -= self._kept.popitem(last=False)[1].nbytes + _ENTRY_BYTES


def _reset_all() -> None:
    """A forked process would wait for ever for what its parent's threads had begun."""
    for cache in _caches:
        cache.reset()


_caches: WeakSet[ArrayCache] = WeakSet()
system.after_fork(_reset_all)
