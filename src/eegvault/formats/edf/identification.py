"""Turns a source's header texts into the subfields that EDF+ requires."""

import re

from eegvault.formats.ascii import printable
from eegvault.formats.edf.clock import long_date

_DATE_SUBFIELD = re.compile(r"X|\d{1,2}-\w{3}-\d{2,4}")


def patient_field(patient: str) -> str:
    """Code, sex, birth date and name. A text that does not start with these becomes the name."""
    words = printable(patient).split()
    if len(words) >= 3 and words[1].upper() in ("M", "F", "X") and _is_birth_date(words[2].upper()):
        field = " ".join([words[0], words[1].upper(), words[2].upper(), *(words[3:] or ["X"])])
        if len(field[:80].split()) >= 4:
            return field
    return "X X X " + ("_".join(words) or "X")


def recording_field(recording: str) -> str:
    """What follows the start date: investigation, technician and equipment, then any other text."""
    words = printable(recording).split()
    if len(words) >= 2 and words[0].lower() == "startdate" and _DATE_SUBFIELD.fullmatch(words[1]):
        words = words[2:]
        field = " ".join(words + ["X"] * (3 - len(words)))
        if len(field[: 80 - len("Startdate dd-MMM-yyyy ")].split()) >= 3:
            return field
    return " ".join(["X", "X", "X", *words])


def _is_birth_date(word: str) -> bool:
    return word == "X" or (len(word) == len("dd-MMM-yyyy") and long_date(word) is not None)
