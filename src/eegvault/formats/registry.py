"""The formats that eegvault reads, and finding the one that a source is in."""

from collections.abc import Iterator
from datetime import datetime
from functools import cache

from eegvault.errors import SourceError
from eegvault.formats.brainvision import BrainVision
from eegvault.formats.content import appearance
from eegvault.formats.description import Description, Patient, UnreadableStudyError
from eegvault.formats.edf import Edf
from eegvault.formats.interface import Format
from eegvault.formats.micromed import Micromed
from eegvault.formats.nihon_kohden import NihonKohden
from eegvault.formats.persyst import Persyst
from eegvault.formats.study import Claim, Folder, Study
from eegvault.formats.wfdb import Wfdb

# Those with a signature come first, since one vendor's header can describe another's file.
FORMATS: tuple[Format, ...] = (
    Edf(),
    NihonKohden(),
    Micromed(),
    BrainVision(),
    Persyst(),
    Wfdb(),
)


class NotARecordingError(SourceError):
    """A source is plainly something other than a recording."""


def describe(study: Study, like: str = "") -> Description:
    """Raises `NotARecordingError` for other kinds of file, and `SourceError` for a recording beyond reading.

    The format that it was read `like` before is asked first, which may spare reading the data file.
    """
    in_turn = sorted(FORMATS, key=lambda format: not like.startswith(format.names))
    recognising = (format for format in in_turn if format.recognises(study))
    if format := next(recognising, None):
        try:
            return format.describe(study)
        except UnreadableStudyError:
            raise
        except SourceError:
            # Bare samples can begin like an EDF file by chance: with 48, 0, 0 and 0.
            if format.anchors or not study.companions or not (format := next(recognising, None)):
                raise
            return format.describe(study)
    if study.companions:
        raise UnreadableStudyError("its header is not among its companions")
    raise NotARecordingError(f"not an EDF or BDF recording, nor one of another known format: {appearance(study.head)}")


def is_anchor(name: str) -> bool:
    """Whether a file of this name may tell which others belong together."""
    return name.lower().endswith(_anchors(FORMATS))


@cache
def _anchors(formats: tuple[Format, ...]) -> tuple[str, ...]:
    return tuple(anchor for format in formats for anchor in format.anchors)


def claims(anchor: str, folder: Folder) -> Iterator[Claim]:
    return (format.claim(anchor, folder) for format in FORMATS if anchor.lower().endswith(format.anchors))


def format_named(name: str) -> Format | None:
    """By a description's `format`."""
    return next((known for known in FORMATS if name.startswith(known.names)), None)


def patient_of(format: str, text: str, start: datetime | None) -> Patient:
    return known.patient(text, start) if (known := format_named(format)) else Patient()


def has_companions(format: str) -> bool:
    return bool((known := format_named(format)) and known.anchors)


def is_named_like_recording(name: str) -> bool:
    return any(name.lower().endswith(format.endings) for format in FORMATS)
