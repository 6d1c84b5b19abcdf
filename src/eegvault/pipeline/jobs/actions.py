"""The five things that a job can do: the keys of each, and the call that it makes."""

from dataclasses import dataclass
from typing import ClassVar, Protocol, Self

from eegvault import catalog
from eegvault.codecs.spec import DEFAULT, parse_spec
from eegvault.pipeline.archive.intake import ArchiveOptions
from eegvault.pipeline.archive.job import archive
from eegvault.pipeline.execution.runner import Runner
from eegvault.pipeline.jobs.table import Table
from eegvault.pipeline.replicate.job import ReplicateOptions, replicate
from eegvault.pipeline.results import Result
from eegvault.pipeline.selection import parse_oldest
from eegvault.pipeline.sources.filters import Filter
from eegvault.pipeline.upkeep.gc import GcOptions, gc, parse_grace
from eegvault.pipeline.verify.job import verify
from eegvault.store.identity import Store
from eegvault.store.storage.location import Location


class Action(Protocol):
    keys: ClassVar[tuple[str, ...]]

    @classmethod
    def read(cls, table: Table) -> Self: ...

    def run(self, store: Store, runner: Runner) -> Result: ...


@dataclass(frozen=True)
class Archive:
    keys: ClassVar = (
        "sources",
        "source_options",
        "include",
        "exclude",
        "settle_minutes",
        "codec",
        "lossy",
        "keep_other",
    )

    sources: tuple[Location, ...]
    options: ArchiveOptions

    @classmethod
    def read(cls, table: Table) -> Self:
        codec = table.parsed("codec", parse_spec, DEFAULT)
        if codec.lossy and not table.flag("lossy"):
            raise table.error("codec", "loses information, so it needs lossy = true and a lossy vault")
        chosen = Filter(table.texts("include"), table.texts("exclude"), table.minutes("settle_minutes"))
        options = ArchiveOptions(codec, table.flag("lossy"), table.flag("keep_other"), create=False, filter=chosen)
        return cls(table.sources("sources", "source_options"), options)

    def run(self, store: Store, runner: Runner) -> Result:
        return archive(self.sources, store.location, self.options, runner)


@dataclass(frozen=True)
class Verify:
    keys: ClassVar = ("oldest", "repair_from", "copy_options")

    oldest: str | None
    copy: Location | None

    @classmethod
    def read(cls, table: Table) -> Self:
        if "copy_options" in table:
            table.require("repair_from")
        return cls(
            table.parsed("oldest", _checked_share, "") if "oldest" in table else None,
            table.place("repair_from", "copy_options") if "repair_from" in table else None,
        )

    def run(self, store: Store, runner: Runner) -> Result:
        return verify(store, runner, oldest=self.oldest, copy=Store.open(self.copy) if self.copy else None)


@dataclass(frozen=True)
class Replicate:
    keys: ClassVar = ("copy", "copy_options", "apply_removals")

    copy: Location
    options: ReplicateOptions

    @classmethod
    def read(cls, table: Table) -> Self:
        return cls(table.place("copy", "copy_options"), ReplicateOptions(table.flag("apply_removals"), create=False))

    def run(self, store: Store, runner: Runner) -> Result:
        return replicate(store, self.copy, self.options, runner)


@dataclass(frozen=True)
class Gc:
    keys: ClassVar = ("grace",)

    options: GcOptions

    @classmethod
    def read(cls, table: Table) -> Self:
        return cls(GcOptions(table.parsed("grace", parse_grace, "")) if "grace" in table else GcOptions())

    def run(self, store: Store, runner: Runner) -> Result:
        return gc(store, self.options, runner)


class _Written(Result):
    _failures = ()


@dataclass(frozen=True)
class Report:
    keys: ClassVar = ("out", "out_options")

    out: Location

    @classmethod
    def read(cls, table: Table) -> Self:
        out = table.place("out", "out_options")
        if not out.url.lower().endswith((".html", ".htm")):
            raise table.error("out", "must end in .html")
        return cls(out)

    def run(self, store: Store, runner: Runner) -> Result:
        catalog.write_report(store, self.out)
        return _Written(store.lossy)


ACTIONS: dict[str, type[Action]] = {
    "archive": Archive,
    "verify": Verify,
    "replicate": Replicate,
    "gc": Gc,
    "report": Report,
}


def _checked_share(text: str) -> str:
    parse_oldest(text)
    return text
