"""What S3, Azure and Google share: flat keys, listings in pages, uploads in parts.

Each is asked through its library's single requests. fsspec's folders would hide some keys and cost more requests.
"""

from abc import ABC, abstractmethod
from collections.abc import Awaitable, Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TypeVar

from eegvault.store.storage.remotes.remote import Remote, RemoteFile

T = TypeVar("T")

PART_BYTES = 32 << 20
PAGE_KEYS = 1000

_MOST_PARTS = 10_000


@dataclass(frozen=True)
class Page:
    """Names are whole keys. `token` asks for the next page."""

    files: Sequence[RemoteFile]
    folders: Sequence[str]
    token: str | None


class Bucket(Remote, ABC):
    writes_atomically = True
    requests_at_once = 32

    def stat(self, name: str) -> RemoteFile | None:
        with suppress(FileNotFoundError):
            return replace(self._stat(key), name=name) if (key := self._key(name)) else None
        return None

    def files(self, starting: str = "") -> Iterator[RemoteFile]:
        prefix = self._prefix
        for page in self._pages(prefix + starting, None):
            yield from (replace(file, name=file.name.removeprefix(prefix)) for file in page.files)

    def is_folder(self) -> bool:
        has_keys = any(page.files or page.folders for page in self._pages(self._prefix, "/"))
        return has_keys or not self._prefix

    def top_names(self) -> set[str]:
        pages = self._pages(self._prefix, "/")
        keys = (key for page in pages for key in (*page.folders, *(file.name for file in page.files)))
        return {key.removeprefix(self._prefix).rstrip("/") for key in keys} - {""}

    def upload(self, name: str, path: Path) -> None:
        size = path.stat().st_size
        if size <= PART_BYTES:
            self.create(name, path.read_bytes(), {})
            return
        part_bytes = PART_BYTES * -(-size // (PART_BYTES * _MOST_PARTS))
        with path.open("rb") as file:
            self._upload_parts(self._key(name), iter(lambda: file.read(part_bytes), b""), size)

    @abstractmethod
    def _stat(self, key: str) -> RemoteFile: ...

    @abstractmethod
    def _page(self, prefix: str, delimiter: str | None, token: str | None, size: int) -> Page: ...

    @abstractmethod
    def _upload_parts(self, key: str, parts: Iterator[bytes], size: int) -> None: ...

    def _pages(self, prefix: str, delimiter: str | None) -> Iterator[Page]:
        """A page may be short, or even empty, and still have a next."""
        yield (page := self._page(prefix, delimiter, None, PAGE_KEYS))
        while page.token:
            yield (page := self._page(prefix, delimiter, page.token, PAGE_KEYS))

    def _awaited(self, request: Callable[[], Awaitable[T]]) -> T:
        from fsspec.asyn import sync

        async def on_the_loop() -> T:
            return await request()

        answer: T = self._request(lambda: sync(self._fs.loop, on_the_loop))
        return answer

    @property
    def _bucket(self) -> str:
        return self._connection[1].partition("/")[0]

    @property
    def _prefix(self) -> str:
        return f"{self._connection[1]}/".partition("/")[2]

    def _key(self, name: str) -> str:
        return self._prefix + name if name else self._prefix.removesuffix("/")
