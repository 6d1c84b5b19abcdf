"""The members of a zip file."""

from collections import Counter
from collections.abc import Iterator, Mapping
from contextlib import suppress
from datetime import datetime
from typing import Any

from eegvault.store.storage.remotes.remote import Remote, RemoteFile


class ZipFile(Remote):
    protocols = ("zip",)

    def files(self, starting: str = "") -> Iterator[RemoteFile]:
        """From the zip's own index, which can have one name twice, or a member that is named like a folder."""
        members = self._request(lambda: self._fs.zip.infolist())
        prefix = f"{self._path('')}/".lstrip("/")
        counts = Counter(member.filename for member in members)
        for member in members:
            if member.filename.startswith(prefix + starting):
                problem = "the zip file has several members of this name" if counts[member.filename] > 1 else None
                name, modified = member.filename.removeprefix(prefix), _seconds(member.date_time)
                yield RemoteFile(name, member.file_size, modified, f"{member.CRC:08x}", problem)

    def _described(self, name: str, info: Mapping[str, Any]) -> RemoteFile:
        return RemoteFile(name, info["size"], _seconds(info["date_time"]), f"{info['CRC']:08x}")


def _seconds(date_time: tuple[int, int, int, int, int, int]) -> float:
    """A member's time has no zone, so it is taken as this machine's, as unzip does."""
    with suppress(ValueError):
        return datetime(*date_time).timestamp()
    return 0.0
