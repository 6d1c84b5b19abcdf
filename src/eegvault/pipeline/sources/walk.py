"""Finding the files under a user's folders and buckets."""

import errno
import os
import stat
from collections import deque
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

from eegvault.errors import ArgumentError, SourceError, StoreError
from eegvault.pipeline.execution.flows import Task, task
from eegvault.pipeline.sources.clutter import is_a_disks_own
from eegvault.pipeline.sources.remote_walk import is_remote_file, walk_remote
from eegvault.pipeline.sources.skipped import IS_VAULT, Skipped
from eegvault.pipeline.sources.source import Source
from eegvault.store.history.facts import CLUTTER, SourceRecord
from eegvault.store.identity import MARKER, SPARE_MARKER
from eegvault.store.storage import retry
from eegvault.store.storage.location import Location
from eegvault.system import with_slashes

MOST_FOLDERS_DEEP = 100

_LOOP = "it is a link that leads back to itself"
_TOO_DEEP = f"it lies more than {MOST_FOLDERS_DEEP} folders deep"

Found = Source | Skipped


def find_sources(
    places: Sequence[Location], vault: Location | None = None, known: Mapping[str | None, SourceRecord] = {}
) -> list[Found]:
    """Everything under `places`, each path once and by its longest name. The vault itself is left out.

    A file that is `known` shares its texts with that record, which halves the memory for a large share.
    """
    if not places:
        raise ArgumentError("name at least one source")
    found: dict[str, Found] = {}
    for place in places:
        if vault and vault.contains(place):
            raise ArgumentError(f"the source {place} lies inside the vault {vault}")
        try:
            for item in _walk_local(place, vault) if place.is_local else walk_remote(place, vault):
                source, record = source_of(item), known.get(source_of(item).path)
                path = record.path if record and record.path else source.path
                item = _sharing(item, record) if record and isinstance(item, Source) else item
                if len(source.name) >= len(source_of(found.get(path, item)).name):
                    found[path] = Skipped(source, "failed", _TOO_DEEP) if _is_too_deep(source.name) else item
        except (ArgumentError, SourceError):
            raise
        except Exception as error:
            raise SourceError(f"cannot read the source {place}: {retry.cause_of(error)}") from error
    return list(found.values())


def source_of(item: Found) -> Source:
    return item.source if isinstance(item, Skipped) else item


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


def _sharing(source: Source, record: SourceRecord) -> Source:
    if record.name != source.name or (record.size, record.stamp) != (source.size, source.stamp):
        return source
    return Source(source.root, record.name, record.size, record.modified, record.stamp)


def _is_too_deep(name: str) -> bool:
    return name.count("/") > MOST_FOLDERS_DEEP


def _real(path: str) -> str:
    return with_slashes(os.path.realpath(path))


def _walk_local(place: Location, vault: Location | None) -> Iterator[Found]:
    """Links to folders are followed last, so that a folder that is walked once has its real name."""
    path = Path(place.url)
    root, top = (place, "") if stat.S_ISDIR(path.stat().st_mode) else (Location(with_slashes(path.parent)), path.name)
    inside_vault = f"{_real(vault.url).rstrip('/')}/" if vault and vault.is_local else ()
    # Each waits with the real path of its folder. Inodes would not do, since some network shares repeat them.
    waiting, linked, walked = [(top, "")], deque[tuple[str, str]](), dict[str, str]()
    while waiting or linked:
        is_turn_of_links = not waiting
        name, above = linked.popleft() if is_turn_of_links else waiting.pop()
        here = f"{root.url}/{name}"
        try:
            status = os.lstat(here)
            if is_link := stat.S_ISLNK(status.st_mode):
                status = Path(here).stat()
            real = _real(here) if is_link or not above else f"{above}/{name.rpartition('/')[2]}"
            if f"{real}/".startswith(inside_vault):
                continue
            if stat.S_ISREG(status.st_mode) or _is_too_deep(name):
                yield Source.of_status(root, name, status)
            elif not stat.S_ISDIR(status.st_mode):
                yield Skipped(Source(root, name), "ignored", "it is a pipe, socket or device")
            elif is_link and not is_turn_of_links:
                linked.append((name, above))
            elif real in walked:
                yield _walked_before(Source(root, name), walked[real])
            elif {MARKER, SPARE_MARKER}.issubset(children := sorted(os.listdir(here), reverse=True)):  # noqa: PTH208
                yield Skipped(Source(root, name), "ignored", IS_VAULT)
            else:
                walked[real] = name
                waiting += [(f"{name}/{child}" if name else child, real.rstrip("/")) for child in children]
        except OSError as error:
            if name == top:
                raise
            yield _unreadable(Source(root, name), error)


def _walked_before(source: Source, name: str) -> Skipped:
    if not name or source.name.startswith(f"{name}/"):
        return Skipped(source, "ignored", _LOOP)
    return Skipped(source, "ignored", "it is a link to a folder that is taken under another name")


def _unreadable(source: Source, error: OSError) -> Skipped:
    if error.errno == errno.ELOOP:
        return Skipped(source, "ignored", _LOOP)
    if isinstance(error, PermissionError) and is_a_disks_own(source):
        return Skipped(source, "ignored", CLUTTER)
    if error.errno == errno.ENOENT and Path(source.path).is_symlink():
        return Skipped(source, "failed", "it is a link to something that does not exist")
    return Skipped(source, "failed", f"cannot read it: {retry.cause_of(error)}")
