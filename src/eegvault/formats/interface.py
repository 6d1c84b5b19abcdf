"""The questions that every file format answers."""

from collections.abc import Callable
from typing import Protocol

from eegvault.formats.description import Description

# Gives the bytes of a source from `start` up to `stop`.
ReadBytes = Callable[[int, int], bytes]


class Format(Protocol):
    """`endings` are those of its data files, in lower case. A file named so that cannot be read is a failure."""

    endings: tuple[str, ...]

    def recognises(self, head: bytes) -> bool:
        """Is this file mine? `head` is its start."""

    def companions(self, name: str, head: bytes) -> tuple[str, ...]:
        """Which files beside the data file `name` belong to it?"""

    def describe(self, read: ReadBytes, size: int) -> Description:
        """What does it hold? Raises `SourceError` if the file is beyond reading."""
