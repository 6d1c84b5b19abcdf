"""Mending a recording from a second vault."""

from contextlib import suppress
from dataclasses import replace
from functools import partial

from eegvault.errors import DamageError, StoreError
from eegvault.pipeline.execution.flows import Continuation, Flow, spread_if_large, task
from eegvault.pipeline.steps.attempts import Committed
from eegvault.pipeline.steps.copying import Destination, Origin, copy_generation
from eegvault.store.attempts import Attempt, attempts_of
from eegvault.store.commits import Commit, current_commit
from eegvault.store.generation import Generation
from eegvault.store.identity import Store


def repair(id: str, copy: Store, to: Destination) -> Flow[Committed]:
    """Make a new generation from what is whole in both vaults. `copy` may be the vault itself."""
    done: Committed = yield from spread_if_large(task(_repair, id, copy, to))
    if not done.won:
        raise StoreError("another job committed or removed this recording meanwhile; verify it again")
    return done


def _repair(id: str, copy: Store, to: Destination) -> Committed | Continuation[Committed]:
    store = to.store
    copy.check()
    store.check()
    current = _commit(copy, id)
    theirs, ours = _attempts(copy, id, current), _attempts(store, id, _commit(store, id))
    generation = _newest_finished(copy, theirs) or _newest_finished(store, ours if theirs else [])
    if generation is None:
        raise DamageError(f"the copy {copy.location} has no manifest of this recording")
    origins = [
        Origin(holder, replace(generation.folder, objects=holder.objects, path=attempt.folder))
        for holder, attempts in ((store, ours), (copy, theirs))
        for attempt in attempts
    ]
    to = replace(to, packing=current.packing if current else 0)
    return Continuation(generation.manifest.layout.size, partial(copy_generation, generation, origins, to))


def _commit(store: Store, id: str) -> Commit | None:
    with suppress(DamageError):
        return current_commit(store.objects, id)
    return None


def _attempts(store: Store, id: str, current: Commit | None) -> list[Attempt]:
    """The current one first. Those without a commit count too, since it may be the commit that was lost."""
    found = attempts_of(store.objects, id)
    return sorted(found, key=lambda a: (current is not None and a.name == current.attempt, a.generation), reverse=True)


def _newest_finished(store: Store, attempts: list[Attempt]) -> Generation | None:
    for attempt in attempts:
        with suppress(DamageError):
            return Generation.of_attempt(store.objects, attempt)
    return None
