"""Objects as files on a local or mounted disk."""

import os
import secrets
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path

from eegvault.errors import DamageError
from eegvault.store.storage import disk
from eegvault.store.storage.objects import PARTIAL_SUFFIX, Entry, Objects


class LocalObjects(Objects):
    def _read(self, key: str, span: tuple[int, int] | None) -> bytes | None:
        try:
            return disk.with_rereads(lambda: _read_file(self._path(key), span))
        except (FileNotFoundError, NotADirectoryError, IsADirectoryError):
            return None
        except OSError as error:
            if error.errno in disk.READ_ERRORS:
                raise DamageError(f"object {key} cannot be read from the disk", key) from error
            raise

    def _create(self, key: str, data: bytes) -> bool:
        for _ in range(3):
            with suppress(FileNotFoundError):  # a clean-up took the empty folder or the partial file
                return self._write(self._path(key), data, disk.publish_atomically)
        return self._write(self._path(key), data, disk.publish_atomically)

    def _replace(self, key: str, data: bytes) -> None:
        self._write(self._path(key), data, disk.publish_over)

    def _write(self, path: Path, data: bytes, publish: Callable[[Path, Path], bool]) -> bool:
        disk.make_folder(path.parent)
        partial = path.with_name(f".{secrets.token_hex(8)}{PARTIAL_SUFFIX}")
        try:
            with partial.open("xb") as file:
                file.write(data)
                file.flush()
                os.fsync(file.fileno())
            return publish(partial, path)
        finally:
            partial.unlink(missing_ok=True)

    def _list(self, folder: str, starting: str) -> Iterator[Entry]:
        for child in _children(self._path(folder)):
            key = f"{folder}/{child.name}"
            if not child.name.startswith(starting):
                continue
            if child.is_dir():
                yield from self._list(key, "")
            else:
                with suppress(FileNotFoundError):
                    status = child.stat()
                    yield Entry(key, status.st_size, status.st_mtime)

    def _delete(self, key: str) -> None:
        self._path(key).unlink(missing_ok=True)
        with suppress(OSError):  # stops at the first folder that is not empty
            for folder in Path(key).parents[:-2]:
                self._path(str(folder)).rmdir()

    def _top_names(self) -> set[str]:
        return {child.name for child in _children(self._path(""))}

    def _path(self, key: str) -> Path:
        return Path(self.root.url, key)


def _read_file(path: Path, span: tuple[int, int] | None) -> bytes:
    with path.open("rb") as file:
        if span is None:
            return file.read()
        file.seek(span[0])
        return file.read(span[1] - span[0])


def _children(folder: Path) -> list[os.DirEntry[str]]:
    try:
        with os.scandir(folder) as children:
            return list(children)
    except FileNotFoundError:
        return []
