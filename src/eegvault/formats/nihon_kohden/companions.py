"""The files beside the data file: which they are, and what the .21E and .PNT files say."""

import re
from collections.abc import Sequence

from eegvault.formats import text
from eegvault.formats.clock import moment
from eegvault.formats.description import UnreadableStudyError
from eegvault.formats.headers import companions_ending
from eegvault.formats.ini import Ini
from eegvault.formats.nihon_kohden.signature import has_signature
from eegvault.formats.patient import to_text
from eegvault.formats.sexes import sex_of
from eegvault.formats.study import MOST_COMPANION_BYTES, File, Study
from eegvault.formats.warnings import Warnings

_READ = {".21e": "its .21E file of names", ".pnt": "its .PNT file on the patient", ".log": "its .LOG file of notes"}
ENDINGS = (*_READ, ".11d", ".bft", ".cmt", ".cn2", ".cn3", ".egf", ".evt", ".vf2")

_PATIENT_BYTES = 0x66A


def read_labels(study: Study, codes: Sequence[int], warnings: Warnings) -> list[str]:
    """Sites assign the codes as they like, so a usual table in place of the .21E file could swap left and right."""
    names = _names(study, warnings)
    if not all(code in names for code in codes):
        warnings.add("unnamed_signal")
    return [names.get(code, f"Code {code}") for code in codes]


def read_patient(study: Study, warnings: Warnings) -> str:
    if not (raw := read_binary(study, ".pnt", _PATIENT_BYTES, warnings)):
        return ""
    numbers = re.fullmatch(rb"(\d{4})/(\d\d)/(\d\d)", raw[0x660:0x66A])
    born = moment(*map(int, numbers.groups())) if numbers else None
    id, name = site_text(raw[0x604:0x60E], warnings), site_text(raw[0x62E:0x642], warnings)
    return to_text(id, name, _sex(text.before_nul(raw[0x64A:0x652])), born and born.date())


def read_binary(study: Study, end: str, least_bytes: int, warnings: Warnings) -> bytes:
    """All of a companion that begins with the signature; nothing if it is absent or damaged."""
    if not (file := _file(study, end, warnings)):
        return b""
    if least_bytes <= file.size <= MOST_COMPANION_BYTES and has_signature(raw := file.whole()):
        return raw
    warnings.add("damaged_companion", _READ[end])
    return b""


def site_text(raw: bytes, warnings: Warnings) -> str:
    raw = text.before_nul(raw)
    if text.decode(raw).encode() != raw:
        warnings.add("unknown_code_page")
    return text.field(raw)


def _file(study: Study, end: str, warnings: Warnings) -> File | None:
    if names := companions_ending(study, end):
        return study.folder.file(names[0])
    warnings.add("missing_companion", _READ[end])
    return None


def _names(study: Study, warnings: Warnings) -> dict[int, str]:
    if not (file := _file(study, ".21e", warnings)):
        return {}
    try:
        ini = Ini(text.read_lines(file))
    except UnreadableStudyError:
        ini = Ini([])
    if "ELECTRODE" not in ini:
        warnings.add("damaged_companion", _READ[".21e"])
    names: dict[int, str] = {}
    for key, name in (*ini["ELECTRODE"].pairs(), *ini["REFERENCE"].pairs()):
        if name and (code := text.integer(key)) is not None:
            names.setdefault(code, name)
    return names


def _sex(raw: bytes) -> str | None:
    """So few words are possible that each code page can be tried."""
    words = text.decode(raw), raw.decode("gbk", "replace"), raw.decode("cp932", "replace")
    return next(filter(None, map(sex_of, words)), None)
