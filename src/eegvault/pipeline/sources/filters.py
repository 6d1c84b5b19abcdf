"""Which of the files under a source an archive job takes."""

import time
from collections.abc import Sequence
from dataclasses import dataclass

from eegvault.pipeline.sources.source import Source
from eegvault.store.patterns import matches

EXCLUDED = "it fits an exclude pattern"
NOT_INCLUDED = "it fits no include pattern"


@dataclass(frozen=True)
class Filter:
    """`include` and `exclude` are patterns for a file's name under its source."""

    include: Sequence[str] = ()
    exclude: Sequence[str] = ()
    settle_minutes: float = 0

    def excludes(self, source: Source) -> bool:
        return matches(source.name, self.exclude)

    def objection(self, source: Source, companions: Sequence[Source] = ()) -> str | None:
        """A study is included if any of its files is, and waits as a whole."""
        if self.excludes(source):
            return EXCLUDED
        if self.include and not any(matches(file.name, self.include) for file in (source, *companions)):
            return NOT_INCLUDED
        # A device whose clock is far ahead must not keep its files out for good.
        if any(abs(time.time() - file.modified) < self.settle_minutes * 60 for file in (source, *companions)):
            what = "its study" if companions else "it"
            return f"{what} changed in the last {self.settle_minutes:g} minutes, and is left for the next run"
        return None
