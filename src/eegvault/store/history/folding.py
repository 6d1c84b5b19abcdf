"""The rows that a log of format 1 amounts to. Facts get uids from their content, and order from generations.

This also takes in what a job of release 1 logged after the vault was migrated.
"""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, field

from eegvault.errors import DamageError
from eegvault.store.attempts import list_pending
from eegvault.store.commits import Commit, Head, list_heads, read_commit
from eegvault.store.history import format_1
from eegvault.store.history.facts import Applied, Batch, Check, Event, Removal, Rows, SourceRecord, Stored, uid_of
from eegvault.store.history.format_1 import LogBatch
from eegvault.store.identity import Store
from eegvault.store.parallel import parallel_map

FOLDED = "format-1"  # the uid of a batch that says that this was done
_COMMITTING = {"archived", "healed", "adopted", "copied", "repaired", "removed"}


@dataclass
class _Commits:
    """What the vault's own events say of its commits. `removals` has the reason of each, by id and generation."""

    rows: Rows = field(default_factory=Rows)
    removals: dict[str, dict[int, str]] = field(default_factory=dict)

    def add(self, id: str, generation: int, time: str, reason: str | None) -> None:
        known = self.rows.stored.get(id, Stored(id, 0, time))
        if generation >= known.generation:
            self.rows.add(Stored(id, generation, known.since, removed=reason is not None))
        if reason is not None:
            self.removals.setdefault(id, {})[generation] = reason


def fold(store: Store, known: Rows, step: int, *, thorough: bool) -> Rows:
    """The rows of the batches that `known` lacks. One that is damaged or lost gets a row that points to it."""
    objects, is_first = store.objects, FOLDED not in known.batches
    if not (is_first or thorough or _unread(format_1.list_batches(objects, format_1.SOURCES), known)):
        return Rows()
    listed = format_1.list_batches(objects)
    rows, commits, records = Rows(), _Commits(), list[SourceRecord]()

    def read(batch: LogBatch) -> tuple[LogBatch, tuple[list[LogBatch], list[dict[str, str]]] | None]:
        with suppress(DamageError):
            return batch, batch.read(objects)
        return batch, None

    names = {batch.name for batch in listed} | known.batches.keys()
    for batch, content in parallel_map(read, _unread(listed, known)):
        follows, documents = content or ([], [])
        rows.add(*(Batch(lost.name, "", False, step, lost.key) for lost in follows if lost.name not in names))
        if batch.stream == "sources":
            records += map(SourceRecord.from_document, documents)
            rows.add(Batch(batch.name, "", False, step, None if content else batch.key))
        else:
            events = [Event(*(document[name] for name in Event._fields)) for document in documents]  # type: ignore[arg-type]
            has_facts = any(e.action in ("archive", "remove") and e.outcome in _COMMITTING for e in events)
            rows.add(Batch(batch.name, events[0].vault if events else "", has_facts, step, batch.key))
            _note_events(commits, (event for event in events if event.vault == store.uuid))
    if is_first:
        _note_heads(store, commits, list_heads(objects).values())
        rows.add(Batch(FOLDED, "", False, step, None))
    rows.batches = {
        uid: row
        for uid, row in rows.batches.items()
        if known.batches.get(uid, row).key != row.key or uid not in known.batches
    }
    rows |= _facts(store, records, commits, known)
    unfinished = {attempt.id for attempt in list_pending(objects) if attempt.is_removal}
    unfinished |= {r.id for r in records if r.path and r.id in commits.removals and commits.rows.stored[r.id].removed}
    rows.add(*(Applied(uid, 0 if removal.id in unfinished else step) for uid, removal in rows.removals.items()))
    rows.stored = {id: row for id, row in commits.rows.stored.items() if id not in known.stored}
    rows.checks = {id: row for id, row in commits.rows.checks.items() if id not in known.checks}
    return rows


def removal_of(store: Store, commit: Commit, records: Iterable[SourceRecord]) -> Removal:
    """A removal of format 1 does not say which names it saw: it stands for all of that format."""
    covers = tuple(sorted(r.uid for r in records if r.id == commit.id and r.path and not r.order))
    uid = uid_of("removal", commit.id, commit.generation, *covers)
    return Removal(uid, commit.id, None, store.uuid, covers, commit.reason or "", store.uuid)


def _unread(batches: list[LogBatch], known: Rows) -> list[LogBatch]:
    """Names that could not be read are tried again."""
    return [b for b in batches if b.name not in known.batches or (b.stream == "sources" and known.batches[b.name].key)]


def _note_events(commits: _Commits, events: Iterable[Event]) -> None:
    for event in events:
        if event.id and event.generation and event.outcome in _COMMITTING:
            commits.add(
                event.id, event.generation, event.time, event.detail or "" if event.outcome == "removed" else None
            )
        elif event.id and event.action == "verify":
            check = commits.rows.checks.get(event.id, Check(event.id, 0))
            if event.outcome == "ok":
                check = check._replace(verified=event.time, damaged=0)
            commits.rows.add(check._replace(damaged=event.generation or 0) if event.outcome == "damaged" else check)


def _note_heads(store: Store, commits: _Commits, heads: Iterable[Head]) -> None:
    """A removal that was cut off is not in the log yet. Other such commits are adopted like those of format 2."""
    for head in heads:
        logged = commits.rows.stored.get(head.id)
        if logged is None or logged.generation < head.generation:
            with suppress(DamageError):
                if (commit := read_commit(store.objects, head)).is_removal:
                    commits.add(head.id, head.generation, commit.time, commit.reason or "")
        if head.marked_damaged:
            commits.rows.add(commits.rows.checks.get(head.id, Check(head.id, 0))._replace(damaged=head.generation))


def _facts(store: Store, records: list[SourceRecord], commits: _Commits, known: Rows) -> Rows:
    """A name that came back after the removal at generation g has g in its uid, so only later removals cover it."""
    rows = Rows().add(*(record for record in records if record.uid not in known.sources))
    by_id: dict[str | None, list[SourceRecord]] = {}
    for record in records:
        if record.id in commits.removals or not (record.id or record.path):
            by_id.setdefault(record.id, []).append(record)
    for record in by_id.get(None, ()):
        rows.add(Removal(uid_of("removal", record.uid), None, record.key, store.uuid, (record.uid,), "", store.uuid))
    for id, reasons in commits.removals.items():
        generation, is_removed = max(reasons), commits.rows.stored[id].removed
        if id in known.stored:
            continue  # logged after the migration: its commit is adopted
        gone = [record for record in by_id.get(id, ()) if is_removed or not record.path]
        covers = {
            record.uid: (record.uid, *(record.overruling((), g).uid for g in range(1, generation))) for record in gone
        }
        removals = [
            Removal(uid_of("removal", uid, generation), id, None, store.uuid, uids, reasons[generation], store.uuid)
            for uid, uids in (covers or {id: ()}).items()
        ]
        rows.add(*removals)
        for record in by_id.get(id, ()):
            if record.path and not is_removed:
                rows.sources.pop(record.uid, None)
                rows.add(record.overruling(tuple(removal.uid for removal in removals), generation))
        rows.add(*(record.nameless() for record in gone))
    return rows
