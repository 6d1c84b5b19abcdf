"""Says what a file that is no recording looks like, by its first bytes."""

import re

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


def appearance(head: bytes) -> str:
    if not head:
        return "it is an empty file"
    if not head.strip(b"\0"):
        return "it starts with nothing but zero bytes"
    for pattern, kind in _OTHER_FORMATS.items():
        if re.match(pattern, head, re.DOTALL):
            return f"it looks like {kind}"
    return "it does not start with the header of one"
