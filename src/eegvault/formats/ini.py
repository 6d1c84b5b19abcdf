"""INI text. `configparser` will not do: these files hold free text, repeated keys and lines that are no keys."""

import re
from collections.abc import Iterable, Iterator

from eegvault.formats import text
from eegvault.formats.description import UnreadableStudyError

_HEADING = re.compile(r"\[([^][=]{1,80})\]\s*(;.*)?")


class Section:
    """Keys are found in any case."""

    def __init__(self, lines: list[str]) -> None:
        self.lines = lines

    def pairs(self) -> Iterator[tuple[str, str]]:
        """Each key in lower case, with its value."""
        for line in self.lines:
            key, equals, value = line.partition("=")
            if equals:
                yield key.strip().lower(), unquoted(value)

    def get(self, key: str) -> str:
        """Its first value, as in Windows; empty if it has none."""
        return next(self._values(key), "")

    def only(self, key: str, default: str = "") -> str:
        """The value of a key that the samples depend on, and that so must not have two."""
        values = set(self._values(key)) - {""}
        if len(values) > 1:
            raise UnreadableStudyError(f"its header gives {key} two values")
        return values.pop() if values else default

    def integer(self, key: str, default: str = "") -> int:
        value = text.integer(self.only(key, default))
        if value is None or value < 0:
            raise UnreadableStudyError(f"its header gives no whole number for {key}")
        return value

    def number(self, key: str) -> float:
        value = text.number(self.only(key))
        if value is None:
            raise UnreadableStudyError(f"its header gives no number for {key}, or an ambiguous one")
        return value

    def _values(self, key: str) -> Iterator[str]:
        wanted = key.lower()
        return (value for name, value in self.pairs() if name == wanted)


class Ini:
    """Sections are found in any case and spacing. An absent one is empty, and "" is what precedes the first.

    The section `free_text` may quote the heading of an earlier one, and does not end there.
    """

    def __init__(self, lines: Iterable[str], free_text: str | None = None) -> None:
        self._sections: dict[str, list[str]] = {"": []}
        current, free = "", free_text and _folded(free_text)
        for line in lines:
            if heading := _HEADING.fullmatch(line):
                name = _folded(heading[1])
                if current != free or name not in self._sections:
                    current = name
                    self._sections.setdefault(name, [])
            elif not line.startswith(";"):
                self._sections[current].append(line)

    def __contains__(self, name: str) -> bool:
        return _folded(name) in self._sections

    def __getitem__(self, name: str) -> Section:
        return Section(self._sections.get(_folded(name), []))


def _folded(name: str) -> str:
    return "".join(name.lower().split())


def unquoted(value: str) -> str:
    value = value.strip()
    return value[1:-1] if len(value) > 1 and value[0] == value[-1] == '"' else value
