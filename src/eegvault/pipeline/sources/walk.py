"""Finding the files under a user's folders and buckets."""

import errno
import os
import stat
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from eegvault.errors import ArgumentError, SourceError, StoreError
from eegvault.pipeline.execution.flows import Task, task
from eegvault.pipeline.sources.source import Source
from eegvault.store.identity import MARKER, SPARE_MARKER
from eegvault.store.storage import retry
from eegvault.store.storage.location import Location
from eegvault.store.storage.remote_objects import files_below, is_absent

_LOOP = "it is a link that leads back to itself"
_VAULT = "it is a vault"


@dataclass(frozen=True)
class Skipped:
    """Something under a source that is no readable file."""

    source: Source
    outcome: Literal["failed", "ignored"]
    reason: str


def find_sources(places: Sequence[Location], vault: Location | None = None) -> list[Source | Skipped]:
    """Everything under `places`, each path once. Links are followed; the vault itself is left out."""
    if not places:
        raise ArgumentError("name at least one source")
    found: dict[str, Source | Skipped] = {}
    for place in places:
        if vault and vault.contains(place):
            raise ArgumentError(f"the source {place} lies inside the vault {vault}")
        try:
            for item in _walk_local(place, vault) if place.is_local else _walk_remote(place, vault):
                found.setdefault((item.source if isinstance(item, Skipped) else item).path, item)
        except (ArgumentError, SourceError):
            raise
        except Exception as error:
            raise SourceError(f"cannot read the source {place}: {retry.cause_of(error)}") from error
    return list(found.values())


def reachable(places: Sequence[Location]) -> Task[None]:
    """A check for workers, whose disks and credentials may not be the client's."""
    return task(_check_reachable, [(place, place.is_local and _is_empty(place)) for place in places])


def _check_reachable(places: Sequence[tuple[Location, bool]]) -> None:
    for number, (place, may_be_empty) in enumerate(places, 1):
        try:
            if not place.is_local:
                _is_remote_file(place)
            elif _is_empty(place) and not may_be_empty:
                raise FileNotFoundError(errno.ENOENT, "it is empty, so it may not be mounted")
        except Exception as error:
            raise StoreError(f"source {number} cannot be read there: {retry.cause_of(error)}") from None


def _is_empty(place: Location) -> bool:
    path = Path(place.url)
    return stat.S_ISDIR(path.stat().st_mode) and not any(path.iterdir())


def _walk_local(place: Location, vault: Location | None) -> Iterator[Source | Skipped]:
    path = Path(place.url)
    root, top = (place, "") if stat.S_ISDIR(path.stat().st_mode) else (Location(str(path.parent)), path.name)
    waiting: list[tuple[str, frozenset[tuple[int, int]]]] = [(top, frozenset())]
    while waiting:
        name, above = waiting.pop()
        here = Path(root.url, name)
        try:
            status = here.stat()
            is_folder, node = stat.S_ISDIR(status.st_mode), (status.st_dev, status.st_ino)
            if (is_folder or here.is_symlink()) and vault and vault.contains(root / name):
                continue
            if stat.S_ISREG(status.st_mode):
                yield Source.of_status(root, name, status)
            elif not is_folder:
                yield Skipped(Source(root, name), "ignored", "it is a pipe, socket or device")
            elif node in above:
                yield Skipped(Source(root, name), "ignored", _LOOP)
            elif {MARKER, SPARE_MARKER}.issubset(children := sorted(os.listdir(here), reverse=True)):  # noqa: PTH208
                yield Skipped(Source(root, name), "ignored", _VAULT)
            else:
                below = above | {node}
                waiting += [(f"{name}/{child}" if name else child, below) for child in children]
        except OSError as error:
            if name == top:
                raise
            yield _unreadable(Source(root, name), error)


def _unreadable(source: Source, error: OSError) -> Skipped:
    if error.errno == errno.ELOOP:
        return Skipped(source, "ignored", _LOOP)
    if error.errno == errno.ENOENT and Path(source.path).is_symlink():
        return Skipped(source, "failed", "it is a link to something that does not exist")
    return Skipped(source, "failed", f"cannot read it: {retry.cause_of(error)}")


def _walk_remote(place: Location, vault: Location | None) -> Iterator[Source | Skipped]:
    fs, path = place.filesystem()
    if _is_remote_file(place):
        folder, _, name = place.url.rpartition("/")
        yield Source.of_info(Location(folder, place.options), name, retry.persistently(lambda: fs.info(path)))
        return
    listed = retry.persistently(lambda: files_below(place))
    names = {key.removeprefix(f"{path}/"): info for key, info in sorted(listed.items()) if not key.endswith("/")}
    marked = (name.removesuffix(MARKER) for name in names if name.rpartition("/")[2] == MARKER)
    vaults = tuple(folder for folder in marked if folder + SPARE_MARKER in names)
    for folder in vaults:
        if not (vault and vault.contains(place / folder.rstrip("/"))):
            yield Skipped(Source(place, folder.rstrip("/")), "ignored", _VAULT)
    yield from (Source.of_info(place, name, info) for name, info in names.items() if not name.startswith(vaults))


def _is_remote_file(place: Location) -> bool:
    """Raises if there is nothing at `place`."""
    fs, path = place.filesystem()
    try:
        return bool(retry.persistently(lambda: fs.info(path), retry.FIRST_CONTACT_SECONDS)["type"] == "file")
    except OSError as error:
        if is_absent(error) or not place.is_s3:
            raise
        fs.ls(path)  # the answer to a HEAD has no body, so only a listing says what is wrong
        return False
