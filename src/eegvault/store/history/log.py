"""A vault's history as it is stored: reading it in a few requests, and adding to it.

Each step writes one checkpoint, which takes in the newest earlier ones while they are small beside it. So there are
never more than `MOST_CHECKPOINTS`, however old the vault is, and the large ones are seldom written again.
"""

import secrets
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import replace
from functools import partial, reduce
from itertools import chain, islice
from operator import or_

from eegvault.errors import DamageError, StoreError
from eegvault.store.attempts import Attempt, list_pending
from eegvault.store.commits import Commit, Head, find_head, heads_in_slices
from eegvault.store.history import adoption, checkpoints, format_1
from eegvault.store.history.checkpoints import Checkpoint
from eegvault.store.history.facts import Batch, Event, Rows, SourceRecord, uid_of
from eegvault.store.history.folding import FOLDED, fold
from eegvault.store.history.state import State
from eegvault.store.history.steps import FOLDER, Step, Tip
from eegvault.store.identity import Store
from eegvault.store.parallel import both, parallel_map
from eegvault.store.sequence import Sequence, number_of
from eegvault.store.storage.objects import Entry

MOST_CHECKPOINTS = 4
LOST = FOLDER  # stands for the key of steps that are lost without a trace
_GROWTH = 8
_TRIES = 100


