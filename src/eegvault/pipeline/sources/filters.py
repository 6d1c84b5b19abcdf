"""Which of the files under a source a scheduled archive job takes."""

import time
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from fnmatch import fnmatchcase
from functools import cache

from eegvault.pipeline.sources.source import Source


@dataclass(frozen=True)
class Filter:
    """Patterns are read as in .gitignore, but in any case, and with no special meaning for `!` and `#`."""

    include: Sequence[str] = ()
    exclude: Sequence[str] = ()
    settle_minutes: float = 0

    def excludes(self, source: Source) -> bool:
        return _fits(source.name, self.exclude)

    def objection(self, source: Source) -> str | None:
        if self.excludes(source):
            return "it fits an exclude pattern"
        if self.include and not _fits(source.name, self.include):
            return "it fits no include pattern"
        # A device whose clock is far ahead must not keep its files out for good.
        if abs(time.time() - source.modified) < self.settle_minutes * 60:
            return f"it changed in the last {self.settle_minutes:g} minutes, and is left for the next run"
        return None


def _fits(name: str, patterns: Sequence[str]) -> bool:
    return any(_begins_with(_folded(name).split("/"), _steps(pattern)) for pattern in patterns)


@cache
def _steps(pattern: str) -> tuple[str, ...]:
    path = _folded(pattern).replace("\\", "/")
    anywhere = () if "/" in path.rstrip("/") else ("**",)
    inside = ("*",) if path.endswith("/") else ()
    return (*anywhere, *(step for step in path.split("/") if step not in ("", ".")), *inside)


def _begins_with(path: Sequence[str], pattern: Sequence[str]) -> bool:
    """A pattern that fits a folder fits all that lies below it."""
    if not pattern:
        return True
    if pattern[0] == "**":
        return any(_begins_with(path[skipped:], pattern[1:]) for skipped in range(len(path)))
    return bool(path) and fnmatchcase(path[0], pattern[0]) and _begins_with(path[1:], pattern[1:])


def _folded(text: str) -> str:
    """macOS spells an accented letter in two characters where others use one."""
    return unicodedata.normalize("NFC", text.casefold())
