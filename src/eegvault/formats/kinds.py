"""What a signal measures, and at which electrode: from its label, its unit and the recording's other labels."""

import re
from collections import defaultdict
from collections.abc import Mapping, Set
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

from eegvault.electrodes import EARS, LIMB_LEADS, label_words, standard_name
from eegvault.formats.channels import is_trigger
from eegvault.formats.units import is_other_quantity, volts_per_unit


def _words(pattern: str) -> re.Pattern[str]:
    return re.compile(rf"(?<![A-Z])(?:{pattern})(?![A-Z])")


# The first match counts, so `EEG EKG1-REF` is an ECG. Nihon Kohden marks its system's own signals with a dollar.
_STATED = (
    ("misc", _words(r"\$.*|RATE|HR|PULSE|PLETH|TEMP\w*RE|PHOTIC|IMP(EDANCE)?|QUALITY|BATTERY")),
    ("ecg", re.compile(r"E[CK]G")),
    ("eog", re.compile(r"EOG")),
    ("emg", re.compile(r"EMG|(?<![A-Z])(CHIN[LRZ]?|[LR]?LEGS?|SUBMENTAL)(?![A-Z])")),
    ("spo2", _words(r"S[AP][O0]2|OSAT|SATURATION")),
    ("resp", _words(r"RESP[A-Z]*|(AIR)?FLOW|THORA[A-Z]+|ABDO[A-Z]*|NASAL|CANNULA|BREATH[A-Z]*|EFFORT")),
    ("misc", _words(r"DC|AUX|BIP|EXG|ERGO?|GSR|EDA|ACC(EL)?|GYRO|MISC|SNORE|(ET)?CO2")),
)
# These are also names of depth electrodes: LOC1 to LOC8 may lie in the left occipital lobe.
_HINTED = (
    ("ecg", re.compile(rf"{'|'.join(LIMB_LEADS)}|MLI+|MCL\d?|V[1-9XYZ]?")),
    ("eog", re.compile(r"[LR]OC|E[12]|EYES?")),
    ("emg", re.compile(r"[LR]AT\d?")),
    ("resp", re.compile(r"(THOR?|ABD|CHEST|THERM(ISTOR)?)\d?")),
)
_EEG = re.compile(r"(?<![A-Z])EEG")
_INTRACRANIAL = _words(r"[SI]EEG|ECOG|DBS|LFP")
_REFERENCE = re.compile(r"REF\d?|LE|RE|AR|AVG?|AVE|AVERAGE|AVREF|CAR|A12|M12|AA|G2|GND|CMS|ORG")
_NUMBERED = re.compile(r"(\D*)(\d{1,4})")
_SPARE_INPUTS = {"X", "BP"}
_WITHOUT_STANDARD_NAME = {"T1", "T2", "SP1", "SP2", "CB1", "CB2"}
_DENSE_ROWS = {"AF", "FC", "CP", "PO"}


BIOPOTENTIALS = ("eeg", "ecg", "eog", "emg")


class Identity(NamedTuple):
    kind: str
    electrode: str | None = None


@dataclass(frozen=True)
class _Setup:
    """Whether a recording has scalp electrodes, and the letters that number a grid's or a shaft's contacts in it."""

    has_scalp: bool
    series: Set[str]

    def is_contact(self, word: str) -> bool:
        match = _NUMBERED.fullmatch(word)
        return bool(match and match[1] in self.series)


@lru_cache(1 << 14)
def identify(label: str, unit: str, labels: frozenset[str] = frozenset()) -> Identity:
    """`labels` are those of the whole recording. They tell the electrode C3 from the third contact of a grid C."""
    if is_trigger(label, unit):
        return Identity("stim")
    words, setup = label_words(label) or [""], _setup(labels)
    kind = _stated_kind(label) or _implied_kind(label, words, unit, setup)
    if kind in BIOPOTENTIALS and is_other_quantity(unit) and not _EEG.match(label.upper()):
        return Identity("misc")
    return Identity(kind, _electrode(words, setup) if kind == "eeg" and not _is_intracranial(label) else None)