class History:
    """`state` also has what is known but not logged yet, which the next step logs. `damage` is what could not be read.

    A `thorough` reading lists all commits, and so notices lost steps, and the ids in `lost_commits`.
    """

    def __init__(self, store: Store, *, thorough: bool = False, tip: Tip | None = None) -> None:
        self.store, self.steps = store, Sequence(store.objects, FOLDER)
        self._read: dict[Checkpoint, Rows] = {}
        self.lost_commits: set[str] = set()
        self.own_commits: dict[Head, Commit] = {}  # spares the catalog reading what this job has just written
        self.refresh(thorough=thorough, tip=tip)

    def refresh(self, *, thorough: bool = False, tip: Tip | None = None) -> None:
        for _ in range(_TRIES):
            self.tip, tip = tip or Tip.read(self.store), None
            if not self._load(thorough=thorough) or Tip.read(self.store).step.number == self.number:
                return
        raise StoreError("other jobs kept changing the history; run the command again")

    @property
    def number(self) -> int:
        return self.tip.step.number

    @property
    def identity(self) -> str:
        return self.tip.step.identity

    @property
    def is_behind(self) -> bool:
        """Whether a step would log something even if it had nothing of its own."""
        return bool(
            self._unsaved or self.tip.later or self.tip.damage or (self._settled and not self.tip.step.append_only)
        )

    @property
    def gaps(self) -> list[DamageError]:
        """The damage that may have cost names or removals, as far as it is known."""
        keys = (batch.key for batch in self.state.rows.batches.values())
        lost = [key for key in keys if key and (key == LOST or key.startswith(format_1.SOURCES))]
        return self.damage + [_missing(key) for key in dict.fromkeys(lost)]

    def write(
        self,
        change: Callable[[State], Rows] = lambda state: Rows(),
        events: Iterable[Event] = (),
        *,
        imported: Mapping[str, tuple[Batch, list[Event]]] = {},
        settles: tuple[Attempt, ...] = (),
        rewrite: bool = False,
        identity: str | None = None,
    ) -> None:
        """Add a step. If another job gets in first, `change` is asked again, on the newer state.

        `imported` are other vaults' batches. The pending markers `settles` go once it is logged. With `rewrite` all
        rows go into one checkpoint, which also takes the place of those that are damaged.
        """
        self.store.check()
        for _ in range(_TRIES):
            rows, number = change(self.state), self.number + 1
            uid, key, own = secrets.token_hex(12), self.steps.key(number), identity or self.identity
            has_facts = any(r.id and r.order > self.state.order for r in rows.sources.values()) and not imported
            has_facts |= any(removal.vault == own for removal in rows.removals.values())
            rows.add(
                Batch(uid, own, has_facts, number, key),
                *(b._replace(step=number, key=key) for b, _ in imported.values()),
            )
            logged = {uid: [*self._adoptions(), *events]} | {name: found for name, (_, found) in imported.items()}
            step = Step(number, uid, own, self.tip.step.append_only, events=logged)
            if self._append(step, self._unsaved | rows, rewrite=rewrite, settles=settles):
                return
            self.refresh()
        raise StoreError("other jobs kept changing the history; run the command again")

    def _load(self, *, thorough: bool) -> bool:
        """Whether something looks lost that another job's step would explain."""
        step, objects = self.tip.step, self.store.objects
        is_worth_listing = thorough or not step.append_only  # where nothing is deleted, every marker stays
        slices = partial(heads_in_slices, objects, sum(checkpoint.rows for checkpoint in step.checkpoints) // 3)
        listing = slices()

        def listings() -> tuple[dict[Attempt, Entry], list[dict[str, Head]]]:
            return both(
                lambda: list_pending(objects) if is_worth_listing else {}, lambda: [*islice(listing, int(thorough))]
            )

        saved, listed = both(self._read_checkpoints, listings)
        pending, first = listed
        unsaved = fold(self.store, saved, step.number + 1, thorough=thorough) if self.store.has_format_1_log else Rows()
        known = State(saved | unsaved if unsaved else saved)
        if thorough or not step.number or self.damage or self.tip.damage or FOLDED in unsaved.batches:
            heads, self.lost_commits = adoption.compare(known, slices() if unsaved else chain(first, listing))
            pending = list_pending(objects) if heads else pending  # a marker is older than its commit
        else:
            begun = {a.id for a in pending if adoption.unknown(known, [Head(a.id, a.generation)])}
            heads = adoption.unknown(known, filter(None, parallel_map(partial(find_head, objects), begun)))
        explained = {attempt.id for attempt in pending}
        lost = [head.id for head in heads if head.id not in explained and head.id not in known.rows.stored]
        if lost and not known.rows.batches.keys() & {uid_of(LOST, *lost)} and not self.damage:
            unsaved.add(Batch(uid_of(LOST, *lost), "", False, step.number + 1, LOST))
        self._adopted = adoption.adopt(self.store, known, heads + self._nameless(known, unsaved))
        self._unsaved = unsaved | self._adopted
        self.state = State(saved | self._unsaved) if self._unsaved else known
        stored = self.state.rows.stored
        self._settled = [a for a in pending if a.id in stored and a.generation <= stored[a.id].generation]
        return bool(lost or self.damage)

    def _nameless(self, known: State, folded: Rows) -> list[Head]:
        """A log of format 1 can have lost the names of a recording that it knows."""
        named = {record.id for record in known.names()} if folded.stored else set()
        return [Head(id, row.generation) for id, row in folded.stored.items() if not row.removed and id not in named]

    def _read_checkpoints(self) -> Rows:
        def read(checkpoint: Checkpoint) -> Rows | DamageError:
            try:
                return (
                    self._read[checkpoint]
                    if checkpoint in self._read
                    else checkpoints.read(self.store.objects, checkpoint)
                )
            except DamageError as error:
                return error.with_traceback(None)

        wanted = (*self.tip.step.checkpoints, *self.tip.later)
        found = dict(zip(wanted, parallel_map(read, wanted), strict=True))
        self._read = {c: rows for c in self.tip.step.checkpoints if isinstance(rows := found[c], Rows)}
        self.damage = [error for c in self.tip.step.checkpoints if isinstance(error := found[c], DamageError)]
        later = [self._without_own_events(rows) for c in self.tip.later if isinstance(rows := found[c], Rows)]
        return reduce(or_, [*self._read.values(), *later] or [Rows()])

    def _without_own_events(self, rows: Rows) -> Rows:
        """The step that holds them may never come."""
        unwritten = self.steps.key(self.number + 1)
        return rows.with_table("batches", {uid: b for uid, b in rows.batches.items() if b.key != unwritten})

    def _adoptions(self) -> list[Event]:
        return [
            Event(row.since, "", self.identity, "archive", "adopted", row.id, row.generation)
            for row in self._adopted.stored.values()
            if not row.removed
        ]

    def _append(self, step: Step, rows: Rows, *, rewrite: bool, settles: tuple[Attempt, ...]) -> bool:
        objects, state = self.store.objects, State(self.state.rows | rows)
        whole = [checkpoint for checkpoint in self.tip.step.checkpoints if checkpoint in self._read]
        damaged = [] if rewrite else [c for c in self.tip.step.checkpoints if c not in self._read]
        applied = sorted(rows.applied.keys() - self.state.rows.applied.keys() | self._unsaved.applied.keys())
        if rewrite or applied or self.tip.later or self.tip.damage:
            state = State(state.rows.with_table("sources", state.without_removed_names()))
            whole, rows = [], state.rows
        while whole and (len(whole) >= MOST_CHECKPOINTS or whole[-1].rows < _GROWTH * len(rows)):
            earlier = self._read[whole.pop()]
            rows = earlier | rows if whole else state.rows
        new, data = checkpoints.encode(self.steps, step.number, rows)
        step = replace(
            step, checkpoints=(*damaged, *whole, new), removals=tuple(state.rows.removals[uid] for uid in applied)
        )
        self.steps.prepare(step.number)
        objects.create_all(dict.fromkeys(new.keys, data))
        try:
            checkpoints.read_checked(objects, new.key)
        except DamageError as error:
            if Tip.read(self.store).step.number >= step.number:
                return False  # the winner took it in, and deleted it
            raise StoreError(f"the history does not read back as it was written: {error}") from error
        key = self.steps.key(step.number)
        if not objects.claim(key, step.to_bytes(key)):
            self._delete([] if new in Tip.read(self.store).step.checkpoints else new.keys)
            return False
        replaced = [c for c in (*self.tip.step.checkpoints, *self.tip.later) if c not in step.checkpoints]
        obsolete = [key for checkpoint in replaced for key in checkpoint.keys]
        obsolete += [attempt.pending_key for attempt in {*settles, *self._settled}]
        self._read = {checkpoint: self._read[checkpoint] for checkpoint in whole} | {new: rows}
        self.tip, self.state, was_folded = Tip(step), state, bool(self._unsaved.batches)
        self._unsaved, self._adopted, self._settled = Rows(), Rows(), []
        self.damage = self.damage if damaged else []
        if was_folded and self.store.has_format_1_log:
            obsolete += self._folded_keys()
        if obsolete and self._delete(obsolete) == step.append_only:
            self.tip = Tip(replace(step, append_only=not step.append_only))
            with suppress(StoreError):
                self.write()
        return True

    def stale_keys(self) -> list[str]:
        """What could not be deleted when a step took its place, and writes that were cut off. They may hold names."""
        needed = {key for checkpoint in self.tip.step.checkpoints for key in checkpoint.keys}
        found = [
            entry for entry in self.steps.everything() if entry.is_partial or entry.key.endswith(checkpoints.ENDING)
        ]
        stale = [entry.key for entry in found if entry.key not in needed and number_of(entry.key) <= self.number]
        return stale + self._folded_keys() if self.store.has_format_1_log else stale

    def records_in(self, stale_key: str) -> Iterable[SourceRecord]:
        if batch := format_1.LogBatch.from_key(stale_key):
            return map(SourceRecord.from_document, batch.read(self.store.objects)[1])
        return checkpoints.read(self.store.objects, Checkpoint(stale_key, 0)).sources.values()

    def _folded_keys(self) -> list[str]:
        """The objects of format 1 whose names are in a checkpoint by now."""
        found = ((entry, format_1.LogBatch.from_key(entry.key)) for entry in self.store.objects.list(format_1.SOURCES))
        batches = self.state.rows.batches
        return [e.key for e, b in found if e.is_partial or (b and b.name in batches and batches[b.name].key != b.key)]

    def _delete(self, keys: list[str]) -> bool:
        """What stays behind harms no answer, and `gc` clears it. Where deletes were denied, one is tried first."""
        try:
            self.store.objects.delete(keys[:1] if self.tip.step.append_only else [])
            self.store.objects.delete(keys)
        except StoreError:
            return False
        return True


def is_all_logged(store: Store, tip: Tip) -> bool:
    """Whether the newest step tells all, as far as that can be seen without reading its rows."""
    if tip.later or tip.damage or store.version == 1:
        return False
    if tip.step.append_only:
        return True
    late = partial(store.objects.list, format_1.SOURCES) if store.migrated else list
    pending, batches = both(partial(list_pending, store.objects), late)
    heads = parallel_map(partial(find_head, store.objects), [attempt.id for attempt in pending])
    return not batches and not any(h and h.generation >= a.generation for a, h in zip(pending, heads, strict=True))


def _missing(key: str) -> DamageError:
    if key == LOST:
        return DamageError("the vault has recordings of which its history has lost all word", key)
    return DamageError(f"object {key} is missing or damaged", key)
