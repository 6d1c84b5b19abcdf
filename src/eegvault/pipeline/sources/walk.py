"""Finding the files under a user's folders and buckets."""

import errno
import os
import stat
from collections.abc import Iterator, Sequence
from pathlib import Path

from eegvault.errors import ArgumentError, SourceError, StoreError
from eegvault.pipeline.execution.flows import Task, task
from eegvault.pipeline.sources.remote_walk import is_remote_file, walk_remote
from eegvault.pipeline.sources.skipped import IS_VAULT, Skipped
from eegvault.pipeline.sources.source import Source
from eegvault.store.identity import MARKER, SPARE_MARKER
from eegvault.store.storage import retry
from eegvault.store.storage.location import Location

_LOOP = "it is a link that leads back to itself"


def find_sources(places: Sequence[Location], vault: Location | None = None) -> list[Source | Skipped]:
    """Everything under `places`, each path once. Links are followed; the vault itself is left out."""
    if not places:
        raise ArgumentError("name at least one source")
    found: dict[str, Source | Skipped] = {}
    for place in places:
        if vault and vault.contains(place):
            raise ArgumentError(f"the source {place} lies inside the vault {vault}")
        try:
            for item in _walk_local(place, vault) if place.is_local else walk_remote(place, vault):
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
                is_remote_file(place)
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
                yield Skipped(Source(root, name), "ignored", IS_VAULT)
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
