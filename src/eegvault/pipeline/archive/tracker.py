"""The account of one archive job: what is known of each source, and what became of it."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Literal

from eegvault.errors import VaultError
from eegvault.pipeline.archive.ingest import ArchiveOptions, Ingested, Known, Order
from eegvault.pipeline.results import ArchiveResult
from eegvault.pipeline.sources.skipped import Skipped
from eegvault.pipeline.sources.source import Source
from eegvault.pipeline.sources.walk import Found
from eegvault.store.history.facts import GONE, Rows, SourceRecord, now, path_key
from eegvault.store.history.journal import Journal
from eegvault.store.history.log import History
from eegvault.store.history.state import State
from eegvault.store.identity import Store

_REMOVED = "it was removed from the vault; --include-removed brings it back"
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
        self._state, self._salt = (history.state, history.store.uuid) if history else (State(Rows()), "")
        unusable = self._state.damaged | self._state.removed | (history.lost_commits if history else set())
        stored = self._state.rows.stored
        self._known = Known(
            frozenset(self._state.refused), {id: stored[id].generation for id in unusable if id in stored}
        )

    def settle_known(self, found: Sequence[Found]) -> list[Source]:
        """Enter what needs no reading, and return the rest."""
        return [item for item in found if not self._settle(item) and isinstance(item, Source)]

    def order(self, store: Store, source: Source) -> Order:
        """A file that was stored verbatim is read again as such, so it heals without `--keep-other`."""
        known = self._unchanged(source)
        options = replace(self.options, keep_other=True) if known and known.outcome == "archived" else self.options
        refused = self._state.refused_at(source.path)
        ids = replace(self._known, refused=self._known.refused | refused) if refused else self._known
        return Order(store, options, ids, source, self._record(source))

    def enter(self, source: Source, taken: Ingested | VaultError) -> None:
        if isinstance(taken, VaultError):
            self.refuse(source, "failed", str(taken))
        elif taken.outcome == "ignored":
            self.refuse(source, "ignored", taken.reason or "", by_content=True)
        elif taken.outcome == "removed":
            self._enter_removed(source, taken.id)
        else:
            self._enter_stored(source, taken)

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

    def _unchanged(self, source: Source) -> SourceRecord | None:
        """The newest word on the path, if the file still has that size and stamp."""

        def if_same(record: SourceRecord | None) -> SourceRecord | None:
            return (
                record
                if record and source.stamp and (record.size, record.stamp) == (source.size, source.stamp)
                else None
            )

        return if_same(self._state.latest.get(source.path)) or if_same(self._state.forgotten(source.path, self._salt))

    def _settle(self, item: Found) -> bool:
        if isinstance(item, Skipped):
            excluded = self.options.filter.excludes(item.source)
            self.refuse(item.source, "ignored" if excluded else item.outcome, item.reason)
            return True
        objection = self.options.filter.objection(item)
        known = self._unchanged(item) if objection or not self.options.rehash else None
        if known and known.path and known.id in self._state.recordings and known.id not in self._known.unusable:
            if self.options.include_removed or len(item.name) > len(known.name or ""):
                self._log(self._record(item)._replace(id=known.id, reason=known.reason))
            self.add_row("unchanged", item, id=known.id)
        elif known and self._is_refused(item, known.id) and not self.options.include_removed:
            self.add_row("ignored", item, id=known.id, reason=_REMOVED)
        elif objection:
            self.refuse(item, "ignored", objection)
        elif (
            known and known.outcome == "ignored" and not self.options.keep_other and known.order
        ):  # format 1 knew no clutter
            self.add_row("ignored", item, reason=known.reason)
        else:
            return False
        return True

    def _is_refused(self, source: Source, id: str | None) -> bool:
        return id in self._known.refused or id in self._state.refused_at(source.path)

    def _enter_removed(self, source: Source, id: str | None) -> None:
        self.add_row("ignored", source, id=id, reason=_REMOVED)
        known = self._unchanged(source)
        if self._journal and not (known and known.id == id):
            self._journal.source(self._record(source)._replace(id=id).nameless())
        if (note := self._state.latest.get(source.path)) and note.outcome == "failed":
            self.clear_failure(note)

    def _enter_stored(self, source: Source, taken: Ingested) -> None:
        known = self._state.latest.get(source.path)
        is_same = taken.outcome == "present" and known is not None and known.id == taken.id
        if is_same:
            self.add_row("unchanged", source, id=taken.id)
        else:
            sizes = {"source_bytes": source.size, "stored_bytes": taken.stored_bytes}
            self.add_row(
                "archived", source, id=taken.id, **sizes, warnings=[warning.name for warning in taken.warnings]
            )
        record = self._record(source)._replace(id=taken.id, reason=taken.reason)
        if self._journal and taken.commit and not (is_same and taken.id in self._state.recordings):
            self._journal.commit(taken.commit, taken.stored_bytes)
        self._log(record)
        if self._journal and not is_same:
            self._journal.event(
                taken.outcome,
                taken.id,
                generation=taken.commit.generation if taken.commit else None,
                source_key=record.key,
            )
        elif self._journal:
            self._journal.flush_if_due()

    def _log(self, record: SourceRecord) -> None:
        """Only if it is news. To say again that a name is wanted is news if a removal stands against it."""
        known = self._state.latest.get(record.path)
        is_outdated = known and known.outcome == "ignored" and not known.order
        if (
            known
            and not is_outdated
            and _gist(known) == _gist(record)
            and len(known.name or "") >= len(record.name or "")
        ):
            against = self._state.removals.about(record.path, record.id) if self.options.include_removed else ()
            if not record.id or all(removal.uid in known.overrules for removal in against):
                return
        if self._journal:
            self._journal.source(record)


def _gist(record: SourceRecord) -> tuple[object, ...]:
    return record.size, record.stamp, record.outcome, record.id, record.reason
