"""What all formats share about the patient: which values mean "unknown", and a text that keeps the fields apart."""

import json
import re
from datetime import date, datetime

from eegvault.formats.description import Patient

OLDEST = 125

_PLACEHOLDER = re.compile(r"[x\W_]*|-1|no[_ ]?name|unknown|anonym(ous|i[sz]ed)?|n/a|none", re.IGNORECASE)
_NO_DATE = date(1900, 1, 1)  # programs write their own day zero, this or an earlier one, for an unknown date


def to_text(id: str = "", name: str = "", sex: str | None = None, birth_date: date | None = None) -> str:
    """For `Description.patient`: a JSON object of the fields that are known, or nothing. `sex` is F or M."""
    born = birth_date and birth_date.isoformat()
    fields = {"id": known(id.strip()), "name": known(" ".join(name.split())), "sex": sex, "birth_date": born}
    fields = {key: value for key, value in fields.items() if value}
    return json.dumps(fields, ensure_ascii=False) if fields else ""


def from_text(text: str, start: datetime | None) -> Patient:
    fields = json.loads(text or "{}")
    born = fields.pop("birth_date", None)
    birth_date, age = birth_and_age(born and date.fromisoformat(born), start)
    return Patient(**fields, birth_date=birth_date, age=age)


def known(text: str) -> str | None:
    return None if _PLACEHOLDER.fullmatch(text) else text


def birth_and_age(born: date | None, start: datetime | None) -> tuple[date | None, int | None]:
    """Neither, if nobody who was born then can have been recorded at `start`."""
    if not born or born <= _NO_DATE:
        return None, None
    if not start:
        return born, None
    age = start.year - born.year - ((start.month, start.day) < (born.month, born.day))
    return (born, age) if 0 <= age <= OLDEST else (None, None)
