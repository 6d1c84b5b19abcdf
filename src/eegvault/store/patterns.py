"""Patterns for names. They read as in .gitignore, but in any case, and with no special meaning for `!` and `#`.

Each step is held against `fnmatch`. pathspec would change what `[^a]` and `**/` mean in existing job files,
and takes a name with a line feed at its end for the name without.
"""

from collections.abc import Sequence
from fnmatch import fnmatchcase
from functools import cache

from eegvault.formats.names import folded


def matches(name: str, patterns: Sequence[str]) -> bool:
    return any(_begins_with(folded(name).split("/"), _steps(pattern)) for pattern in patterns)


@cache
def _steps(pattern: str) -> tuple[str, ...]:
    path = folded(pattern).replace("\\", "/")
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
