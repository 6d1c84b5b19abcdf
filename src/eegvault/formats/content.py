"""Tells recordings from other files by their first bytes."""

import re

from eegvault.errors import SourceError
from eegvault.formats import fields

_OTHER_FORMATS = {
    rb"PK[\x03\x05\x07]": "a zip archive",
    rb"\x1f\x8b|BZh[1-9]|\xfd7zXZ|7z\xbc\xaf|\x28\xb5\x2f\xfd|Rar!": "a compressed file",
    rb".{257}ustar": "a tar archive",
    rb".{4}(ftyp|moov|mdat)|RIFF.{4}AVI |\x1aE\xdf\xa3|0&\xb2u|\0\0\x01[\xba\xb3]": "a video",
    rb"RIFF.{4}WAVE|fLaC|OggS|ID3": "a sound file",
    rb"\x89PNG|\xff\xd8\xff|GIF8|II\*\0|MM\0\*": "an image",
    rb"%PDF": "a PDF document",
    rb".{128}DICM": "a DICOM file",
    rb"\x89HDF": "an HDF5 file",
    rb"GDF \d": "a GDF file",
    rb"SR_RESEARCH": "an EyeLink eye-tracking file",
    rb"\0\x05\x16\x07": "a macOS resource fork",
    rb"version https://git-lfs": "a Git LFS pointer",
    rb"(?i)(\xef\xbb\xbf)?\s*<(!doctype html|html|head|body)": "an HTML page",
    rb"(\xef\xbb\xbf)?\s*<\?xml": "an XML document",
    rb"\xff\xfe|\xfe\xff|[^\0-\x08\x0e-\x1a]+\Z": "text",
}
_CLOCK = re.compile(rb"\d\d([.:/-])\d\d\1\d\d")


class NotARecordingError(SourceError):
    """A source is plainly something other than an EDF or BDF file."""


def require_recording(head: bytes) -> None:
    """Raises NotARecordingError unless `head`, the start of a file, could be that of a recording."""
    general = fields.general_fields(head)
    if not (_has_version(head) or _has_structure(general)):
        raise NotARecordingError(f"not an EDF or BDF recording: {_appearance(head)}")


def _has_version(head: bytes) -> bool:
    if head.startswith(fields.BDF_VERSION):
        return True
    # A table of numbers can start with a padded zero too, but it has lines.
    return head[:8] in (b"0       ", b"0\0\0\0\0\0\0\0") and b"\n" not in head[: fields.BLOCK_BYTES]


def _has_structure(general: fields.Fields) -> bool:
    """Whether the fields after the version are in place, as they are when only that one is damaged."""
    signals = fields.integer(general["signals"])
    if signals is None or signals < 1:
        return False
    if fields.integer(general["header_bytes"]) == fields.BLOCK_BYTES * (signals + 1):
        return True
    return all(_CLOCK.fullmatch(general[name]) for name in ("date", "time"))


def _appearance(head: bytes) -> str:
    if not head:
        return "it is an empty file"
    if not head.strip(b"\0"):
        return "it starts with nothing but zero bytes"
    for pattern, kind in _OTHER_FORMATS.items():
        if re.match(pattern, head, re.DOTALL):
            return f"it looks like {kind}"
    return "it does not start with the header of one"
