"""What the kernel asks of a mounted tree. Paths hold patients' names, so none may reach a log or a traceback."""

import errno
import logging
import stat
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import count

from eegvault import system
from eegvault.errors import VaultError
from eegvault.formats.layout import ceil_div
from eegvault.reading.listing import Entry, FileEntry, FolderEntry
from eegvault.reading.original import ReadAhead
from eegvault.reading.tree import Tree, os_error
from eegvault.store.storage.retry import cause_of

_BLOCK_BYTES = 512
_MOST_WARNINGS = 1000
_OWN_ERRORS = {errno.ENOENT, errno.ENOTDIR, errno.EISDIR, errno.ESTALE}

_log = logging.getLogger(__name__)


@dataclass(slots=True)
class _Shown:
    """The file that the kernel takes a path for, and how often it is open.

    The kernel has one size and one cache of pages for a path. So a path keeps its bytes for as long as it is open,
    even if a newer version has taken the name: else a reader could get pages of both.
    """

    file: FileEntry
    handles: int = 0


class Operations:
    """For mfusepy. `leave` ends its loop, and works only within a request."""

    use_ns = True

    def __init__(self, tree: Tree, *, for_all: bool, leave: Callable[[], None]) -> None:
        self.mounted, self.leaving = threading.Event(), threading.Event()
        self._tree, self._leave = tree, leave
        self._audience = 0o777 if for_all else 0o700
        self._lock = threading.Lock()
        self._shown: dict[str, _Shown] = {}
        self._readers: dict[int, tuple[ReadAhead, _Shown]] = {}
        self._handles = count(1)
        self._warned: set[str] = set()

    def init(self, path: str) -> None:
        self.mounted.set()

    def statfs(self, path: str) -> dict[str, int]:
        if self.leaving.is_set():
            self._leave()
            return {}
        with self._as_io_error():
            listing = self._tree.listing()
        sizes = {"f_bsize": _BLOCK_BYTES, "f_frsize": _BLOCK_BYTES, "f_namemax": 255}
        return sizes | {"f_blocks": ceil_div(listing.size, _BLOCK_BYTES), "f_files": listing.files}

    def getattr(self, path: str, handle: int | None = None) -> dict[str, int]:
        with self._as_io_error():
            entry = self._tree.listing().find(path)
        with self._lock:
            if (shown := self._shown.get(path)) and shown.handles:
                entry = shown.file
            elif isinstance(entry, FileEntry):
                self._shown[path] = _Shown(entry)
        if entry is None:
            raise os_error(errno.ENOENT)
        return self._status(entry)

    def readdir(self, path: str, handle: int) -> list[tuple[str, int, int]]:
        with self._as_io_error():
            folder = self._tree.find(path)
        if not isinstance(folder, FolderEntry):
            raise os_error(errno.ENOTDIR)
        entries = {".": folder, "..": folder} | folder.entries
        return [(name, self._mode(entry), 0) for name, entry in entries.items()]

    def open(self, path: str, flags: int) -> int:
        with self._as_io_error():
            entry = self._tree.find(path)
            with self._lock:
                shown = self._shown.get(path)
                if shown is None or (shown.file != entry and not shown.handles):
                    raise os_error(errno.ESTALE)  # the kernel then looks the path up again
                shown.handles += 1
            try:
                self._readers[handle := next(self._handles)] = self._tree.open(shown.file), shown
            except BaseException:
                self._let_go(shown)
                raise
        return handle

    def read(self, path: str, size: int, offset: int, handle: int) -> bytes:
        with self._as_io_error():
            return self._readers[handle][0].read(offset, offset + size)

    def release(self, path: str, handle: int) -> None:
        self._let_go(self._readers.pop(handle)[1])

    def _let_go(self, shown: _Shown) -> None:
        with self._lock:
            shown.handles -= 1

    def _mode(self, entry: Entry) -> int:
        kind, rights = (stat.S_IFREG, 0o444) if isinstance(entry, FileEntry) else (stat.S_IFDIR, 0o555)
        return kind | rights & self._audience

    def _status(self, entry: Entry) -> dict[str, int]:
        size = entry.size if isinstance(entry, FileEntry) else 0
        return dict.fromkeys(("st_atime", "st_mtime", "st_ctime"), entry.modified_ns) | {
            "st_mode": self._mode(entry),
            "st_nlink": 1,
            "st_uid": system.owner()[0],
            "st_gid": system.owner()[1],
            "st_size": size,
            "st_blocks": ceil_div(size, _BLOCK_BYTES),  # with fewer, `cp` and `tar` would look for holes
        }

    @contextmanager
    def _as_io_error(self) -> Iterator[None]:
        """A program learns only EIO, so the cause goes to the log, once."""
        try:
            yield
        except Exception as error:
            if isinstance(error, OSError) and error.errno in _OWN_ERRORS:
                raise os_error(error.errno) from None
            cause = str(error) if isinstance(error, VaultError) else cause_of(error)
            if cause not in self._warned:
                self._warned = self._warned | {cause} if len(self._warned) < _MOST_WARNINGS else {cause}
                _log.warning("a read failed: %s", cause)
            raise os_error(errno.EIO) from None
