"""The formats that eegvault reads, and finding the one that a source is in."""

from datetime import datetime

from eegvault.errors import SourceError
from eegvault.formats.content import appearance
from eegvault.formats.description import Description, Patient
from eegvault.formats.edf import Edf
from eegvault.formats.interface import Format, ReadBytes

FORMATS: tuple[Format, ...] = (Edf(),)

_HEAD_BYTES = 1 << 16  # most headers fit, and so take no second read


class NotARecordingError(SourceError):
    """A source is plainly something other than a recording."""


def describe(read: ReadBytes, size: int) -> Description:
    """Raises `NotARecordingError` for other kinds of file, and `SourceError` for a recording beyond reading."""
    head = read(0, min(size, _HEAD_BYTES))

    def read_after_head(start: int, stop: int) -> bytes:
        return head[start:stop] + (read(max(start, len(head)), stop) if stop > len(head) else b"")

    for format in FORMATS:
        if format.recognises(head):
            return format.describe(read_after_head, size)
    raise NotARecordingError(f"not an EDF or BDF recording: {appearance(head)}")


def patient_of(format: str, text: str, start: datetime | None) -> Patient:
    return next((known.patient(text, start) for known in FORMATS if format.startswith(known.names)), Patient())


def is_named_like_recording(name: str) -> bool:
    return any(name.lower().endswith(format.endings) for format in FORMATS)
