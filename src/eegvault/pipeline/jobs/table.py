"""Taking checked values from a table of the job file. An error names the key, and never repeats the value."""

import difflib
import math
import os
import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Self, TypeVar

from eegvault.errors import ArgumentError
from eegvault.store.storage.location import Location

T = TypeVar("T")

_VARIABLE = re.compile(r"\$(\$?)\{([A-Za-z_][A-Za-z0-9_]*)\}")
_URL_SECRET = re.compile(r"(?<=:)[^/]+(?=@)|(?<=\?).+")  # a password, or a query's token
_HIDDEN = "<hidden>"
_KINDS = {
    str: "text",
    bool: "true or false",
    int: "a whole number",
    float: "a decimal number",
    list: "a list",
    dict: "a table",
}


@dataclass(frozen=True, repr=False)
class Table:
    """`name` is the table's dotted name, and `folder` the one that relative paths start from.

    All tables of a file share `masks`: each secret and source that was read, and what stands for it in a log.
    """

    values: Mapping[str, Any]
    folder: Path
    name: str = ""
    masks: dict[str, str] = field(default_factory=dict)

    def __contains__(self, key: str) -> bool:
        return key in self.values

    def allow(self, *keys: str) -> None:
        for key in self.values:
            if key not in keys:
                raise self.error(key, f"is not a known key; {likely(key, keys)}")

    def require(self, *keys: str) -> None:
        for key in keys:
            if self.values.get(key) in (None, [], {}):
                raise self.error(key, "is missing" if key not in self else "is empty")

    def error(self, key: str, problem: str) -> ArgumentError:
        return ArgumentError(f"{self._dotted(key)} {problem}")

    def table(self, key: str) -> Self:
        values: dict[str, Any] = self._get(key, {}, f"a table, headed [{self._dotted(key)}]", dict)
        return replace(self, values=values, name=self._dotted(key))

    def flag(self, key: str) -> bool:
        return self._get(key, False, "true or false, without quotes", bool)

    def count(self, key: str, default: int = 1) -> int:
        if (count := self._get(key, default, "a whole number, without quotes", int)) < 1:
            raise self.error(key, "must be 1 or more")
        return count

    def minutes(self, key: str, default: float = 0) -> float:
        if not 0 <= (minutes := self._get(key, default, "a number of minutes, without quotes", int, float)) < math.inf:
            raise self.error(key, "must be 0 or more")
        return minutes

    def text(self, key: str) -> str | None:
        return self._line(key, self._get(key, "", 'text in "quotes"', str)) if key in self else None

    def texts(self, key: str) -> tuple[str, ...]:
        """One text can stand for a list of one."""
        wanted = 'a list of texts, as in ["a", "b"]'
        given: list[Any] | str = self._get(key, [], wanted, list, str)
        items = [given] if isinstance(given, str) else given
        if not all(isinstance(item, str) for item in items):
            raise self.error(key, f"must be {wanted}")
        return tuple(self._line(key, item) for item in items)

    def choice(self, key: str, choices: Iterable[str], default: str) -> str:
        chosen = (self.text(key) or default).lower()
        if chosen not in choices:
            raise self.error(key, f"is none of the known words; {likely(chosen, choices)}")
        return chosen

    def parsed(self, key: str, parse: Callable[[str], T], default: str) -> T:
        """For what the command line takes as text too. A whole number needs no quotes."""
        given = self.values.get(key)
        text = str(given) if type(given) is int else self.text(key) or default
        try:
            return parse(text)
        except ArgumentError as error:
            raise self.error(key, f"is not valid: {error}") from None

    def options(self, key: str) -> dict[str, Any]:
        """A table for fsspec, whose keys are not ours to check."""
        table = self.table(key)
        return {name: table._option(name, value) for name, value in table.values.items()}

    def place(self, key: str, options_key: str) -> Location:
        self.require(key)
        return self._location(key, self.text(key) or "", self.options(options_key))

    def sources(self, key: str, options_key: str) -> tuple[Location, ...]:
        self.require(key)
        sources = tuple(self._location(key, text, self.options(options_key)) for text in self.texts(key))
        for number, source in enumerate(sources, 1):
            spellings = str(source), source.url, source.url.rpartition("://")[2]
            self.masks.update(dict.fromkeys(spellings, f"<{self._dotted(key)} #{number}>"))
        return sources

    def path(self, key: str) -> Path:
        self.require(key)
        place = self._location(key, self.text(key) or "", {})
        if not place.is_local:
            raise self.error(key, "must be a file on this machine, not a URL")
        return Path(place.url)

    def _get(self, key: str, default: T, wanted: str, *kinds: type) -> T:
        value: T = self.values.get(key, default)
        if type(value) not in kinds:
            raise self.error(key, f"must be {wanted}, but is {_KINDS.get(type(value), 'a date or time')}")
        return value

    def _option(self, key: str, value: object) -> object:
        if isinstance(value, dict):
            return self.options(key)
        if isinstance(value, str):
            value = self._expanded(key, value)
            self.masks[value] = _HIDDEN
        return value

    def _line(self, key: str, text: str) -> str:
        line = self._expanded(key, text)
        if re.search(r"[\x00-\x1f]", line):
            raise self.error(key, 'holds a control character, as a backslash in "quotes" makes; write / instead')
        if not line.strip():
            raise self.error(key, "is empty")
        return line

    def _expanded(self, key: str, text: str) -> str:
        def value_of(match: re.Match[str]) -> str:
            if not (match[1] or os.environ.get(match[2])):
                raise self.error(key, f"needs the environment variable {match[2]}, which is not set")
            return match[0][1:] if match[1] else os.environ[match[2]]

        if re.search("[\udc80-\udcff]", text):
            raise self.error(key, "holds letters of an old code page; save the file as UTF-8")
        return _VARIABLE.sub(value_of, text)

    def _location(self, key: str, text: str, options: Mapping[str, Any]) -> Location:
        if "\\" in text or re.match(r"[A-Za-z]:/(?!/)", text):
            raise self.error(key, "is a Windows path; write it with /, as the machine that runs the jobs sees it")
        self.masks.update(dict.fromkeys(_URL_SECRET.findall(text) if "://" in text else (), _HIDDEN))
        is_relative = "://" not in text and not text.startswith("~")
        return Location.of(self.folder / text if is_relative else text, options)

    def _dotted(self, key: str) -> str:
        return f"{self.name}.{key}" if self.name else key


def likely(word: str, choices: Iterable[str]) -> str:
    """Advice for a word that is none of the `choices`."""
    known = list(choices)
    close = difflib.get_close_matches(word.lower(), known, n=1)
    return f"did you mean {close[0]}?" if close else f"choose from {', '.join(known)}"
