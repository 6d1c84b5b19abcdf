"""What operating systems and file managers leave in folders. It is known by its content, never by its name alone."""

import re

from eegvault.pipeline.sources.source import Reader, Source, open_source

_START_BYTES = 512
_STARTS = {
    re.compile(r"\._.+", re.DOTALL): re.compile(rb"\x00\x05\x16\x07"),  # AppleDouble
    re.compile(r"\.ds_store"): re.compile(rb"\x00\x00\x00\x01Bud1"),
    re.compile(r"thumbs\.db"): re.compile(rb"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1"),  # an OLE compound file
    # An INI section, in UTF-8 or UTF-16
    re.compile(r"desktop\.ini"): re.compile(rb"(\xff\xfe|\xef\xbb\xbf)?[\s\0]*\[[\w.{}\0-]+\]"),
}
_DISKS_OWN = {"lost+found", "system volume information"}


def is_clutter(source: Source, reader: Reader) -> bool:
    start = _expected_start(source)
    return not source.size or bool(start and start.match(reader.read(0, _START_BYTES)))


def holds_clutter(source: Source) -> bool:
    """Opens only a file that is named like clutter."""
    if source.size and not _expected_start(source):
        return False
    with open_source(source) as reader:
        return is_clutter(source, reader)


def is_a_disks_own(folder: Source) -> bool:
    """Such a folder is clutter only if it cannot be read, since a disk check puts real files there."""
    return folder.own_name.lower() in _DISKS_OWN


def _expected_start(source: Source) -> re.Pattern[bytes] | None:
    return next((start for name, start in _STARTS.items() if name.fullmatch(source.own_name.lower())), None)
