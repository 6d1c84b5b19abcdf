"""A header's text in printable ASCII."""

import re
import unicodedata

# The last two are how a Shift JIS "mu" and "degree" come out when read as Latin-1.
_SPELLINGS = {"µ": "u", "μ": "u", "°": "deg", "Ω": "Ohm", "ß": "ss", "\x83Ê": "u", "\x81\x8b": "deg"}


def printable(text: str) -> str:
    """`text` without accents, and with `?` for any other character outside printable ASCII."""
    for character, spelling in _SPELLINGS.items():
        text = text.replace(character, spelling)
    letters = "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    return re.sub(r"[^ -~]", "?", re.sub(r"\s", " ", letters)).strip()
