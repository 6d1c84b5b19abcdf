"""The account of one archive job: what is known of each source, and what became of it."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Literal

from eegvault.errors import VaultError
from eegvault.pipeline.archive.changes import ORPHAN, changed_studies
from eegvault.pipeline.archive.ingest import ArchiveOptions, Ingested, Order, linked
from eegvault.pipeline.archive.knowledge import Knowledge, is_outdated
from eegvault.pipeline.results import ArchiveResult
from eegvault.pipeline.sources.skipped import Skipped
from eegvault.pipeline.sources.source import Source
from eegvault.pipeline.sources.studies import FoundStudies
from eegvault.pipeline.sources.walk import Found, source_of
from eegvault.store.history.facts import COMPANION, GONE, INCOMPLETE, SourceRecord, now, path_key
from eegvault.store.history.journal import Journal
from eegvault.store.history.log import History
from eegvault.store.identity import Store

_REMOVED = "it was removed from the vault; --include-removed brings it back"
_NO_DATA = "its data file was not archived"
_List = Literal["archived", "unchanged", "failed", "ignored"]


class Tracker:
    """Gives each source its row in the result and, if that is news, in the history.

    `nameless_failures` are the paths that failed, and that a removal keeps out of the history.
    """

    def __init__(
        self, history: History | None, journal: Journal | None, options: ArchiveOptions, result: ArchiveResult
    ) -> None:
        self.options, self._journal, self._result = options, journal, result
        self.nameless_failures: list[str] = []
        self._started = now()
        self._knowledge = Knowledge(history)
        self._state, self._salt = self._knowledge.state, self._knowledge.salt
        self._studies = FoundStudies()
        self._unentered: dict[str, tuple[Source, str]] = {}  # companions, and why they would not be archived

    def settle_known(self, found: Sequence[Found], unlisted: set[str]) -> list[Source]:
        """Enter what needs no reading, and return the rest. Companions are entered with their data files."""
        sources = [item for item in found if isinstance(item, Source)]
        self._studies = studies = changed_studies(sources, self._knowledge, self.options, unlisted)
        for source in sources if studies.companions else ():
            if self.options.filter.excludes(source):
                studies.companions.pop(source.path, None)
            self._unentered |= {each.path: (each, _NO_DATA) for each in self.companions_of(source)}
        own = (item for item in found if source_of(item).path not in self._unentered)
        return [item for item in own if not self._settle(item) and isinstance(item, Source)]

    def companions_of(self, source: Source) -> list[Source]:
        return [
            each for each in self._studies.companions.get(source.path, ()) if not self.options.filter.excludes(each)
        ]

    def is_orphan(self, source: Source) -> bool:
        return source.path in self._studies.orphans

    def is_known(self, source: Source) -> bool:
        """Whether the vault holds it, and it need not be read."""
        return not self.options.rehash and self._knowledge.is_held(self._knowledge.unchanged(source))

    def order(self, store: Store, source: Source) -> Order:
        """A file that was stored verbatim is read again as such, so it heals without `--keep-other`."""
        known = self._knowledge.unchanged(source)
        options = replace(self.options, keep_other=True) if known and known.outcome == "archived" else self.options
        if known and known.is_companion:
            return self._order(store, options, source, known.reason)
        order = self._order(store, options, source, ORPHAN if self.is_orphan(source) else None)
        companions = (self._order(store, options, each, self._role(each)) for each in self.companions_of(source))
        return replace(order, companions=tuple(companions), refusal=order.record.reason)

    def enter(self, source: Source, taken: Ingested | VaultError) -> None:
        if isinstance(taken, VaultError):
            self.refuse(source, "failed", str(taken))
        elif taken.outcome == "ignored":
            self.refuse(source, "ignored", taken.reason or "", by_content=True)
        elif taken.outcome == "removed":
            self._enter_removed(source, taken.id)
        else:
            companions = [*zip(self.companions_of(source), taken.companions, strict=True)]
            for companion, own in companions:
                if self._unentered.pop(companion.path, None):
                    self.enter(companion, own)
            self._enter_stored(source, taken, [(companion.path, own) for companion, own in companions])

    def enter_preview(self, source: Source) -> None:
        for each in (source, *(c for c in self.companions_of(source) if self._unentered.pop(c.path, None))):
            if self.is_known(each):
                self.add_row("unchanged", each, id=self._state.latest[each.path].id)
            else:
                self.add_row("archived", each, id=None, reason="it would be archived", source_bytes=each.size)

    def finish(self) -> None:
        """Enter the companions that no data file took along. No name of a removed study is noted."""
        for source, reason in self._unentered.values():
            if self._knowledge.is_held(known := self._knowledge.unchanged(source)) and known:
                self.add_row("unchanged", source, id=known.id)
            elif reason == _REMOVED:
                self.add_row("ignored", source, reason=reason)
            else:
                self.refuse(source, "ignored", reason)

    def refuse(
        self, source: Source, outcome: Literal["failed", "ignored"], reason: str, *, by_content: bool = False
    ) -> None:
        """Only a verdict on the content keeps its stamp, and so spares the next run from reading the file."""
        self.add_row(outcome, source, reason=reason)
        record = self._record(source)._replace(outcome=outcome, reason=reason, stamp=source.stamp if by_content else "")
        if source.path not in self._state.latest and self._state.forgotten(source.path, self._salt):
            self.nameless_failures += [source.path] if outcome == "failed" else []
        else:
            self._log(record)
        if self._journal and outcome == "failed":
            self._journal.event("failed", source_key=record.key)
        elif self._journal:
            self._journal.flush_if_due()

    def add_row(self, name: _List, source: Source, **fields: object) -> None:
        path = source.path
        known = self._state.latest.get(path)  # its texts are used, so that memory holds them once
        key = path_key(self._salt, path) if self._salt else None
        key = known.key if known and known.key == key else key
        getattr(self._result, name).append({"source": known.path if known else path, "key": key, **fields})

    def clear_failure(self, record: SourceRecord) -> None:
        self._log(record._replace(seen=self._started, stamp="", outcome="gone", reason=GONE))

    def _record(self, source: Source) -> SourceRecord:
        where = path_key(self._salt, source.path), source.path, source.name
        return SourceRecord("", 0, *where, source.size, source.modified, source.stamp, self._started, "archived")

    def _role(self, companion: Source) -> str:
        return INCOMPLETE if companion.path in self._studies.incomplete else COMPANION

    def _order(self, store: Store, options: ArchiveOptions, source: Source, reason: str | None) -> Order:
        id = self._state.latest[source.path].id if self.is_known(source) else None
        record = self._record(source)._replace(id=id, reason=reason)
        return Order(store, options, self._knowledge.ids_for(source, is_companion=record.is_companion), source, record)

    def _settle(self, item: Found) -> bool:
        if isinstance(item, Skipped):
            excluded = self.options.filter.excludes(item.source)
            self.refuse(item.source, "ignored" if excluded else item.outcome, item.reason)
            return True
        objection = self.options.filter.objection(item, self.companions_of(item))
        known = self._knowledge.unchanged(item) if objection or not self.options.rehash else None
        is_due = not objection and (item.path in self._studies.companions or self.is_orphan(item))
        if not objection and (error := self._studies.unreadable.get(item.path)):
            self.refuse(item, "failed", str(error))
        elif known and self._knowledge.is_held(known) and not (is_due and item.path in self._studies.companions):
            if self.options.include_removed or len(item.name) > len(known.name or ""):
                self._log(self._record(item)._replace(id=known.id, reason=known.reason, companions=known.companions))
            self.add_row("unchanged", item, id=known.id)
            self._leave_companions(item, objection or _NO_DATA)
        elif known and self._is_refused(item, known) and not self.options.include_removed:
            self.add_row("ignored", item, id=known.id, reason=_REMOVED)
            self._leave_companions(item, _REMOVED)
        elif objection:
            self.refuse(item, "ignored", objection)
            self._leave_companions(item, objection)
        elif known and known.outcome == "ignored" and not (self.options.keep_other or is_due or is_outdated(known)):
            self.add_row("ignored", item, reason=known.reason)
        else:
            return False
        return True

    def _leave_companions(self, source: Source, reason: str) -> None:
        self._unentered |= {c.path: (c, reason) for c in self.companions_of(source) if c.path in self._unentered}

    def _is_refused(self, source: Source, known: SourceRecord) -> bool:
        return not self._knowledge.is_held(known) and known.id in self._knowledge.ids_for(source).refused

    def _enter_removed(self, source: Source, id: str | None) -> None:
        self.add_row("ignored", source, id=id, reason=_REMOVED)
        self._leave_companions(source, _REMOVED)
        known = self._knowledge.unchanged(source)
        if self._journal and not (known and known.id == id):
            self._journal.source(self._record(source)._replace(id=id).nameless())
        if (note := self._state.latest.get(source.path)) and note.outcome == "failed":
            self.clear_failure(note)

    def _enter_stored(self, source: Source, taken: Ingested, companions: Sequence[tuple[str, Ingested]]) -> None:
        known, record = self._state.latest.get(source.path), self._record(source)
        record = linked(record._replace(id=taken.id, reason=taken.reason), companions)
        if known and known.id == taken.id and source.path not in self._studies.companions:
            record = record._replace(companions=known.companions)
        is_same = taken.outcome == "present" and known is not None and known.id == taken.id
        if is_same:
            self.add_row("unchanged", source, id=taken.id)
        else:
            sizes = {"source_bytes": source.size, "stored_bytes": taken.stored_bytes}
            self.add_row(
                "archived", source, id=taken.id, **sizes, warnings=[warning.name for warning in taken.warnings]
            )
        if self._journal and taken.commit and not (is_same and taken.id in self._state.recordings):
            self._journal.commit(taken.commit, taken.stored_bytes)
        self._log(record)
        if self._journal and not is_same:
            generation = taken.commit.generation if taken.commit else None
            self._journal.event(taken.outcome, taken.id, generation=generation, source_key=record.key)
        elif self._journal:
            self._journal.flush_if_due()

    def _log(self, record: SourceRecord) -> None:
        """Only if it is news. To say again that a name is wanted is news if a removal stands against it."""
        known = self._state.latest.get(record.path)
        is_same = known and _gist(known) == _gist(record) and not is_outdated(known)
        if known and is_same and len(known.name or "") >= len(record.name or ""):
            against = self._state.removals.about(record.path, record.id) if self.options.include_removed else ()
            if not record.id or all(removal.uid in known.overrules for removal in against):
                return
        if self._journal:
            self._journal.source(record)


def _gist(record: SourceRecord) -> tuple[object, ...]:
    return record.size, record.stamp, record.outcome, record.id, record.reason, record.companions
