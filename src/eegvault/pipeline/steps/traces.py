"""Whether what was erased has stayed so: a backup can bring objects back, and a removal's commit can be lost."""

import math
from collections.abc import Collection, Sequence
from contextlib import suppress

from eegvault.errors import DamageError
from eegvault.pipeline.steps.copying import is_listed
from eegvault.pipeline.steps.purging import details_keys
from eegvault.store.attempts import FENCE, attempts_of
from eegvault.store.commits import Head, read_commit
from eegvault.store.details import Details
from eegvault.store.history.facts import Applied, SourceRecord
from eegvault.store.history.journal import Journal
from eegvault.store.history.log import History
from eegvault.store.history.state import State
from eegvault.store.parallel import parallel_map
from eegvault.store.storage.objects import Objects


def erased_ids(state: State) -> list[str]:
    """The recordings of which a removal has taken the bytes or a name."""
    unfinished = {removal.id for removal in state.unerased}
    return sorted({removal.id for removal in state.in_force.all if removal.id and removal.id not in unfinished})


def reopen(journal: Journal, ids: Collection[str]) -> None:
    """Have `erase` go over these recordings again."""
    if ids:
        journal.change(lambda state, rows: rows.add(*(Applied(r.uid) for r in state.in_force.all if r.id in ids)))


def find_traces(history: History, ids: Collection[str]) -> dict[str, DamageError]:
    state, objects = history.state, history.store.objects
    staying = set(ids) - state.removed
    names, records = state.names_of(staying), state.rows.scan("sources") if staying else ()
    gone = {(record.key, record.seen) for record in records if record.uid in state.in_force.covered}

    def trace(id: str) -> DamageError | None:
        if id in staying:
            return _trace_of_name(objects, id, gone, names[id])
        return _trace_of_bytes(objects, id, state.rows.stored[id].generation if id in state.rows.stored else 0)

    return {id: error for id, error in zip(ids, parallel_map(trace, ids), strict=True) if error}


def _trace_of_name(
    objects: Objects, id: str, gone: Collection[tuple[str, str]], names: Sequence[SourceRecord]
) -> DamageError | None:
    for key in (key for entries in attempts_of(objects, id).values() for key in details_keys(entries)):
        with suppress(DamageError):
            source = Details.from_bytes(key, objects.read(key)).source
            if (source.key, source.seen) in gone and not is_listed(source, names):
                return DamageError(f"object {key} holds a name that was removed", key)
    return None


def _trace_of_bytes(objects: Objects, id: str, fence: int) -> DamageError | None:
    """`fence` is the removal's generation, or 0 if the vault never held it. Above that, it is being taken back."""
    for attempt, entries in attempts_of(objects, id).items():
        if attempt.generation <= (fence or math.inf) and [entry.size for entry in entries] != [len(FENCE)]:
            return DamageError(f"the recording was removed, but {attempt.folder} is there again", attempt.folder)
    try:
        if fence and not read_commit(objects, head := Head(id, fence)).is_removal:
            return DamageError(f"object {head.key} should be the record of a removal", head.key)
    except DamageError as error:
        return DamageError(f"the record of its removal is lost: {error}", error.key)
    return None
