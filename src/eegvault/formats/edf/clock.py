"""The start date and time of a header, however a device spelled them."""

import re
from datetime import date, datetime, time

from eegvault.formats.edf import fields

MONTHS = ("JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC")
PLACEHOLDER_DATE = date(1985, 1, 1)  # two-digit years run from 1985 to 2084

_REGULAR = re.compile(rb"\d\d\.\d\d\.(\d\d|yy)")
_SEPARATED = re.compile(rb"(\d{1,2}) *\D *(\d{1,2}) *\D *(\d{4}|\d{1,2})")
_UNSEPARATED = re.compile(rb"(\d\d)(\d\d)(\d\d)")
_LONG_DATE = re.compile(r"(\d{1,2})-([A-Z]{3})-(\d{4})(?!\d)", re.ASCII)


def read_start(general: fields.Fields) -> tuple[datetime | None, list[str]]:
    """The header's clock, or None, and the names of its warnings."""
    words = fields.text(general["recording"]).upper().split()
    startdate = words[1] if len(words) > 1 and words[0] == "STARTDATE" else ""
    short_date = _short_date(general["date"])
    day, time_of_day = long_date(startdate) or short_date, _time(general["time"])
    if startdate == "X" and day in (None, PLACEHOLDER_DATE):
        return None, ["anonymised_start"]
    if day is None or time_of_day is None:
        return None, ["unknown_start"]
    warnings = []
    if not (_REGULAR.fullmatch(general["date"]) and _REGULAR.fullmatch(general["time"])):
        warnings.append("irregular_start")
    if short_date and short_date.strftime("%d%m%y") != day.strftime("%d%m%y"):
        warnings.append("dates_disagree")
    return datetime.combine(day, time_of_day), warnings


def _three_numbers(field: bytes) -> tuple[int, int, int] | None:
    digits = fields.trim(field)
    match = _SEPARATED.fullmatch(digits) or _UNSEPARATED.fullmatch(digits)
    return (int(match[1]), int(match[2]), int(match[3])) if match else None


def _short_date(field: bytes) -> date | None:
    if not (numbers := _three_numbers(field)):
        return None
    day, month, year = numbers
    if year < 100:
        year += 1900 if year >= PLACEHOLDER_DATE.year % 100 else 2000
    return _possible_date(year, month, day)


def long_date(word: str) -> date | None:
    """The date in a subfield such as 02-MAY-1951."""
    match = _LONG_DATE.match(word)
    if not match or match[2] not in MONTHS:
        return None
    return _possible_date(int(match[3]), MONTHS.index(match[2]) + 1, int(match[1]))


def long_date_text(day: date) -> str:
    return f"{day.day:02}-{MONTHS[day.month - 1]}-{day.year:04}"


def _possible_date(year: int, month: int, day: int) -> date | None:
    try:
        return date(year, month, day)
    except ValueError:
        return None


def _time(field: bytes) -> time | None:
    numbers = _three_numbers(field)
    try:
        return time(*numbers) if numbers else None
    except ValueError:
        return None
