"""Immutable objects under a root: the only way in which a vault is read or written."""

from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from eegvault.errors import ArgumentError, DamageError, StoreError, VaultError
from eegvault.store.parallel import parallel_map
from eegvault.store.storage.faults import ColdError, RefusedError
from eegvault.store.storage.location import Location
from eegvault.store.storage.retry import cause_of

PARTIAL_SUFFIX = ".partial"


class ColdObjectError(StoreError):
    """The object `key` is in a cold tier, and must be thawed before it can be read."""

    def __init__(self, message: str, key: str) -> None:
        super().__init__(message)
        self.key = key

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (str(self), self.key)


class NotDeletedError(StoreError):
    """The objects `keys` are still there. `is_refused` says that asking again is of no use for any of them."""

    def __init__(self, message: str, keys: tuple[str, ...], is_refused: bool) -> None:
        super().__init__(message)
        self.keys, self.is_refused = keys, is_refused

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (str(self), self.keys, self.is_refused)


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

    _writes_at_once = 10
    _deletes_at_once = 1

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
        deque(parallel_map(lambda key: self.create(key, objects[key]), objects, self._writes_at_once), 0)

    def claim(self, key: str, data: bytes) -> bool:
        """Create an object, and tell whether the key now holds these bytes."""
        return self.create(key, data) or self.read_if_present(key) == data

    def create_own(self, key: str, data: bytes) -> None:
        """For a key that no other job can want."""
        if not self.claim(key, data):
            raise StoreError(f"object {key} does not read back as it was written")

    def replace(self, key: str, data: bytes) -> None:
        """Put a whole object in the place of another, in one step. For the markers, and see `revisions.py`."""
        with self._as_store_error("replace", key):
            self._replace(key, data)

    def list(self, folder: str, starting: str = "") -> list[Entry]:
        """All that lies below `folder` and whose key goes on with `starting`, sorted by key."""
        with self._as_store_error("list", folder):
            return sorted(self._list(folder, starting), key=lambda entry: entry.key)

    def delete(self, keys: Iterable[str]) -> None:
        """Tries every key, in no fixed order, and then raises a `NotDeletedError` if any is left."""
        asked = [*keys]
        outcomes = parallel_map(self._try_delete, asked, self._deletes_at_once)
        if left := {key: error for key, error in zip(asked, outcomes, strict=True) if error}:
            first, *others = left.values()
            message = f"{first} (and {len(others)} more)" if others else str(first)
            is_refused = all(isinstance(error.__cause__, RefusedError | PermissionError) for error in left.values())
            raise NotDeletedError(message, tuple(left), is_refused) from first

    def top_names(self) -> set[str]:
        """What the root holds directly; empty if it does not exist."""
        with self._as_store_error("list", ""):
            return self._top_names()

    def keeps_versions(self) -> bool:
        """Whether the store is known to keep what is deleted from it."""
        return False

    def locks_versions(self) -> bool:
        """Whether the store is known to refuse to let those go."""
        return False

    def with_tags(self, tags: Mapping[str, str], containing: str) -> "Objects":
        """The same objects, but `create` tags those whose key has the text `containing`."""
        raise ArgumentError(f"the store at {self.root} has no tags for its objects; only S3 and Azure have them")

    def _try_delete(self, key: str) -> StoreError | None:
        try:
            with self._as_store_error("delete", key):
                self._delete(key)
        except StoreError as error:
            return error
        return None

    @contextmanager
    def _as_store_error(self, verb: str, key: str) -> Iterator[None]:
        try:
            yield
        except VaultError:
            raise
        except Exception as error:
            message = f"cannot {verb} {self.root / key}: {cause_of(error)}"
            raise (ColdObjectError(message, key) if isinstance(error, ColdError) else StoreError(message)) from error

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
