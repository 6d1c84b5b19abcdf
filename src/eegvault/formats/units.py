"""Units, as files spell them."""

import re
from functools import lru_cache

from eegvault.formats.ascii import printable

_PREFIXES = {"": 1.0, "m": 1e-3, "milli": 1e-3, "u": 1e-6, "micro": 1e-6, "mikro": 1e-6, "mc": 1e-6, "mu": 1e-6}
_PREFIXES |= {"n": 1e-9, "nano": 1e-9}
_USUAL = {1.0: "V", 1e-3: "mV", 1e-6: "uV", 1e-9: "nV"}
_VOLTAGE = re.compile(rf"({'|'.join(_PREFIXES)}) ?v(?:olts?)?")
_OTHER = re.compile(
    r"%|pct|percent|bpm|(1|l|ml|beats|breaths)?/(min|s)|hz|(deg|degrees?) ?[cf]?|[cfk]|celsius|mmhg|cmh2o|m?bar|[hk]?pa"
    r"|[mu]?s|[km]?ohms?|m?g|m/s\^?2|[cm]?m|m?l|db|lu?x"
)
# A micro sign whose UTF-8 was read as Latin-1, that of DOS, and the Russian spellings.
_MISREAD = {"Âµ": "u", "Î¼": "u", "æ": "u", "мкВ": "uV", "мВ": "mV", "ìêÂ": "uV"}


@lru_cache(1024)
def volts_per_unit(unit: str) -> float | None:
    """None unless `unit` is a voltage, in any case and with any spelling of micro."""
    match = _VOLTAGE.fullmatch(_plain(unit))
    return _PREFIXES[match[1]] if match else None


def plain_unit(unit: str) -> str:
    """In ASCII, and for a voltage in the spelling that every reader knows."""
    return _USUAL.get(volts_per_unit(unit) or 0) or printable(unit)


def is_other_quantity(unit: str) -> bool:
    """Whether `unit` is known, and is no voltage. A blank or unknown unit may still stand for one."""
    return bool(_OTHER.fullmatch(_plain(unit)))


def _plain(unit: str) -> str:
    for spelling, meant in _MISREAD.items():
        unit = unit.replace(spelling, meant)
    return printable(unit.strip("\0")).lower().strip("[]() .")
