"""Immutable objects under a root: the only way in which a vault is read or written."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass

from eegvault.errors import DamageError, StoreError, VaultError
from eegvault.store.storage.location import Location
from eegvault.store.storage.retry import cause_of

PARTIAL_SUFFIX = ".partial"
_WRITES_AT_ONCE = 10


@dataclass(frozen=True, slots=True)
class Entry:
    key: str
    size: int
    modified: float

    @property
    def is_partial(self) -> bool:
        """Whether this is a write that is under way or was cut off, and no object."""
        return self.key.endswith(PARTIAL_SUFFIX)


class Objects(ABC):
    """A missing object is a `DamageError`; every other failure is a `StoreError`."""

    def __init__(self, root: Location) -> None:
        self.root = root

    def read(self, key: str, span: tuple[int, int] | None = None) -> bytes:
        """The object, or as much of the bytes `span` as it has."""
        data = self.read_if_present(key, span)
        if data is None:
            raise DamageError(f"object {key} is missing", key)
        return data

    def read_if_present(self, key: str, span: tuple[int, int] | None = None) -> bytes | None:
        with self._as_store_error("read", key):
            return self._read(key, span)

    def create(self, key: str, data: bytes) -> bool:
        """Write a whole, durable object unless the key is taken.

        False can also mean that this very write took the key and its reply was lost: see `claim`.
        """
        with self._as_store_error("write", key):
            return self._create(key, data)

    def create_all(self, objects: Mapping[str, bytes]) -> None:
        """Side by side, since a small write is all waiting: for a reply, or for a disk to sync."""
        with ThreadPoolExecutor(_WRITES_AT_ONCE) as pool:
            list(pool.map(self.create, objects, objects.values()))

    def claim(self, key: str, data: bytes) -> bool:
        """Create an object, and tell whether the key now holds these bytes."""
        return self.create(key, data) or self.read_if_present(key) == data

    def replace(self, key: str, data: bytes) -> None:
        """Put a whole object in the place of another, in one step. Only the vault's markers are ever replaced."""
        with self._as_store_error("replace", key):
            self._replace(key, data)

    def list(self, folder: str, starting: str = "") -> list[Entry]:
        """All that lies below `folder` and whose key goes on with `starting`, sorted by key."""
        with self._as_store_error("list", folder):
            return sorted(self._list(folder, starting), key=lambda entry: entry.key)

    def delete(self, keys: Iterable[str]) -> None:
        for key in keys:
            with self._as_store_error("delete", key):
                self._delete(key)

    def top_names(self) -> set[str]:
        """What the root holds directly; empty if it does not exist."""
        with self._as_store_error("list", ""):
            return self._top_names()

    def keeps_versions(self) -> bool:
        """Whether the store is known to keep what is deleted from it."""
        return False

    @contextmanager
    def _as_store_error(self, verb: str, key: str) -> Iterator[None]:
        try:
            yield
        except VaultError:
            raise
        except Exception as error:
            raise StoreError(f"cannot {verb} {self.root / key}: {cause_of(error)}") from error

    @abstractmethod
    def _read(self, key: str, span: tuple[int, int] | None) -> bytes | None: ...

    @abstractmethod
    def _create(self, key: str, data: bytes) -> bool: ...

    @abstractmethod
    def _replace(self, key: str, data: bytes) -> None: ...

    @abstractmethod
    def _list(self, folder: str, starting: str) -> Iterable[Entry]: ...

    @abstractmethod
    def _delete(self, key: str) -> None: ...

    @abstractmethod
    def _top_names(self) -> set[str]: ...