def _stated_kind(label: str) -> str | None:
    return next((kind for kind, pattern in _STATED if pattern.search(label.upper())), None)


def _is_intracranial(label: str) -> bool:
    return bool(_INTRACRANIAL.search(label.upper()))


def _implied_kind(label: str, words: list[str], unit: str, setup: _Setup) -> str:
    word = words[0]
    if _is_intracranial(label) or setup.is_contact(word) or _is_on_scalp(word):
        return "eeg"
    says_eeg = _EEG.search(label.upper())
    hinted = next((kind for kind, pattern in _HINTED if pattern.fullmatch(word)), None)
    if hinted and not (says_eeg and word not in ("LOC", "ROC") and hinted in ("ecg", "eog")):
        return hinted
    # Beside named electrodes, an unknown label is a spare input. Without any, it is what the recording is of.
    is_main = not setup.has_scalp and volts_per_unit(unit) == 1e-6
    return "eeg" if says_eeg or is_main or _are_neighbours(words) else "misc"


def _is_on_scalp(word: str) -> bool:
    return bool(standard_name(word)) or word in _WITHOUT_STANDARD_NAME


def _are_neighbours(words: list[str]) -> bool:
    """Two contacts of one shaft, as in `LHip1-LHip2`."""
    first = _NUMBERED.fullmatch(words[0])
    return bool(first and first[1] not in _SPARE_INPUTS and words[1:] == [f"{first[1]}{int(first[2]) + 1}"])


def _electrode(words: list[str], setup: _Setup) -> str | None:
    """Against a common reference or an ear, a signal is that of its electrode. Against any other, it is bipolar."""
    first, *others = words
    references = (_REFERENCE.fullmatch(word) or (word in EARS and first not in EARS) for word in others)
    return standard_name(first) if all(references) and not any(map(setup.is_contact, words)) else None


@lru_cache(256)
def _setup(labels: frozenset[str]) -> _Setup:
    unstated = (label for label in labels if not (_stated_kind(label) or is_trigger(label, "")))
    words = {word for label in unstated for word in label_words(label)[:1]}
    numbers: dict[str, set[int]] = defaultdict(set)
    for match in filter(None, map(_NUMBERED.fullmatch, words)):
        numbers[match[1]].add(int(match[2]))
    series = {letters for letters, found in numbers.items() if _counts_contacts(letters, found)}
    has_cap = any(standard_name(w) and (w.endswith("Z") or (w[:2] == "FP" and "FP" not in series)) for w in words)
    series = _with_doubtful_rows(series - _SPARE_INPUTS if has_cap else series, numbers, has_cap)
    contacts = _Setup(False, series)
    return _Setup(any(standard_name(word) and not contacts.is_contact(word) for word in words), series)


def _counts_contacts(letters: str, numbers: Set[int]) -> bool:
    """Three numbers in a row, of which one is no electrode of the scalp and no lead of an ECG."""
    if letters == "T" and numbers >= set(range(1, 8)):  # T3 and T7 are one place
        return True
    strange = {n for n in numbers if not _is_on_scalp(f"{letters}{n}") and (letters != "V" or n > 9)}
    return any(numbers >= {first, first + 1, first + 2} for n in strange for first in (n - 2, n - 1, n))


def _with_doubtful_rows(series: set[str], numbers: Mapping[str, Set[int]], has_cap: bool) -> set[str]:
    """F1 to F8 may be a row of the scalp, or a shaft. The company that they keep decides."""
    contacts = sum(len(numbers[letters]) for letters in series)
    if not has_cap and 2 * contacts > sum(map(len, numbers.values())):
        return set(numbers)
    if len(_DENSE_ROWS & numbers.keys() - series) > 1 or (has_cap and not series):
        return series
    return series | {row for row in ("F", "C", "P") if numbers.get(row, set()) >= {1, 2, 3, 4}}
