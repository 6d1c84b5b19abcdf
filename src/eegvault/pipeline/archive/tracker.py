"""The account of one archive job: what is known of each source, and what became of it."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Literal

from eegvault.errors import DamageError, VaultError
from eegvault.pipeline.archive.ingest import ArchiveOptions, Ingested
from eegvault.pipeline.results import ArchiveResult
from eegvault.pipeline.sources.skipped import Skipped
from eegvault.pipeline.sources.source import Source
from eegvault.store import history
from eegvault.store.attempts import pending_removals
from eegvault.store.commits import list_heads
from eegvault.store.identity import Store
from eegvault.store.journal import Journal
from eegvault.store.log import SourceRecord, now

_REMOVED = "its recording was removed from the vault; --include-removed brings it back"
_List = Literal["archived", "unchanged", "failed", "ignored"]


class Tracker:
    """Gives each source its row in the result and, if that is news, in the log."""

    def __init__(
        self, store: Store | None, journal: Journal | None, options: ArchiveOptions, result: ArchiveResult
    ) -> None:
        self.options, self._store, self._journal, self._result = options, store, journal, result
        self._started = now()
        self._known: dict[str, SourceRecord] = {}
        self._whole: set[str] = set()
        self.removed: set[str] = set()
        if store:
            self._recall(store)

    def settle_known(self, found: Sequence[Source | Skipped]) -> list[Source]:
        """Enter what needs no reading, and return the rest."""
        return [item for item in found if not self._settle(item) and isinstance(item, Source)]

    def enter(self, source: Source, taken: Ingested | VaultError) -> None:
        if isinstance(taken, VaultError):
            self.refuse(source, "failed", str(taken))
        elif taken.outcome == "ignored":
            self.refuse(source, "ignored", taken.reason or "", by_content=True)
        elif taken.outcome == "removed":
            self.add_row("ignored", source, id=taken.id, reason=_REMOVED)
            self._log(replace(self.source_record(source), id=taken.id).nameless())
        else:
            self._enter_stored(source, taken)

    def refuse(
        self, source: Source, outcome: Literal["failed", "ignored"], reason: str, *, by_content: bool = False
    ) -> None:
        """Only a verdict on the content keeps its stamp, and so spares the next run from reading the file."""
        self.add_row(outcome, source, reason=reason)
        source_record = replace(self.source_record(source), outcome=outcome, reason=reason)
        known = self._known.get(source_record.key)
        if known and known.outcome == "removed" and not by_content:
            return  # logging the path would bring back a name that a removal took out
        self._log(source_record if by_content else replace(source_record, stamp=""))
        if outcome == "failed" and self._journal:
            self._journal.event("failed", source_key=source_record.key)

    def add_row(self, name: _List, source: Source, **fields: object) -> None:
        getattr(self._result, name).append({"source": source.path, "key": self._key(source), **fields})

    def source_record(self, source: Source) -> SourceRecord:
        where = self._key(source) or "", source.path, str(source.root), source.name
        return SourceRecord(*where, source.size, source.modified, source.stamp, self._started, "archived")

    def _recall(self, store: Store) -> None:
        damage: list[DamageError] = []
        self._known = {
            source_record.key: source_record for source_record in history.source_records(store.objects, damage)
        }
        commits, heads = history.last_commits(store, damage), list_heads(store.objects)
        self.removed = {id for id, commit in commits.items() if commit.is_removal}
        unsure = self.removed | pending_removals(store.objects)
        self._whole = {id for id, head in heads.items() if not head.known_damaged} - unsure
        self._result.notes += [f"The log is damaged, so run `eegvault verify`: {error}" for error in damage]

    def _settle(self, item: Source | Skipped) -> bool:
        if isinstance(item, Skipped):
            excluded = self.options.filter.excludes(item.source)
            self.refuse(item.source, "ignored" if excluded else item.outcome, item.reason)
            return True
        known = self._known.get(self._key(item) or "")
        if known and not (item.stamp and (known.size, known.stamp) == (item.size, item.stamp)):
            known = None
        if known and known.outcome == "archived" and known.id in self._whole:
            self._enter_stored(item, Ingested("present", known.id))
        elif known and known.id in self.removed and not self.options.include_removed:
            self.add_row("ignored", item, id=known.id, reason=_REMOVED)
        elif objection := self.options.filter.objection(item):
            self.refuse(item, "ignored", objection)
        elif known and known.outcome == "ignored" and not self.options.keep_other:
            self.add_row("ignored", item, reason=known.reason)
        else:
            return False
        return True

    def _enter_stored(self, source: Source, taken: Ingested) -> None:
        source_record = replace(self.source_record(source), id=taken.id)
        known = self._known.get(source_record.key)
        self._log(source_record)
        if taken.outcome == "present" and known and (known.outcome, known.id) == ("archived", taken.id):
            self.add_row("unchanged", source, id=taken.id)
            return
        warnings = [warning.name for warning in taken.warnings]
        self.add_row(
            "archived",
            source,
            id=taken.id,
            source_bytes=source.size,
            stored_bytes=taken.stored_bytes,
            warnings=warnings,
        )
        if self._journal:
            self._journal.event(taken.outcome, taken.id, source_key=source_record.key, settles=taken.attempt)

    def _log(self, source_record: SourceRecord) -> None:
        known = self._known.get(source_record.key)
        if self._journal and not (known and replace(known, seen=source_record.seen) == source_record):
            self._journal.source_record(source_record)

    def _key(self, source: Source) -> str | None:
        return self._store.source_key(source.path) if self._store else None
