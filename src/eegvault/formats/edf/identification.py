"""Turns a source's header texts into the subfields that EDF+ requires."""

import re
from datetime import datetime

from eegvault.formats.ascii import printable
from eegvault.formats.description import Patient
from eegvault.formats.edf.clock import long_date, long_date_text

_LONGEST_CODE = 64  # leaves room for the other subfields
_DATE_SUBFIELD = re.compile(r"X|\d{1,2}-\w{3}-\d{2,4}")


def patient_subfields(patient: Patient) -> str:
    """The age is a further subfield, which stands in for an unknown birth date."""
    code, name = ("_".join(printable(text or "").split()) or "X" for text in (patient.id, patient.name))
    born = long_date_text(patient.birth_date) if patient.birth_date else "X"
    age = "" if patient.age is None or patient.birth_date else f" Age:{patient.age}"
    return f"{code[:_LONGEST_CODE]} {patient.sex or 'X'} {born} {name}{age}"


def patient_field(patient: str) -> str:
    """Code, sex, birth date and name. A text that does not start with these becomes the name."""
    words = printable(patient).split()
    if len(words) >= 3 and words[1].upper() in ("M", "F", "X") and _is_birth_date(words[2].upper()):
        field = " ".join([words[0], words[1].upper(), words[2].upper(), *(words[3:] or ["X"])])
        if len(field[:80].split()) >= 4:
            return field
    return "X X X " + ("_".join(words) or "X")


def recording_field(recording: str, unwritten_start: datetime | None = None) -> str:
    """What follows the start date: investigation, technician and equipment, then any other text.

    A start that the date's own fields cannot hold comes first in that other text.
    """
    words = _recording_subfields(recording).split()
    if unwritten_start:
        words[:3] = [*(word[:11] for word in words[:3]), f"Start:{unwritten_start.isoformat()}"]
    return " ".join(words)


def _recording_subfields(recording: str) -> str:
    words = printable(recording).split()
    if len(words) >= 2 and words[0].lower() == "startdate" and _DATE_SUBFIELD.fullmatch(words[1]):
        words = words[2:]
        field = " ".join(words + ["X"] * (3 - len(words)))
        if len(field[: 80 - len("Startdate dd-MMM-yyyy ")].split()) >= 3:
            return field
    return " ".join(["X", "X", "X", *words])


def _is_birth_date(word: str) -> bool:
    return word == "X" or (len(word) == len("dd-MMM-yyyy") and long_date(word) is not None)
