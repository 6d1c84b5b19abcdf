"""The fixed-width fields of a header, and lenient readings of their texts and numbers."""

import math
import re
from collections.abc import Iterator
from functools import lru_cache

Fields = dict[str, bytes]

BLOCK_BYTES = 256  # the general header takes one block, and each signal another
GENERAL_WIDTHS = {
    "version": 8,
    "patient": 80,
    "recording": 80,
    "date": 8,
    "time": 8,
    "header_bytes": 8,
    "reserved": 44,
    "records": 8,
    "record_duration": 8,
    "signals": 4,
}
SIGNAL_WIDTHS = {
    "label": 16,
    "transducer": 80,
    "unit": 8,
    "physical_min": 8,
    "physical_max": 8,
    "digital_min": 8,
    "digital_max": 8,
    "prefilter": 80,
    "samples_per_record": 8,
    "reserved": 32,
}
EDF_VERSION = b"0"
BDF_VERSION = b"\xffBIOSEMI"

_INTEGERS = {"header_bytes", "records", "signals", "digital_min", "digital_max", "samples_per_record"}
_DECIMALS = {"record_duration", "physical_min", "physical_max"}
_REMEMBERED = 1024  # a recorder writes the same few numbers for every signal and file
_NUMBER = re.compile(rb"[+-]? *(\d+([.,]\d*)?|[.,]\d+)([eE][+-]?\d+)?")


def general_fields(head: bytes) -> Fields:
    return _cut(head, GENERAL_WIDTHS, 1)[0]


def signal_fields(head: bytes, count: int) -> list[Fields]:
    return _cut(head[BLOCK_BYTES:], SIGNAL_WIDTHS, count)


def _cut(data: bytes, widths: dict[str, int], count: int) -> list[Fields]:
    """A header holds one field for all signals, then the next field for all of them."""
    rows: list[Fields] = [{} for _ in range(count)]
    position = 0
    for name, width in widths.items():
        for row in rows:
            row[name] = data[position : position + width]
            position += width
    return rows


def trim(field: bytes) -> bytes:
    return field.partition(b"\0")[0].strip()


def decode(raw: bytes) -> str:
    try:
        return raw.decode()
    except UnicodeDecodeError:
        return raw.decode("latin-1")


def text(field: bytes) -> str:
    return decode(trim(field))


@lru_cache(_REMEMBERED)
def number(field: bytes) -> float | None:
    """The finite number in a field, with a decimal point or comma; None if it holds anything else."""
    digits = trim(field)
    if not _NUMBER.fullmatch(digits):
        return None
    value = float(digits.replace(b",", b".").replace(b" ", b""))
    return value if math.isfinite(value) else None


def integer(field: bytes) -> int | None:
    value = number(field)
    return int(value) if value is not None and value.is_integer() else None


def spelling_warnings(fields: Fields) -> Iterator[str]:
    for name, field in fields.items():
        if b"\0" in field:
            yield "nul_in_header"
        if name in _INTEGERS or name in _DECIMALS:
            yield from _number_warnings(field, name in _INTEGERS)
        elif name != "version" and not (field.isascii() or trim(field).isascii()):
            yield "unknown_reserved_field" if name == "reserved" else "non_ascii_header"


@lru_cache(_REMEMBERED)
def _number_warnings(field: bytes, is_whole: bool) -> tuple[str, ...]:
    if number(field) is None:
        return ()
    digits = trim(field)
    is_irregular = not field.startswith(digits) or b"e" in digits.lower() or (is_whole and b"." in digits)
    return ("decimal_comma",) * (b"," in digits) + ("irregular_number",) * is_irregular
