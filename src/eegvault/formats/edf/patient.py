"""The patient field: code, sex, birth date and name as EDF+ has them, and as exporters write them."""

import re
from contextlib import suppress
from datetime import date, datetime

from eegvault.formats.description import Patient
from eegvault.formats.edf.clock import long_date
from eegvault.formats.patient import OLDEST, birth_and_age, known

_SEXES = {"F": "F", "FEMALE": "F", "W": "F", "M": "M", "MALE": "M", "X": None, "U": None, "O": None, "?": None}
_DATE_LIKE = re.compile(r"X|\d{1,4}[-./]\w{1,4}[-./]\d{1,4}|\d{8}")
_YEAR_FIRST = re.compile(r"(?P<year>\d{4})[-./]?(?P<month>\d\d)[-./]?(?P<day>\d\d)")
_WITH_DOTS = re.compile(r"(?P<day>\d\d?)\.(?P<month>\d\d?)\.(?P<year>\d{4})")  # with slashes, the order is unknown
_AGE = re.compile(r"age[:=](\d{1,3})|(?:(?:fe)?male_?)?(\d{1,3})_?(?:yrs?|years?)", re.IGNORECASE)


def read_patient(field: str, start: datetime | None) -> Patient:
    """Free text, as in plain EDF, can be a name, a code or a remark, and so gives nothing."""
    words = field.split()
    if len(words) < 3 or words[1].upper() not in _SEXES or not _DATE_LIKE.fullmatch(words[2].upper()):
        return Patient()
    code, sex, born, *rest = words
    stated = next((int(match[1] or match[2]) for match in map(_AGE.fullmatch, rest) if match), None)
    birth_date, age = birth_and_age(_birth_date(born.upper()), start)
    if stated is not None and stated <= OLDEST:  # de-identifying often moves the dates, and keeps this
        age = stated
    name = rest[0] if rest and not _AGE.fullmatch(rest[0]) and rest[0] != code else ""
    return Patient(known(code), known(name) and name.replace("_", " ").strip(), _SEXES[sex.upper()], birth_date, age)


def _birth_date(word: str) -> date | None:
    found = long_date(word)
    if match := _YEAR_FIRST.fullmatch(word) or _WITH_DOTS.fullmatch(word):
        with suppress(ValueError):
            found = date(**{part: int(digits) for part, digits in match.groupdict().items()})
    return found
