"""Giving a proved file its name in a folder or a bucket, without ever overwriting."""

import hashlib
import os
import shutil
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Self

from eegvault.errors import ArgumentError, StoreError
from eegvault.pipeline.sources.source import Source, file_sha256
from eegvault.reading.targets import Target
from eegvault.store.identity import objects_at
from eegvault.store.storage import disk
from eegvault.store.storage.location import Location
from eegvault.store.storage.remotes import remote_at
from eegvault.store.storage.remotes.remote import Remote
from eegvault.store.storage.retry import as_store_error, cause_of

_TAKEN = "another file has this name, and nothing is overwritten"


@dataclass(frozen=True)
class TemporaryFile:
    """A whole, synced file that has no name for users yet."""

    path: Path
    size: int
    sha256: str

    @classmethod
    def of(cls, path: Path) -> Self:
        with path.open("r+b") as file, ThreadPoolExecutor(1) as pool:
            synced = pool.submit(os.fsync, file.fileno())
            digest = hashlib.file_digest(file, "sha256").hexdigest()
            synced.result()
            return cls(path, file.tell(), digest)


def prepare(out: Location) -> None:
    """Make the folder, or see that the bucket answers, before any work is done for it."""
    if not out.is_local:
        objects_at(out).top_names()
        return
    try:
        disk.make_folder(Path(out.url))
    except OSError as error:
        raise StoreError(f"cannot make the folder {out}: {cause_of(error)}") from error


def holds(out: Location, name: str, size: int, sha256: str) -> bool:
    """Whether these very bytes are there already, as after a run that was cut off."""
    with as_store_error("write"):
        existing = _existing(out, name)
    return existing is not None and existing.size == size and file_sha256(existing) == sha256


def place_locally(file: TemporaryFile, out: Location, target: Target, *, last: bool) -> None:
    """The `last` name takes the hidden file itself; each other gets a copy."""
    path = Path(out.url, target.name)
    with as_store_error("write"):
        if not out.contains(Location(str(path.parent))):
            raise ArgumentError("a link in the output folder leads out of it")
        disk.make_folder(path.parent)
        with _own_file(file, last=last) as own:
            with suppress(OSError, OverflowError):  # not every disk keeps times
                os.utime(own, ns=(target.modified_ns, target.modified_ns))
            placed = disk.publish(own, path)
    if not placed and not holds(out, target.name, file.size, file.sha256):
        raise ArgumentError(_TAKEN)


def upload(file: TemporaryFile, out: Location, target: Target, *, last: bool) -> None:
    with as_store_error("write"), suppress(FileExistsError):
        if _existing(out, target.name) is None:  # not every store refuses a name that is taken
            _remote(out).upload(target.name, file.path)
    if not holds(out, target.name, file.size, file.sha256):
        raise ArgumentError(_TAKEN)


@contextmanager
def _own_file(file: TemporaryFile, *, last: bool) -> Iterator[Path]:
    if last:
        yield file.path
        return
    twin = file.path.with_stem(f"{file.path.stem}-twin")
    try:
        if TemporaryFile.of(shutil.copyfile(file.path, twin)).sha256 != file.sha256:
            raise StoreError("the file does not read back as it was written")
        yield twin
    finally:
        twin.unlink(missing_ok=True)


def _remote(out: Location) -> Remote:
    return remote_at(out, has_answered=True)  # the job listed it before it began


def _existing(out: Location, name: str) -> Source | None:
    if not out.is_local:
        file = _remote(out).stat(name)
        return Source.of_remote(out, file) if file else None
    path = Path(out.url, name)
    with suppress(FileNotFoundError):
        return Source.of_status(out, name, path.stat()) if path.is_file() else None
    return None
