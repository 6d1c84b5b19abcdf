"""The section [Patient], which holds the start too. Any value may be blank or junk."""

import re
from datetime import date, datetime

from eegvault.formats.clock import full_year, microseconds, moment
from eegvault.formats.ini import Section
from eegvault.formats.patient import known, to_text
from eegvault.formats.sexes import sex_of
from eegvault.formats.warnings import Warnings

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_DATES = (
    r"(?P<year>[12]\d{3})[-./](?P<month>\d\d?)[-./](?P<day>\d\d?)",
    r"(?P<month>\d\d?)/(?P<day>\d\d?)/(?P<year>[12]\d{3}|\d\d)",
    rf"(?P<day>\d\d?)[-.](?P<month>\d\d?|{'|'.join(_MONTHS)})[-.](?P<year>[12]\d{{3}})",
)
_TIME = re.compile(r"(\d\d?):(\d\d):(\d\d)(?:[.,](\d+))? ?(am|pm)?")


def read_start(section: Section, warnings: Warnings) -> datetime | None:
    day, time = _test_date(section), _TIME.fullmatch(section.get("TestTime").lower())
    start = None
    if day and time:
        hour = int(time[1]) % 12 + 12 * (time[5] == "pm") if time[5] and int(time[1]) <= 12 else int(time[1])
        start = moment(day.year, day.month, day.day, hour, int(time[2]), int(time[3]), microseconds(time[4] or ""))
    if not start and section.get("TestDate"):
        warnings.add("unknown_start")
    if start and not re.search(r"^\d{4}|/\d{4}$", section.get("TestDate")):
        warnings.unconfirmed("a test date with the day first, or with a year of two digits")
    return start


def read_patient(section: Section) -> str:
    parts = (known(section.get(key)) for key in ("First", "Middle", "Last"))
    name = known(section.get("FullName")) or " ".join(filter(None, parts))
    return to_text(section.get("ID"), name, sex_of(section.get("Sex")), _birth_date(section))


def _test_date(section: Section) -> date | None:
    year, month, day = _numbers(section.get("TestDate"))
    return _date(full_year(year) if year < 100 else year, month, day)


def _birth_date(section: Section) -> date | None:
    """A year of two digits is the latest that is not after the test."""
    year, month, day = _numbers(section.get("BirthDate"))
    if year < 100 and (test := _test_date(section)):
        year += test.year - test.year % 100
        year -= 100 * ((year, month, day) > (test.year, test.month, test.day))
    return _date(year, month, day)


def _numbers(written: str) -> tuple[int, int, int]:
    """Year, month and day; all 0 if it is no date."""
    for pattern in _DATES:
        if match := re.fullmatch(pattern, written.lower()):
            month = _MONTHS.index(match["month"]) + 1 if match["month"] in _MONTHS else int(match["month"])
            return int(match["year"]), month, int(match["day"])
    return 0, 0, 0


def _date(year: int, month: int, day: int) -> date | None:
    found = moment(year, month, day)
    return found and found.date()
