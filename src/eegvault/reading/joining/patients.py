"""Whether recordings can be of one patient. A field that a header leaves out speaks neither for it nor against."""

from collections.abc import Mapping, Sequence
from dataclasses import fields

from eegvault.formats.description import Patient
from eegvault.formats.patient import known
from eegvault.reading.joining.order import not_joinable
from eegvault.store.generation import Generation


def common_patient(members: Sequence[Generation]) -> Patient:
    """Each field as the first recording that has it says. Under one id, a name may be spelled in several ways."""
    patients = {member.manifest.id: member.patient for member in members}
    _require_one("ids", {id: patient.id for id, patient in patients.items()})
    _require_one("birth dates", {id: patient.birth_date for id, patient in patients.items()})
    _require_one("sexes", {id: patient.sex for id, patient in patients.items()})
    if not all(patient.id for patient in patients.values() if patient.name):
        _require_one("names", {id: patient.name for id, patient in patients.items()})
    unread = (member for member in members if patients[member.manifest.id] == Patient())
    _require_one("descriptions", {member.manifest.id: _free_text(member.details.patient) for member in unread})
    columns = ([getattr(patient, field.name) for patient in patients.values()] for field in fields(Patient))
    return Patient(*(next((value for value in column if value is not None), None) for column in columns))


def _free_text(text: str) -> str:
    """Plain EDF has no fields. Its text names the patient all the same."""
    return " ".join(filter(known, text.split()))


def _require_one(what: str, values: Mapping[str, object]) -> None:
    ids = {str(value).casefold(): id for id, value in values.items() if value}
    if len(ids) > 1:
        first, second, *_ = ids.values()
        raise not_joinable(f"{first} and {second} are of different patients: the patients' {what} differ")
