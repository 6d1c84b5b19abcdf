"""The names of the 10-05 system, and how labels spell them. Formats and codecs both go by these."""

import re

# The rows of the system. Where a row's outer places lie over the temporal lobe, they have other letters.
_FULL_ROWS = ("AFp", "AF", "AFF", "F", "P", "PPO", "PO", "POO")
_SPLIT_ROWS = {"FFC": "FFT", "FC": "FT", "FCC": "FTT", "C": "T", "CCP": "TTP", "CP": "TP", "CPP": "TPP"}
_SHORT_ROWS = ("Fp", "O", "OI", "I", "N")
_OLD_NAMES = {"T3": "T7", "T4": "T8", "T5": "P7", "T6": "P8", "O9": "I1", "O10": "I2"}

EARS = frozenset({"A1", "A2", "M1", "M2"})
LIMB_LEADS = ("I", "II", "III", "AVR", "AVL", "AVF")

_SIGNAL_TYPE = re.compile(r"^(?:(?:EEG|ECG|EKG|POL|LEAD)[\s_:-]*)+")
_WORD = re.compile(r"[^\s.,:;_/+()\[\]-]+")
_JOINED_EAR = re.compile(r"(?<=[\dZ])(?=[AM][12]$)")


def _row(letters: str, first: int, last: int) -> list[str]:
    sides = [f"{letters}{number}{half}" for number in range(first, last + 1) for half in ("", "h")]
    return [f"{letters}z", *sides] if first == 1 else sides


def _spellings() -> dict[str, str]:
    rows = [_row(letters, 1, 10) for letters in _FULL_ROWS] + [_row(letters, 1, 2) for letters in _SHORT_ROWS]
    rows += [_row(inner, 1, 6) + _row(outer, 7, 10) for inner, outer in _SPLIT_ROWS.items()]
    return {name.upper(): name for row in (*rows, EARS) for name in row} | _OLD_NAMES


_NAMES = _spellings()


def label_words(label: str) -> list[str]:
    """In upper case, without the signal's type and without padding: `EEG Fp1-Ref.` gives FP1 and REF."""
    words = _WORD.findall(_SIGNAL_TYPE.sub("", label.strip().upper()))
    return [part for word in words for part in _JOINED_EAR.split(word)]


def standard_name(word: str) -> str | None:
    """The 10-05 name of one of a label's words: `Fp1` for FP1, and `T7` for T3."""
    return _NAMES.get(word)
