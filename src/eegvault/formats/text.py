"""Text and numbers as recorders, Windows and editors write them."""

import codecs
import re
from itertools import islice

from eegvault.formats.description import MOST_EVENTS, UnreadableStudyError
from eegvault.formats.study import File

MOST_LINES = 2 * MOST_EVENTS + 50_000

_PEEK_BYTES = 1 << 16
# Windows reads the five bytes that its code page leaves out as Latin-1 does.
_WINDOWS_1252 = "".join(bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(256))
_LINE = re.compile(rb"[^\s\0\x1a][^\r\n\0\x1a]*")  # DOS ends a file with 0x1A, and a crash can leave NULs
_INTEGER = re.compile(r"([-+]?[0-9]{1,18})(\.0{0,18})?")
_NUMBER = re.compile(r"[-+]?([0-9]{1,40}([.,][0-9]{0,60})?|[.,][0-9]{1,60})([eE][-+]?0?[0-9]{1,2})?")
_PERHAPS_THOUSANDS = re.compile(r"[-+]?[1-9][0-9]{0,2},[0-9]{3}")


def decode(raw: bytes) -> str:
    """UTF-8 where that is valid, else Windows-1252."""
    try:
        return raw.decode()
    except UnicodeDecodeError:
        return codecs.charmap_decode(raw, "strict", _WINDOWS_1252)[0]


def before_nul(raw: bytes) -> bytes:
    return raw.partition(b"\0")[0]


def field(raw: bytes) -> str:
    """The text in a field of a binary header."""
    return decode(before_nul(raw)).strip()


def read_lines(file: File) -> list[str]:
    """Those that are not blank, without the blanks around them. Each is decoded alone, as editors mix encodings."""
    return _lines(file.whole())


def peek_lines(file: File) -> list[str]:
    """As `read_lines`, but a file beyond the limits gives its first lines."""
    try:
        return read_lines(file)
    except UnreadableStudyError:
        return _lines(file.read(0, min(file.size, _PEEK_BYTES)))


def integer(text: str) -> int | None:
    match = _INTEGER.fullmatch(text.strip())
    return int(match[1]) if match else None


def number(text: str) -> float | None:
    """Always finite. A comma is a decimal point, unless it could as well mark thousands."""
    text = text.strip()
    return float(text.replace(",", ".")) if _NUMBER.fullmatch(text) and not _PERHAPS_THOUSANDS.fullmatch(text) else None


def _lines(raw: bytes) -> list[str]:
    found = islice(_LINE.finditer(_without_utf16(raw)), MOST_LINES + 1)
    lines = [decode(match[0].removeprefix(codecs.BOM_UTF8)).lstrip("\ufeff").strip() for match in found]
    if len(lines) > MOST_LINES:
        raise UnreadableStudyError(f"a header or a file of notes has over {MOST_LINES:,} lines")
    return [line for line in lines if line]


def _without_utf16(raw: bytes) -> bytes:
    """Without a byte order mark, it shows by the NULs beside the first letters."""
    for encoding, start in ("utf-16-le", rb"\xff\xfe|([^\0]\0){2}"), ("utf-16-be", rb"\xfe\xff|(\0[^\0]){2}"):
        if re.match(start, raw):
            return raw.decode(encoding, "replace").encode()
    return raw
