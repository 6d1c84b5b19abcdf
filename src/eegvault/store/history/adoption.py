"""Rows for the commits that the history does not know of: their job is running or died, or the history is damaged."""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from functools import partial

from eegvault.errors import DamageError
from eegvault.store.attempts import Attempt
from eegvault.store.commits import Commit, Head, read_commit
from eegvault.store.generation import Generation
from eegvault.store.history.facts import Applied, Removal, Rows, SourceRecord, Stored, now
from eegvault.store.history.folding import removal_of
from eegvault.store.history.state import State
from eegvault.store.identity import Store
from eegvault.store.parallel import parallel_map


def unknown(state: State, heads: Iterable[Head]) -> list[Head]:
    stored = state.rows.stored
    return [head for head in heads if head.id not in stored or stored[head.id].generation < head.generation]


def compare(state: State, slices: Iterable[Mapping[str, Head]]) -> tuple[list[Head], set[str]]:
    """Of all the vault's heads, those that are unknown; and the ids whose logged commit is gone."""
    stored, new = state.rows.stored, list[Head]()
    lost = {id for id, row in stored.items() if row.generation}
    for heads in slices:
        new += unknown(state, heads.values())
        lost -= {id for id, head in heads.items() if id in stored and head.generation >= stored[id].generation}
    return new, set(lost)


def stored_row(state: State, commit: Commit, size: int = 0) -> Stored:
    known = state.rows.stored.get(commit.id)
    since = known.since if known and known.generation else commit.time
    size = size or (known.size if known and known.generation == commit.generation else 0)
    base = Attempt.of(commit).generation if commit.revision else 0
    return Stored(commit.id, commit.generation, since, commit.is_removal, size, commit.packing, commit.described, base)


def adopt(store: Store, state: State, heads: list[Head]) -> Rows:
    """A recording without a name gets the one in its details. One that cannot be read is listed, and found damaged."""
    rows = Rows()
    if not heads:
        return rows
    named, unerased = {record.id for record in state.names()}, {removal.id for removal in state.unerased}
    for head, commit, record in parallel_map(partial(_read, store, named), heads):
        if commit is None:
            rows.add(Stored(head.id, head.generation, now(), removed=head.id in state.removed))
        elif commit.is_removal:
            rows.add(stored_row(state, commit))
            for removal in _removals(store, state, commit):
                rows.add(*(() if removal.uid in state.rows.applied else (removal, Applied(removal.uid))))
        elif head.id not in unerased or head.id in named:  # else it slipped in before the fence
            rows.add(stored_row(state, commit))
            if record:
                overruled = tuple(removal.uid for removal in state.removals.about(record.path, record.id))
                rows.add(record.overruling(overruled)._replace(order=state.order + 1))
    return rows


def _read(store: Store, named: set[str | None], head: Head) -> tuple[Head, Commit | None, SourceRecord | None]:
    commit = record = None
    with suppress(DamageError):
        commit = read_commit(store.objects, head)
        if not commit.is_removal and head.id not in named:
            record = Generation.of_commit(store.objects, commit).details.source
    return head, commit, record


def _removals(store: Store, state: State, commit: Commit) -> list[Removal]:
    if not commit.removals:
        return [removal_of(store, commit, state.records)]
    return [Removal(**fields)._replace(covers=tuple(fields["covers"])) for fields in commit.removals]
