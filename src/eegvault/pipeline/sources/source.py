"""A user's file, and reading it. Nothing here opens a source for writing, or puts its name in an error."""

import hashlib
import os
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass

from eegvault import system
from eegvault.errors import SourceError
from eegvault.store.storage.disk import with_rereads
from eegvault.store.storage.faults import PastTheEndError
from eegvault.store.storage.location import Location
from eegvault.store.storage.remotes import remote_at
from eegvault.store.storage.remotes.remote import RemoteFile
from eegvault.store.storage.retry import as_store_error

BLOCK_BYTES = 8 << 20


class SourceChangedError(SourceError):
    def __init__(self, message: str = "it changed while it was read; run again once it is complete") -> None:
        super().__init__(message)


@dataclass(frozen=True, slots=True, repr=False)
class Source:
    """`name` is relative to the folder `root`. `stamp` changes when the file does: its time or its ETag."""

    root: Location
    name: str
    size: int = 0
    modified: float = 0.0
    stamp: str = ""

    @classmethod
    def of_status(cls, root: Location, name: str, status: os.stat_result) -> "Source":
        return cls(root, name, status.st_size, status.st_mtime, str(status.st_mtime_ns))

    @classmethod
    def of_remote(cls, root: Location, file: RemoteFile) -> "Source":
        return cls(root, file.name, file.size, file.modified, str(file.etag or file.modified or "").strip('"'))

    @property
    def own_name(self) -> str:
        return self.name.rpartition("/")[2]

    @property
    def path(self) -> str:
        is_plain = self.name and self.root.url.startswith("/")  # the usual case, without a new Location for each file
        return f"{self.root.url.rstrip('/')}/{self.name}" if is_plain else str(self.root / self.name)


@dataclass(frozen=True)
class Reader:
    size: int
    _read: Callable[[int, int], bytes]

    def read(self, start: int, stop: int) -> bytes:
        stop = min(stop, self.size)
        if start >= stop:
            return b""
        with as_store_error("read"):
            data = self._read(start, stop)
        if len(data) != stop - start:
            raise SourceChangedError
        return data

    def read_ranges(self, ranges: Iterable[tuple[int, int]]) -> bytes:
        return b"".join([self.read(start, stop) for start, stop in ranges])

    def blocks(self) -> Iterator[bytes]:
        return (self.read(start, start + BLOCK_BYTES) for start in range(0, self.size, BLOCK_BYTES))


@contextmanager
def open_source(source: Source) -> Iterator[Reader]:
    """Raises at the end if the file is no longer the one that was listed."""
    with (_open_local if source.root.is_local else _open_remote)(source) as (read, present):
        yield Reader(source.size, read)
        with as_store_error("read"):
            now = present()
        if (now.size, now.stamp) != (source.size, source.stamp):
            raise SourceChangedError


def file_sha256(source: Source) -> str:
    whole = hashlib.sha256()
    with open_source(source) as reader:
        for block in reader.blocks():
            whole.update(block)
    return whole.hexdigest()


_Opened = Iterator[tuple[Callable[[int, int], bytes], Callable[[], Source]]]


@contextmanager
def _open_local(source: Source) -> _Opened:
    with ExitStack() as stack:
        with as_store_error("read"):
            read = stack.enter_context(system.reading(source.path))
        yield (
            lambda start, stop: with_rereads(lambda: read(start, stop)),
            lambda: Source.of_status(source.root, source.name, os.stat(source.path)),  # noqa: PTH116
        )


@contextmanager
def _open_remote(source: Source) -> _Opened:
    remote = remote_at(source.root, has_answered=True)  # it was listed

    def read(start: int, stop: int) -> bytes:
        try:
            return remote.read(source.name, (start, stop))
        except PastTheEndError:
            raise SourceChangedError from None

    def present() -> Source:
        if file := remote.stat(source.name):
            return Source.of_remote(source.root, file)
        raise FileNotFoundError

    yield read, present
