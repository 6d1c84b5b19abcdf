"""Numbered objects, of which the newest is found with at most two small listings.

A bucket may deny deletes, so a plain folder would grow for ever. Here each folder takes `FOLDER_SIZE` numbers, and
the first also has a signpost to each later one.
"""

import re
from dataclasses import dataclass

from eegvault.store.storage.objects import Entry, Objects

FOLDER_SIZE = 256

_NUMBERED = re.compile(r".*/(\d+)(\.json\.gz|-[\w.]+)")
_SIGNPOST = re.compile(r".*/folder-(\d+)")


@dataclass(frozen=True)
class Sequence:
    """Number n is the object `n.json.gz`. Other objects that belong to it start with `n-`."""

    objects: Objects
    folder: str

    def key(self, number: int, ending: str = ".json.gz") -> str:
        return f"{self.folder}/{self.name(number, ending)}"

    @staticmethod
    def name(number: int, ending: str = ".json.gz") -> str:
        return f"{number // FOLDER_SIZE}/{number}{ending}"

    def newest(self) -> tuple[int, list[Entry]]:
        """The highest number, or 0; and the objects that were listed on the way, which include all later ones."""
        first = self._list(0)
        folder = max((int(match[1]) for entry in first if (match := _SIGNPOST.fullmatch(entry.key))), default=0)
        listed = {0: first}
        while True:
            listed[folder] = listed[folder] if folder in listed else self._list(folder)
            entries = [entry for entries in listed.values() for entry in entries]
            number = max((n for entry in entries if entry.key == self.key(n := number_of(entry.key))), default=0)
            if folder and number < folder * FOLDER_SIZE and folder - 1 not in listed:
                folder -= 1  # its signpost was written, and then nothing
            elif (folder := (number + 1) // FOLDER_SIZE) in listed:  # else a signpost may be lost
                return number, entries

    def prepare(self, number: int) -> None:
        """To be called before anything of this number is written."""
        if number % FOLDER_SIZE == 0:
            self.objects.create(f"{self.folder}/0/folder-{number // FOLDER_SIZE}", b"signpost\n")

    def everything(self) -> list[Entry]:
        return self.objects.list(self.folder)

    def _list(self, folder: int) -> list[Entry]:
        return self.objects.list(f"{self.folder}/{folder}")


def number_of(key: str) -> int:
    """0 for what is not numbered."""
    match = _NUMBERED.fullmatch(key)
    return int(match[1]) if match else 0
