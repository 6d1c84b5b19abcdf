"""The fsspec file system `eegvault`: the tree that `restore` would write, read in place."""

import errno
from datetime import UTC, datetime, timedelta
from typing import Any, NoReturn

from fsspec import AbstractFileSystem
from fsspec.spec import make_instance
from fsspec.utils import tokenize

from eegvault.errors import ArgumentError
from eegvault.reading.listing import Entry, FileEntry, FolderEntry
from eegvault.reading.original import OriginalFile, ReadAhead
from eegvault.reading.tree import Tree, os_error
from eegvault.store.identity import Store
from eegvault.store.storage.location import Location, Options, PathLike

_FOR_FSSPEC = {"use_listings_cache", "listings_expiry_time", "max_paths", "asynchronous", "loop"}


class VaultFileSystem(AbstractFileSystem):  # type: ignore[misc]
    """A vault's original files, read-only, under the names that `restore` gives them.

    Parameters
    ----------
    vault : str or path
        The vault's path or URL.
    storage_options : dict, optional
        The fsspec options that reach the vault. Further keywords are added to them.
    paths : bool
        Show each file under its whole original path.
    fo, target_protocol, target_options
        The vault, as fsspec takes it from a URL such as ``eegvault://ward3/routine.edf::s3://bucket/vault``.

    Raises
    ------
    ArgumentError
        If there is no vault. A read raises `DamageError` for damage, and a write `PermissionError`.

    Examples
    --------
    >>> import fsspec
    >>> fs = fsspec.filesystem("eegvault", vault="vault")
    >>> fs.cat_file("ward3/routine.edf", end=8)
    b'0       '
    """

    protocol = "eegvault"
    cachable = False  # a new instance shows the vault as it is now; a listing that still holds is shared anyway

    def __init__(
        self,
        vault: PathLike | None = None,
        storage_options: Options | None = None,
        *,
        paths: bool = False,
        fo: str | None = None,
        target_protocol: str | None = None,
        target_options: Options | None = None,
        **options: Any,
    ) -> None:
        super().__init__()
        if vault is None and fo:
            vault = fo if "://" in fo or not target_protocol else f"{target_protocol}://{fo}"
        if vault is None:
            raise ArgumentError("name the vault, as in fsspec.filesystem('eegvault', vault='/archive/vault')")
        options = {name: value for name, value in options.items() if name not in _FOR_FSSPEC}
        location = Location.of(vault, {**(target_options or {}), **(storage_options or {}), **options})
        self._tree = Tree(Store.open(location), whole_paths=paths)
        self._arguments = {"vault": location.url, "storage_options": location.options, "paths": paths}

    def __reduce__(self) -> tuple[Any, ...]:
        """With the vault's absolute path, since a worker has a working directory of its own."""
        return make_instance, (type(self), (), self._arguments)

    @property
    def _fs_token(self) -> str:
        return str(tokenize(self._arguments))

    @property
    def fsid(self) -> str:
        return f"eegvault_{self._fs_token}"

    @classmethod
    def _strip_protocol(cls, path: Any) -> Any:
        if isinstance(path, list):
            return [cls._strip_protocol(each) for each in path]
        return "/".join(step for step in super()._strip_protocol(path).split("/") if step not in ("", "."))

    def invalidate_cache(self, path: str | None = None) -> None:
        self._tree.forget()

    def ls(self, path: str, detail: bool = True, refresh: bool = False, **_: Any) -> list[Any]:
        if refresh:
            self.invalidate_cache()
        path = self._strip_protocol(path)
        entry, prefix = self._tree.find(path), f"{path}/" if path else ""
        if isinstance(entry, FileEntry):
            return [_info(path, entry) if detail else path]
        names = sorted(entry.entries)
        return [_info(prefix + name, entry.entries[name]) if detail else prefix + name for name in names]

    def info(self, path: str, **_: Any) -> dict[str, Any]:
        path = self._strip_protocol(path)
        return _info(path, self._tree.find(path))

    # fsspec's own three answer False to any error, which would make a vault that is out of reach look empty.
    def exists(self, path: str, **_: Any) -> bool:
        return self._entry(path) is not None

    def isfile(self, path: str) -> bool:
        return isinstance(self._entry(path), FileEntry)

    def isdir(self, path: str) -> bool:
        return isinstance(self._entry(path), FolderEntry)

    def modified(self, path: str) -> datetime:
        nanoseconds = self._tree.find(self._strip_protocol(path)).modified_ns
        return datetime.fromtimestamp(0, UTC) + timedelta(microseconds=nanoseconds // 1000)

    created = modified

    def cat_file(self, path: str, start: int | None = None, end: int | None = None, **_: Any) -> bytes:
        with self._open(self._strip_protocol(path)) as file:
            span = range(file.size)[start:end]
            file.seek(span.start)
            return file.read(len(span))

    def _open(self, path: str, mode: str = "rb", **_: Any) -> "_File":
        if mode != "rb":
            self._refuse()
        if isinstance(entry := self._tree.find(path), FolderEntry):
            raise os_error(errno.EISDIR, path)
        return _File(self._tree.open(entry), self, _info(path, entry))

    def _entry(self, path: str) -> Entry | None:
        return self._tree.listing().find(self._strip_protocol(path))

    def _refuse(self, *_: Any, **__: Any) -> NoReturn:
        raise PermissionError(errno.EROFS, "the eegvault file system is read-only")

    mkdir = makedirs = rmdir = rm = rm_file = _rm = mv = copy = cp_file = put = put_file = pipe_file = touch = _refuse


class _File(OriginalFile):
    """Has what users of fsspec's own files look for, and pickles as they do."""

    def __init__(self, source: ReadAhead, fs: VaultFileSystem, details: dict[str, Any]) -> None:
        super().__init__(source)
        self.fs, self.details, self.path = fs, details, details["name"]
        self.full_name = fs.unstrip_protocol(self.path)

    def info(self) -> dict[str, Any]:
        return self.details

    def __reduce__(self) -> tuple[Any, ...]:
        return _reopen, (self.fs, self.details, self.tell())


def _reopen(fs: VaultFileSystem, details: dict[str, Any], position: int) -> _File:
    """By its id, since the name may stand for a newer version by now."""
    file = _File(fs._tree.open(FileEntry(details["id"], details["size"], 0, details["lossy"])), fs, details)
    file.seek(position)
    return file


def _info(path: str, entry: Entry) -> dict[str, Any]:
    info = {"name": path, "size": 0, "type": "directory", "mtime": entry.modified_ns / 1e9}
    if isinstance(entry, FileEntry):
        info |= {"size": entry.size, "type": "file", "id": entry.id, "lossy": entry.lossy}
    return info
