"""Tells an EDF or BDF file by its first bytes."""

import re

from eegvault.formats.edf import fields

_CLOCK = re.compile(rb"\d\d([.:/-])\d\d\1\d\d")


def has_signature(head: bytes) -> bool:
    return _has_version(head) or _has_structure(fields.general_fields(head))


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
