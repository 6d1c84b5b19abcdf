"""The questions that every file format answers."""

from collections.abc import Callable
from datetime import datetime
from typing import Protocol

from eegvault.formats.description import Description, Patient

# Gives the bytes of a source from `start` up to `stop`.
ReadBytes = Callable[[int, int], bytes]


class Format(Protocol):
    """Its descriptions' `format` starts with one of its `names`.

    `endings` are those of its data files, in lower case. A file named so that cannot be read is a failure.
    """

    names: tuple[str, ...]
    endings: tuple[str, ...]

    def recognises(self, head: bytes) -> bool:
        """Is this file mine? `head` is its start."""

    def companions(self, name: str, head: bytes) -> tuple[str, ...]:
        """Which files beside the data file `name` belong to it?"""

    def describe(self, read: ReadBytes, size: int) -> Description:
        """What does it hold? Raises `SourceError` if the file is beyond reading."""

    def patient(self, text: str, start: datetime | None) -> Patient:
        """What a description's `patient` says. It is worked out when asked for, so old recordings gain by it too."""
