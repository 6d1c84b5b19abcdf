"""What eegvault asks of a remote store, and how any fsspec file system answers."""

import os
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Any, ClassVar, TypeVar

from eegvault.errors import ArgumentError, VaultError
from eegvault.store.storage import faults, retry
from eegvault.store.storage.location import Location

T = TypeVar("T")
Span = tuple[int, int] | None
Tags = Mapping[str, str]

CONNECT_SECONDS = 5
SILENT_SECONDS = 60
RETRY_OPTION = "retry_minutes"

_contacts: dict[tuple[str, str], retry.Contact] = {}
# Kept for good: in a forked child, the finalizers of these would wait for the parent's event loop.
_asynchronous_file_systems: dict[int, Any] = {}


@dataclass(frozen=True, slots=True, repr=False)
class RemoteFile:
    """`name` is below the place that was asked. `problem` says why the file cannot be read by that name."""

    name: str
    size: int
    modified: float
    etag: str = ""
    problem: str | None = None


class Remote:
    """The files below one place. Each request is made again, by itself, after a passing fault."""

    protocols: ClassVar[tuple[str, ...]] = ()
    extra: ClassVar[str | None] = None  # the extra of eegvault that installs its library
    network_errors: ClassVar[frozenset[str]] = frozenset()
    writes_atomically: ClassVar[bool] = False  # a file appears whole, and of two that create it one is refused
    may_be_file_and_folder: ClassVar[bool] = True  # one name can be both, as in a bucket
    has_tags: ClassVar[bool] = False
    requests_at_once: ClassVar[int] = 1

    def __init__(self, place: Location, has_answered: bool = False) -> None:
        self.place = place
        self._options = dict(place.options)
        minutes = self._options.pop(RETRY_OPTION, retry.RETRY_MINUTES)
        self._retry_seconds = 60 * _as_minutes(minutes)
        self._contact = _contacts.setdefault((place.url, repr(place.options)), retry.Contact())
        self._contact.has_answered |= has_answered
        self._opened: dict[int, tuple[Any, str]] = {}

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.place, self._contact.has_answered)

    def read(self, name: str, span: Span = None) -> bytes:
        start, end = span or (None, None)
        return bytes(self._request(lambda: self._fresh_fs().cat_file(self._path(name), start=start, end=end)))

    def stat(self, name: str) -> RemoteFile | None:
        """None if there is no file of this name, though there may be a folder. "" names the place itself."""
        with suppress(FileNotFoundError):
            info = self._request(lambda: self._fresh_fs().info(self._path(name)))
            return None if info["type"] == "directory" else self._described(name, info)
        return None

    def files(self, starting: str = "") -> Iterator[RemoteFile]:
        """Every file whose name has this start, listed afresh. Raises unless it has seen them all."""
        with suppress(FileNotFoundError, NotADirectoryError):
            yield from self._files_in(starting.rpartition("/")[0], starting)

    def is_folder(self) -> bool:
        with suppress(FileNotFoundError):
            return bool(self._request(lambda: self._fresh_fs().info(self._path("")))["type"] == "directory")
        return False

    def top_names(self) -> set[str]:
        with suppress(FileNotFoundError):
            return set(self._children(""))
        return set()

    def top_files(self) -> list[RemoteFile]:
        """The files that lie directly in the place."""
        return [self._described(name, info) for name, info in self._children("").items() if info["type"] != "directory"]

    def create(self, name: str, data: bytes, tags: Tags) -> None:
        """Raises `FileExistsError` if the name is taken."""
        self._make_parent(name)
        self._request(lambda: self._fresh_fs().pipe_file(self._path(name), data, mode="create"))

    def upload(self, name: str, path: Path) -> None:
        """Like `create`, for a file of any size."""
        self._request(lambda: self._fresh_fs().put_file(str(path), self._path(name), mode="create"))

    def replace(self, name: str, data: bytes) -> None:
        self._request(lambda: self._fs.pipe_file(self._path(name), data))

    def delete(self, name: str) -> None:
        self._request(lambda: self._fs.rm_file(self._path(name)))

    def keeps_versions(self) -> bool:
        return False

    def locks_versions(self) -> bool:
        return False

    def _open(self) -> tuple[Any, str]:
        """The file system, and the place's path on it."""
        return Location(self.place.url, self._options).filesystem()

    def _fault(self, error: Exception) -> faults.Fault | None:
        """What an error of the store's library means; None leaves it as it is."""
        return faults.of_network(error, self.network_errors)

    def _described(self, name: str, info: Mapping[str, Any]) -> RemoteFile:
        etag = str(info.get("ETag") or info.get("etag") or "")
        problem = None if info["type"] == "file" else "it is a link or a device, which only a local source may hold"
        return RemoteFile(name, info["size"] or 0, _modified_time(info), etag, problem)

    def _request(self, request: Callable[[], T]) -> T:
        def attempt() -> T:
            try:
                return request()
            except (VaultError, faults.RequestError):
                raise
            except Exception as error:
                if fault := self._fault(error):
                    raise fault.error() from None  # the library's error holds the file's name
                raise

        return self._contact.with_retries(attempt, self._retry_seconds)

    @property
    def _fs(self) -> Any:
        return self._connection[0]

    @property
    def _connection(self) -> tuple[Any, str]:
        """One for each process, since no connection survives a fork."""
        if (pid := os.getpid()) not in self._opened:
            try:
                fs, _ = self._opened[pid] = self._open()
            except ImportError as error:
                advice = f"run pip install '.[{self.extra}]' in eegvault's checkout" if self.extra else error
                raise ArgumentError(f"cannot open {self.place}: {advice}") from None
            if fs.async_impl:
                _asynchronous_file_systems[id(fs)] = fs
        return self._opened[pid]

    def _fresh_fs(self) -> Any:
        """Not every file system can do without its cache of listings, so that is emptied instead."""
        self._fs.invalidate_cache()
        self._fs.dircache.clear()
        return self._fs

    def _path(self, name: str) -> str:
        base = self._connection[1]
        return f"{base}/{name}" if name else base or self._fs.root_marker

    def _make_parent(self, name: str) -> None:
        self._request(lambda: self._fs.makedirs(self._path(name).rpartition("/")[0], exist_ok=True))

    def _files_in(self, folder: str, starting: str) -> Iterator[RemoteFile]:
        """fsspec's own `find` takes a folder that it cannot list for an empty one."""
        for child, info in self._children(folder).items():
            name = f"{folder}/{child}" if folder else child
            if not name.startswith(starting):
                continue
            if info["type"] != "directory":
                yield self._described(name, info)
                continue
            try:
                yield from self._files_in(name, starting)
            except FileNotFoundError:
                with suppress(FileNotFoundError):
                    if child in self._children(folder):
                        raise faults.RefusedError("one of its folders cannot be listed") from None

    def _children(self, folder: str) -> dict[str, Mapping[str, Any]]:
        listing = self._request(lambda: self._fresh_fs().ls(self._path(folder), detail=True))
        if any(info["name"].endswith("/") and info["type"] == "file" and info["size"] for info in listing):
            raise faults.RefusedError("a name in it ends in a slash, yet holds data")
        below = [info for info in listing if info["name"].strip("/") != self._path(folder).strip("/")]
        children = {info["name"].rstrip("/").rpartition("/")[2]: info for info in below}
        if len(children) < len({(info["name"].rstrip("/"), info["type"]) for info in below}):
            raise faults.RefusedError("a file and a folder in it have the same name")
        return children


class Memory(Remote):
    """fsspec's file system within one process."""

    protocols = ("memory",)
    writes_atomically = True


def _as_minutes(value: Any) -> float:
    with suppress(TypeError, ValueError):
        if not isinstance(value, bool) and float(value) >= 0:
            return float(value)
    raise ArgumentError(f"the storage option {RETRY_OPTION} must be a number of minutes, 0 or more")


def _modified_time(info: Mapping[str, Any]) -> float:
    """Seconds since 1970; 0 where the file system tells none."""
    for name in ("LastModified", "mtime", "last_modified", "created"):
        if isinstance(value := info.get(name), datetime):
            return value.timestamp()
        if isinstance(value, int | float):
            return float(value)
    return 0.0
