"""Objects in a bucket, or on another remote store."""

import copy
from collections.abc import Iterator, Mapping
from contextlib import suppress

from eegvault.store.storage.faults import PastTheEndError, RefusedError
from eegvault.store.storage.location import Location
from eegvault.store.storage.objects import Entry, Objects
from eegvault.store.storage.remotes import remote_at


class RemoteObjects(Objects):
    def __init__(self, root: Location) -> None:
        super().__init__(root)
        self._remote = remote_at(root)
        self._writes_at_once = self._deletes_at_once = self._remote.requests_at_once
        self._tags: Mapping[str, str] = {}
        self._tagged = ""

    def with_tags(self, tags: Mapping[str, str], containing: str) -> Objects:
        if not self._remote.has_tags:
            return super().with_tags(tags, containing)
        view = copy.copy(self)
        view._tags, view._tagged = dict(tags), containing
        return view

    def keeps_versions(self) -> bool:
        with self._as_store_error("ask for the versioning of", ""):
            return self._remote.keeps_versions()

    def locks_versions(self) -> bool:
        with self._as_store_error("ask for the lock of", ""):
            return self._remote.locks_versions()

    def _read(self, key: str, span: tuple[int, int] | None) -> bytes | None:
        try:
            if span and span[0] >= span[1]:  # HTTP has no empty range, and a store would send the whole object
                return b"" if self._remote.stat(key) else None
            return self._remote.read(key, span)
        except PastTheEndError:
            return b""
        except FileNotFoundError:
            return None

    def _create(self, key: str, data: bytes) -> bool:
        self._check_atomic()
        try:
            self._remote.create(key, data, self._tags if self._tagged in key else {})
        except FileExistsError:
            return False
        return True

    def _replace(self, key: str, data: bytes) -> None:
        self._check_atomic()
        self._remote.replace(key, data)

    def _list(self, folder: str, starting: str) -> Iterator[Entry]:
        files = self._remote.files(f"{folder}/{starting}")
        return (Entry(file.name, file.size, file.modified) for file in files if not file.name.endswith("/"))

    def _delete(self, key: str) -> None:
        with suppress(FileNotFoundError):
            self._remote.delete(key)

    def _top_names(self) -> set[str]:
        return self._remote.top_names()

    def _check_atomic(self) -> None:
        if not self._remote.writes_atomically:
            raise RefusedError(
                "this kind of store cannot create a file whole and only once, so a crash or a second job could "
                "spoil the vault; keep it on a disk, S3, Azure, Google Cloud Storage or SFTP"
            )
