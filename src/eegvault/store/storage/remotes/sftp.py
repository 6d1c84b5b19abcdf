"""SFTP, where a file is written under a hidden name and then renamed."""

import io
import os
import secrets
import shutil
import threading
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import IO, Any, TypeVar

from eegvault.store.storage import faults
from eegvault.store.storage.objects import PARTIAL_SUFFIX
from eegvault.store.storage.remotes.remote import Remote, Span, Tags

T = TypeVar("T")

_UNKNOWN_HOST = faults.Fault(faults.RefusedError, "the server's key is not the one in ~/.ssh/known_hosts")


@dataclass
class _Session:
    """paramiko's client serves one thread at a time, and servers limit logins, so threads take turns."""

    lock: threading.RLock = field(default_factory=threading.RLock)
    opened: tuple[Any, str] | None = None


_sessions: dict[tuple[int, str, str], _Session] = {}


class Sftp(Remote):
    protocols = ("sftp", "ssh")
    extra = "sftp"
    network_errors = frozenset({"SSHException", "NoValidConnectionsError", "EOFError"})
    writes_atomically = True
    may_be_file_and_folder = False

    def read(self, name: str, span: Span = None) -> bytes:
        def get() -> bytes:
            with self._fs.ftp.open(self._path(name), "rb") as file:
                size = file.stat().st_size
                start, stop = (min(offset, size) for offset in span or (0, size))
                data = b"".join(file.readv([(start, stop - start)])) if start < stop else b""
            if len(data) < stop - start:
                raise faults.PassingError("the server sent only a part of the file")
            return data

        return self._request(get)

    def create(self, name: str, data: bytes, tags: Tags) -> None:
        self._write(name, io.BytesIO(data), self._rename)

    def upload(self, name: str, path: Path) -> None:
        with path.open("rb") as file:
            self._write(name, file, self._rename)

    def replace(self, name: str, data: bytes) -> None:
        self._write(name, io.BytesIO(data), lambda old, new: self._fs.ftp.posix_rename(old, new))

    def delete(self, name: str) -> None:
        self._request(lambda: self._fs.ftp.remove(self._path(name)))

    def _write(self, name: str, content: IO[bytes], rename: Callable[[str, str], None]) -> None:
        hidden = f".{secrets.token_hex(8)}{PARTIAL_SUFFIX}"

        def write() -> None:
            folder = self._path(name).rpartition("/")[0]
            self._make_folder(folder)
            try:
                self._send(content, f"{folder}/{hidden}")
                rename(f"{folder}/{hidden}", self._path(name))
            except OSError:
                with suppress(OSError):
                    self._fs.ftp.remove(f"{folder}/{hidden}")
                raise

        self._request(write)

    def _send(self, content: IO[bytes], path: str) -> None:
        from paramiko.sftp import CMD_EXTENDED

        content.seek(0)
        with self._fs.ftp.open(path, "wb", bufsize=0) as file:
            shutil.copyfileobj(content, file)
            try:
                self._fs.ftp._request(CMD_EXTENDED, "fsync@openssh.com", file.handle)
            except OSError as error:
                if "unsupported" not in str(error).lower():
                    raise

    def _rename(self, old: str, new: str) -> None:
        """The protocol's own rename refuses a name that is taken, but has no status that says so."""
        try:
            self._fs.ftp.rename(old, new)
        except OSError:
            if self._exists(new):
                raise faults.TAKEN.error() from None
            raise

    def _make_folder(self, path: str) -> None:
        if path and not self._exists(path):
            self._make_folder(path.rpartition("/")[0])
            try:
                self._fs.ftp.mkdir(path)
            except OSError:
                if not self._exists(path):  # or another writer was quicker
                    raise

    def _exists(self, path: str) -> bool:
        with suppress(FileNotFoundError):
            self._fs.ftp.stat(path)
            return True
        return False

    def _request(self, request: Callable[[], T]) -> T:
        def in_turn() -> T:
            with (session := self._session).lock:
                try:
                    return request()
                except Exception as error:
                    fs = session.opened[0] if session.opened else None
                    if fs and (fs.ftp.sock.closed or faults.of_network(error, self.network_errors)):
                        fs.client.close()
                        session.opened = None
                        raise ConnectionError from error
                    raise

        return super()._request(in_turn)

    @property
    def _session(self) -> _Session:
        return _sessions.setdefault((os.getpid(), self.place.url, repr(self._options)), _Session())

    @property
    def _connection(self) -> tuple[Any, str]:
        with (session := self._session).lock:
            if session.opened is None:
                self._opened.clear()
                session.opened = super()._connection
            return session.opened

    def _open(self) -> tuple[Any, str]:
        from eegvault.store.storage.remotes.sftp_login import log_in

        return log_in(self.place.url, self._options)

    def _fault(self, error: Exception) -> faults.Fault | None:
        names = faults.class_names(error)
        if "AuthenticationException" in names:
            return faults.WRONG_CREDENTIALS
        if "BadHostKeyException" in names or str(error).endswith("not found in known_hosts"):
            return _UNKNOWN_HOST
        return super()._fault(error)
