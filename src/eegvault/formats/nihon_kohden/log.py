"""The .LOG file: blocks of notes, each perhaps with a twin that holds finer times and the rest of long texts."""

import re
from datetime import datetime
from itertools import zip_longest

from eegvault.formats.clock import Clock
from eegvault.formats.description import Annotation
from eegvault.formats.nihon_kohden.blocks import moment_of_short_digits
from eegvault.formats.nihon_kohden.companions import read_binary, site_text
from eegvault.formats.study import Study
from eegvault.formats.text import before_nul
from eegvault.formats.warnings import Warnings

_COUNT_AT, _LIST_AT, _LISTED_BYTES = 0x91, 0x92, 20
_TWIN_AFTER = 22  # entries of the list
_ENTRY_BYTES, _TEXT_BYTES = 45, 20


def read_notes(study: Study, start: datetime | None, clock: Clock, warnings: Warnings) -> list[Annotation]:
    if not (log := read_binary(study, ".log", _LIST_AT, warnings)):
        return []
    notes, blocks = [], log[_COUNT_AT]
    for index in range(blocks):
        entries = _entries(log, index, warnings)
        twins = _entries(log, index + _TWIN_AFTER, warnings) if blocks <= _TWIN_AFTER else []
        for entry, twin in zip_longest(entries, twins[: len(entries)], fillvalue=b""):
            onset = _onset(entry, start, clock)
            if onset is None:
                warnings.add("malformed_annotation")
                continue
            fraction = int(twin[24:30]) / 1e6 if twin[24:30].isdigit() else 0
            notes.append(Annotation(round(onset + fraction, 6), None, _text(entry, twin, warnings)))
    return notes


def _entries(log: bytes, index: int, warnings: Warnings) -> list[bytes]:
    listed = _LIST_AT + index * _LISTED_BYTES
    address = int.from_bytes(log[listed : listed + 4], "little")
    if not address and index >= log[_COUNT_AT]:
        return []
    first = address + 0x14
    count = log[address + 0x12] if address and first <= len(log) else None
    entries = [log[at : at + _ENTRY_BYTES] for at in range(first, first + (count or 0) * _ENTRY_BYTES, _ENTRY_BYTES)]
    whole = [entry for entry in entries if len(entry) == _ENTRY_BYTES]
    if len(whole) != count:
        warnings.add("malformed_annotation")
    return whole


def _onset(entry: bytes, start: datetime | None, clock: Clock) -> float | None:
    """By the clock in its brackets, or else by the recorded time before them, which leaves out the gaps."""
    bracket = re.match(rb"\((\d{12})\)", entry[26:])
    if start and bracket and (time := moment_of_short_digits(bracket[1].decode())):
        return (time - start).total_seconds()
    if recorded := re.match(rb"(\d\d)([0-5]\d)([0-5]\d)", entry[_TEXT_BYTES:]):
        hours, minutes, seconds = map(int, recorded.groups())
        return clock.time((3600 * hours + 60 * minutes + seconds) * clock.rate)
    return None


def _text(entry: bytes, twin: bytes, warnings: Warnings) -> str:
    if rest := before_nul(twin[:_TEXT_BYTES]).rstrip():
        warnings.unconfirmed("notes of over 20 bytes")
    return site_text(before_nul(entry[:_TEXT_BYTES]) + rest, warnings)
