"""What a format is given to look at: a folder's files, and a data file with its companions."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property

from eegvault.formats.description import UnreadableStudyError
from eegvault.formats.names import NameIndex

# Gives the bytes of a file from `start` up to `stop`, or to its end if that comes first.
ReadBytes = Callable[[int, int], bytes]

MOST_COMPANION_BYTES = 32 << 20

_HEAD_BYTES = 1 << 16  # most headers fit, and so take no second read


@dataclass(frozen=True, repr=False)
class File:
    """`name` is its own, without any folder."""

    name: str
    size: int
    read: ReadBytes

    def whole(self) -> bytes:
        if self.size > MOST_COMPANION_BYTES:
            raise UnreadableStudyError(f"a header or a file of notes has over {MOST_COMPANION_BYTES >> 20} MB")
        return self.read(0, self.size)


class Folder(NameIndex):
    """Some files of one folder. Looking for one takes no request, and no time that grows with their number."""

    def __init__(self, names: Iterable[str], file: Callable[[str], File]) -> None:
        super().__init__(names)
        self.file = file

    @classmethod
    def of(cls, files: Iterable[File]) -> "Folder":
        by_name = {file.name: file for file in files}
        return cls(by_name, by_name.__getitem__)


@dataclass(frozen=True)
class Claim:
    """What one file says of its folder: the companions of each of some `data` files.

    `orphans` would be companions if their data file were there. It is not `complete` while it names an absent file.
    """

    data: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    orphans: tuple[str, ...] = ()
    complete: bool = True


class Study:
    """A data file, and the companions that were archived with it."""

    def __init__(self, data: File, companions: Iterable[File] = ()) -> None:
        self.name, self.size, self._data = data.name, data.size, data
        files = sorted(companions, key=lambda file: file.name)
        self.companions = [file.name for file in files]
        self.folder = Folder.of([data, *files])

    @cached_property
    def head(self) -> bytes:
        return self._data.read(0, min(self.size, _HEAD_BYTES))

    def read(self, start: int, stop: int) -> bytes:
        """Of the data file."""
        head: bytes = vars(self).get("head", b"")
        start_of_rest, stop = max(start, len(head)), min(stop, self.size)
        return head[start:stop] + (self._data.read(start_of_rest, stop) if stop > start_of_rest else b"")
