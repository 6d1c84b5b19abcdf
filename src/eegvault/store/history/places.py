"""What is known of the folders that were given to jobs: whether their files were called safe, or have vanished."""

from collections.abc import Iterator

from eegvault.store.history.facts import CLUTTER, Place, SourceRecord, path_key
from eegvault.store.history.files import folders_above
from eegvault.store.history.state import State


def place_at(state: State, path: str, salt: str) -> Place:
    key = path_key(salt, path)
    return state.rows.places.get(key, Place(key))


def is_within(path: str | None, folder: str) -> bool:
    return path is not None and (path == folder or path.startswith(folder.rstrip("/") + "/"))


def never_called_safe(state: State, folder: str, salt: str) -> Iterator[SourceRecord]:
    """The archived files below `folder` that `verify --source` has not released."""
    for path, record in state.latest.items():
        if not (path and record.id and record.reason != CLUTTER and is_within(path, folder)):
            continue
        if all(place_at(state, above, salt).safe < record.order for above in (path, *folders_above(path))):
            yield record


def vanished_folders(state: State, salt: str) -> list[str]:
    """Those that `archive` found suddenly empty. Their paths are known only through the files that were in them."""
    keys = {place.key for place in state.rows.places.values() if place.vanished}
    folders = {folder for record in state.names() for folder in folders_above(record.path or "")} if keys else ()
    return sorted(f for f in folders if path_key(salt, f) in keys and any(never_called_safe(state, f, salt)))
