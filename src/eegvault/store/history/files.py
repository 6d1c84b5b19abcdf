"""The files that a vault gives back: each path under its one name, in every version."""

from collections.abc import Iterator
from typing import NamedTuple

from eegvault.store.history.facts import CLUTTER, SourceRecord
from eegvault.store.history.state import State


class File(NamedTuple):
    """One version of a path, which is `name` under the folder `root`. `record` is the newest word on it."""

    path: str
    root: str
    name: str
    id: str
    current: bool
    record: SourceRecord

    @property
    def is_clutter(self) -> bool:
        return self.record.reason == CLUTTER

    @property
    def modified_ns(self) -> int:
        """On a disk the stamp is the time, with all its digits."""
        stamp, modified = self.record.stamp, self.record.modified
        is_exact = stamp.removeprefix("-").isdecimal() and len(stamp) < 25 and abs(int(stamp) / 1e9 - modified) < 1e-3
        return int(stamp) if is_exact else round(modified * 1e9)


def list_files(state: State) -> Iterator[File]:
    """Newest first. A path has its longest name, and files that lay together have theirs under one root."""
    outer, current, earlier = _outer_roots(state), dict[str, str](), set[tuple[str, str]]()
    for record in reversed(state.records):
        path, id, root = record.path, record.id, record.root
        if path and root and id and id in state.recordings:
            is_current = path not in current
            if is_current:
                current[path] = id
            elif current[path] == id or (path, id) in earlier:
                continue
            else:
                earlier.add((path, id))
            root = outer[root]
            yield File(path, root, path[len(root.rstrip("/")) + 1 :], id, is_current, record)


def folders_above(path: str) -> Iterator[str]:
    """Innermost first."""
    while "/" in path and path != "/":
        yield (path := path.rpartition("/")[0] or "/")


def _outer_roots(state: State) -> dict[str, str]:
    """For each root, the outermost one through which files inside it were archived too."""
    outer = {root: root for record in state.names() if (root := record.root)}
    holding = {folder for root in outer for folder in folders_above(root) if folder in outer}
    for record in state.names() if holding else ():
        if (root := record.root) in holding:
            for folder in folders_above(record.path or ""):
                if folder in outer and len(root) < len(outer[folder]):
                    outer[folder] = root
    for root in sorted(outer, key=len):
        outer[root] = outer[outer[root]]
    return outer
