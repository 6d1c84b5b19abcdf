"""Which of the files under a source a scheduled archive job takes."""

import time
from collections.abc import Sequence
from dataclasses import dataclass
from fnmatch import fnmatchcase

from eegvault.pipeline.sources import Source


@dataclass(frozen=True)
class Filter:
    """A pattern fits a file by its name or its path under the source, or by a folder above it, in any case."""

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
        if abs(time.time() - source.modified) < self.settle_minutes * 60:
            return f"it changed in the last {self.settle_minutes:g} minutes, and is left for the next run"
        return None


def _fits(name: str, patterns: Sequence[str]) -> bool:
    steps = name.casefold().split("/")
    names = [*steps, *("/".join(steps[:end]) for end in range(2, len(steps) + 1))]
    cleaned = [pattern.casefold().replace("\\", "/").removeprefix("./").strip("/") for pattern in patterns]
    cleaned += [pattern.replace("**/", "") for pattern in cleaned if "**/" in pattern]
    return any(fnmatchcase(candidate, pattern) for pattern in cleaned for candidate in names)
