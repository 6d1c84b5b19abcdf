"""Taking the names of removed recordings out of the log."""

from collections.abc import Container
from dataclasses import asdict, dataclass, replace
from typing import Self

from eegvault.errors import DamageError
from eegvault.store import log
from eegvault.store.history import source_records
from eegvault.store.log import Batch, BatchContent, SourceRecord
from eegvault.store.storage.objects import Objects


@dataclass(frozen=True)
class Forgotten:
    """The ids of removed recordings and the keys of their sources: a failed try has the name too, but no id."""

    ids: Container[str | None]
    keys: Container[str]

    @classmethod
    def of(cls, objects: Objects, removed: set[str]) -> Self:
        return cls(removed, {seen.key for seen in source_records(objects, []) if seen.id in removed} if removed else ())

    def covers(self, seen: SourceRecord) -> bool:
        return seen.path is not None and (seen.id in self.ids or (seen.id is None and seen.key in self.keys))

    def cleared(self, page: BatchContent) -> BatchContent:
        if page.batch.stream != "sources":
            return page
        return replace(page, rows=[asdict(s.nameless() if self.covers(s) else s) for s in page.source_records()])


def holds_names(objects: Objects, removed: set[str]) -> bool:
    return bool(removed) and any(map(Forgotten.of(objects, removed).covers, source_records(objects, [])))


def forget_names(objects: Objects, removed: set[str]) -> list[DamageError]:
    """Returns what is wrong with the batches that cannot be read, and so may still hold a name."""
    while True:
        damage: list[DamageError] = []
        forgotten, settled = Forgotten.of(objects, removed), True
        for page in log.read_batches(objects, log.list_batches(objects, "sources"), damage):
            if (cleared := forgotten.cleared(page)) != page:
                settled &= log.revise_batch(objects, cleared)
        if settled:
            _delete_superseded(objects)
            return damage


def _delete_superseded(objects: Objects) -> None:
    entries = objects.list("log/sources")
    newest = {batch.first: batch.revision for batch in log.list_batches(objects, "sources")}
    for entry in entries:
        batch = Batch.from_key(entry.key)
        if entry.is_partial or (batch and batch.revision < newest.get(batch.first, 0)):
            objects.delete([entry.key])
