"""The folders and files that `restore` would write, worked out from the history."""

import logging
from collections.abc import Collection
from dataclasses import dataclass, field
from pathlib import PurePosixPath
from typing import NamedTuple

from eegvault.errors import DamageError
from eegvault.reading.names import plan_targets, targets_of
from eegvault.reading.targets import as_lossy, tagged
from eegvault.store.commits import Head
from eegvault.store.generation import Generation
from eegvault.store.history.files import list_files
from eegvault.store.history.log import History
from eegvault.store.history.steps import Tip
from eegvault.store.identity import Store

_log = logging.getLogger(__name__)


class FileEntry(NamedTuple):
    id: str
    size: int
    modified_ns: int
    lossy: bool


@dataclass(slots=True, repr=False)
class FolderEntry:
    """Its time is that of the newest file in it."""

    entries: dict[str, "FileEntry | FolderEntry"] = field(default_factory=dict)
    modified_ns: int = 0


Entry = FileEntry | FolderEntry


@dataclass(frozen=True, repr=False)
class Listing:
    """As of the step `tip`, or None if the history was damaged. `generations` are those that the history expects."""

    tip: Tip | None
    root: FolderEntry
    generations: dict[str, int]
    files: int
    size: int

    def find(self, path: str) -> Entry | None:
        entry: Entry | None = self.root
        for step in filter(None, path.split("/")):
            entry = entry.entries.get(step) if isinstance(entry, FolderEntry) else None
        return entry


def read_listing(store: Store, tip: Tip, *, whole_paths: bool) -> Listing:
    history = History(store, tip=tip)
    for error in history.gaps:
        _log.warning("The log is damaged, so files may be left out: %s", error)
    as_of, files = None if history.damage else history.tip, [*list_files(history.state)]
    generations = {id: stored.generation for id, stored in history.state.recordings.items()}
    del history  # a large vault's rows are better gone before the names are made
    planned, _ = plan_targets(files, whole_paths=whole_paths)
    sizes, lossy = {file.id: file.record.size for file in files}, _lossy_ids(store)
    root, count, total = FolderEntry(), 0, 0
    for id in sorted(generations, key=lossy.__contains__):  # so a name with .lossy added never displaces a real one
        size = sizes[id] if id in sizes else _size_of_nameless(store, Head(id, generations[id]))
        for target in targets_of(planned, id):
            name = (as_lossy(target) if id in lossy else target).name
            _add(root, name, FileEntry(id, size, target.modified_ns, id in lossy))
            count, total = count + 1, total + size
    return Listing(as_of, root, generations, count, total)


def _add(root: FolderEntry, path: str, file: FileEntry) -> None:
    """A name that is taken, which `restore` would report as a failure, gets the id as well."""
    *steps, name = path.split("/")
    folder = root
    for step in steps:
        folder.modified_ns = max(folder.modified_ns, file.modified_ns)
        if not isinstance(inner := folder.entries.get(step), FolderEntry):
            if inner:
                _put(folder, step, inner)
            inner = folder.entries[step] = FolderEntry()
        folder = inner
    folder.modified_ns = max(folder.modified_ns, file.modified_ns)
    _put(folder, name, file)


def _put(folder: FolderEntry, name: str, file: FileEntry) -> None:
    folder.entries[str(tagged(PurePosixPath(name), file.id)) if name in folder.entries else name] = file


def _lossy_ids(store: Store) -> Collection[str]:
    """A lossy vault holds its verbatim files exactly, and only the catalog tells them apart."""
    if not store.lossy:
        return ()
    from eegvault import catalog

    lossy, unreadable = catalog.select_ids(store, "lossy")
    return {*lossy, *unreadable}


def _size_of_nameless(store: Store, head: Head) -> int:
    try:
        generation = Generation.of_head(store.objects, head)
    except DamageError:
        return 0  # opening it raises the error
    return generation.manifest.layout.size if generation else 0
