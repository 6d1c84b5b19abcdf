"""Taking out of a clip what tells whose it is, and moving its date by an offset that only a key gives."""

import hmac
import json
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from eegvault.errors import ArgumentError
from eegvault.formats.description import Patient, shifted
from eegvault.formats.edf.clips import Clip
from eegvault.formats.edf.identification import patient_subfields
from eegvault.formats.patient import known
from eegvault.store.generation import Generation
from eegvault.store.storage.retry import cause_of

OLDEST_AGE = 90  # stands for all above 89, who are few enough to be known by their age
_KEY_BYTES = range(32, 4097)
_DAYS_BACK = range(365, 3651)
_NEW_KEY = "make one with `openssl rand -hex 32 > FILE`, and keep it secret"


def deidentify(
    clip: Clip, kept: Patient, days_back: int | None = None, keep_annotation: Callable[[str], object] | None = None
) -> Clip:
    """The clip without any free text of the source other than labels and units, and without a date unless it moves.

    Only annotations whose text `keep_annotation` accepts stay, as with `re.compile(pattern).search`.
    """
    signals = tuple(replace(s, source=replace(s.source, transducer="", prefilter="")) for s in clip.signals)
    notes = tuple(note for note in clip.annotations if keep_annotation and keep_annotation(note.text))
    start = None if days_back is None else shifted(clip.start, -86400 * days_back)
    return replace(clip, signals=signals, start=start, patient=patient_subfields(kept), recording="", annotations=notes)


def kept_of(patient: Patient, *, age: bool, sex: bool) -> Patient:
    years = min(patient.age, OLDEST_AGE) if age and patient.age is not None else None
    return Patient(sex=patient.sex if sex else None, age=years)


def secret_days(generation: Generation, key_file: Path) -> int:
    """Whole days, so that night stays night. One patient's offset tells nothing of the key or of another's."""
    whose = identity(generation) or ["recording", generation.manifest.id]
    digest = hmac.digest(_read_key(key_file), json.dumps(whose).encode(), "sha256")
    return _DAYS_BACK[int.from_bytes(digest) % len(_DAYS_BACK)]


def identity(generation: Generation) -> list[str] | None:
    """What all recordings of a patient share, whatever their format. Changing this would change users' offsets."""
    patient, text = generation.patient, generation.details.patient
    if patient.id:
        return ["id", *_words(patient.id)]
    if patient.name:
        return ["name", *sorted(_words(patient.name)), str(patient.birth_date or "")]
    is_free_text = patient == Patient() and all(map(known, text.split()[:1]))
    return ["text", *_words(text)] if is_free_text and known(text.strip()) else None


def _words(text: str) -> list[str]:
    return text.casefold().replace("_", " ").replace(",", " ").split()


def _read_key(path: Path) -> bytes:
    """No error names the file, in case a user gave the key itself in its place."""
    try:
        with path.open("rb") as file:
            key = file.read(_KEY_BYTES.stop)
    except (OSError, ValueError) as error:
        raise ArgumentError(f"cannot read the key file of --shift-dates: {cause_of(error)}; {_NEW_KEY}") from None
    if len(key) not in _KEY_BYTES or len(key.strip()) not in _KEY_BYTES:
        raise ArgumentError(f"the key file of --shift-dates must hold 32 to 4,096 bytes; {_NEW_KEY}")
    return key.strip()
