"""The patient field: code, sex, birth date and name as EDF+ has them, and as exporters write them."""

import re
from contextlib import suppress
from datetime import date, datetime

from eegvault.formats.description import Patient
from eegvault.formats.edf.clock import long_date

_SEXES = {"F": "F", "FEMALE": "F", "W": "F", "M": "M", "MALE": "M", "X": None, "U": None, "O": None, "?": None}
_DATE_LIKE = re.compile(r"X|\d{1,4}[-./]\w{1,4}[-./]\d{1,4}|\d{8}")
_YEAR_FIRST = re.compile(r"(?P<year>\d{4})[-./]?(?P<month>\d\d)[-./]?(?P<day>\d\d)")
_WITH_DOTS = re.compile(r"(?P<day>\d\d?)\.(?P<month>\d\d?)\.(?P<year>\d{4})")  # with slashes, the order is unknown
_PLACEHOLDER = re.compile(r"[x\W_]*|-1|no[_ ]?name|unknown|anonym(ous|i[sz]ed)?|n/a|none", re.IGNORECASE)
_AGE = re.compile(r"age[:=](\d{1,3})|(?:(?:fe)?male_?)?(\d{1,3})_?(?:yrs?|years?)", re.IGNORECASE)
_NO_DATE = date(1900, 1, 1)  # programs write their own day zero, this or an earlier one, for an unknown date
_OLDEST = 125


def read_patient(field: str, start: datetime | None) -> Patient:
    """Free text, as in plain EDF, can be a name, a code or a remark, and so gives nothing."""
    words = field.split()
    if len(words) < 3 or words[1].upper() not in _SEXES or not _DATE_LIKE.fullmatch(words[2].upper()):
        return Patient()
    code, sex, born, *rest = words
    stated = next((int(match[1] or match[2]) for match in map(_AGE.fullmatch, rest) if match), None)
    birth_date = _birth_date(born.upper())
    age = _years(birth_date, start.date()) if birth_date and start else None
    if age is not None and not 0 <= age <= _OLDEST:
        birth_date = age = None
    if stated is not None and stated <= _OLDEST:  # de-identifying often moves the dates, and keeps this
        age = stated
    name = rest[0] if rest and not _AGE.fullmatch(rest[0]) and rest[0] != code else ""
    return Patient(_known(code), _known(name) and name.replace("_", " ").strip(), _SEXES[sex.upper()], birth_date, age)


def _known(word: str) -> str | None:
    return None if _PLACEHOLDER.fullmatch(word) else word


def _birth_date(word: str) -> date | None:
    found = long_date(word)
    if match := _YEAR_FIRST.fullmatch(word) or _WITH_DOTS.fullmatch(word):
        with suppress(ValueError):
            found = date(**{part: int(digits) for part, digits in match.groupdict().items()})
    return found if found and found > _NO_DATE else None


def _years(birth_date: date, day: date) -> int:
    return day.year - birth_date.year - ((day.month, day.day) < (birth_date.month, birth_date.day))
