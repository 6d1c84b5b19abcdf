"""The only file system that DuckDB gets: a snapshot's files, checked as they are read, and newer ones in memory."""

import io
from collections.abc import Iterable
from datetime import UTC, datetime
from typing import Any

from fsspec import AbstractFileSystem

from eegvault.catalog.files import SMALL_FILE_BYTES, CheckedReader, File
from eegvault.errors import VaultError
from eegvault.store.parallel import parallel_map
from eegvault.store.storage.objects import Objects

PROTOCOL = "catalog"


class CatalogFiles(AbstractFileSystem):  # type: ignore[misc]
    """DuckDB turns errors into text, so `failures` keeps those of the vault as they were raised."""

    protocol = PROTOCOL
    cachable = False

    def __init__(self, objects: Objects, files: Iterable[File]) -> None:
        super().__init__()
        self.failures: list[VaultError] = []
        self._objects = objects
        self._files = {file.key: file for file in files}
        self._in_memory: dict[str, bytes] = {}

    def keep(self, table: str, data: bytes) -> File:
        file = File.of(f"memory/{table}/{len(self._in_memory)}.parquet", data)
        self._files[file.key], self._in_memory[file.key] = file, data
        return file

    def fetch_small(self, files: Iterable[File]) -> None:
        """Side by side, where DuckDB would ask for one piece after another."""
        small = [file for file in files if file.size <= SMALL_FILE_BYTES and file.key not in self._in_memory]
        for file, data in zip(small, parallel_map(lambda file: file.read(self._objects), small), strict=True):
            self._in_memory[file.key] = data

    def info(self, path: str, **options: Any) -> dict[str, Any]:
        file = self._file(path)
        return {"name": file.key, "size": file.size, "type": "file"}

    def ls(self, path: str, detail: bool = True, **options: Any) -> list[Any]:
        return []

    def modified(self, path: str) -> datetime:
        return datetime.fromtimestamp(0, UTC)

    def open(self, path: str, mode: str = "rb", **options: Any) -> io.IOBase:
        if mode != "rb":
            raise PermissionError("the catalog can only be read")
        file = self._file(path)
        if file.key in self._in_memory:
            return io.BytesIO(self._in_memory[file.key])
        return _Reader(self._objects, file, self.failures)

    def _file(self, path: str) -> File:
        try:
            return self._files[self._strip_protocol(path)]
        except KeyError:
            raise FileNotFoundError(path) from None


class _Reader(CheckedReader):
    def __init__(self, objects: Objects, file: File, failures: list[VaultError]) -> None:
        super().__init__(objects, file)
        self._failures = failures

    def read(self, size: int = -1) -> bytes:
        try:
            return super().read(size)
        except VaultError as error:
            self._failures.append(error)
            raise
