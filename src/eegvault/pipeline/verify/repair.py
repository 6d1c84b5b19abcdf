"""Mending a recording, or a batch of the log, from a second vault."""

from contextlib import suppress
from dataclasses import replace
from functools import partial

from eegvault.errors import DamageError, StoreError
from eegvault.pipeline.execution.flows import Continuation, Flow, spread_if_large, task
from eegvault.pipeline.steps.copying import Origin, copy_generation
from eegvault.store import history, log
from eegvault.store.attempts import Attempt, by_attempt, recording_folder
from eegvault.store.commits import Head, current_commit
from eegvault.store.forgetting import Forgotten
from eegvault.store.generation import Generation
from eegvault.store.identity import Store


def repair(store: Store, head: Head, copy: Store) -> Flow[Attempt]:
    """Make the generation after `head` from what is whole in both vaults. `copy` may be the vault itself."""
    attempt: Attempt | None = yield from spread_if_large(task(_repair, store, head, copy))
    if attempt is None:
        raise StoreError("another job committed or removed this recording meanwhile; verify it again")
    return attempt


def _repair(store: Store, head: Head, copy: Store) -> Attempt | Continuation[Attempt | None] | None:
    copy.check()
    store.check()
    theirs, ours = _attempts(copy, head.id), _attempts(store, head.id)
    generation = _newest_finished(copy, theirs) or _newest_finished(store, ours if theirs else [])
    if generation is None:
        raise DamageError(f"the copy {copy.location} has no manifest of this recording")
    origins = [
        Origin(holder, replace(generation.folder, objects=holder.objects, path=attempt.folder))
        for holder, attempts in ((store, ours), (copy, theirs))
        for attempt in attempts
    ]
    size = generation.manifest.layout.size
    return Continuation(size, partial(copy_generation, generation, origins, store, head.generation + 1))


def _attempts(store: Store, id: str) -> list[Attempt]:
    """The current one first. Those without a commit count too, since it may be the commit that was lost."""
    current = None
    with suppress(DamageError):
        current = current_commit(store.objects, id)
    found = by_attempt(store.objects.list(recording_folder(id)))
    return sorted(found, key=lambda a: (current is not None and a.name == current.attempt, a.generation), reverse=True)


def _newest_finished(store: Store, attempts: list[Attempt]) -> Generation | None:
    for attempt in attempts:
        with suppress(DamageError):
            return Generation.of_attempt(store.objects, attempt)
    return None


def repair_batch(store: Store, key: str, copy: Store) -> None:
    batch = log.Batch.from_key(key)
    twins = [b for b in log.list_batches(copy.objects, batch.stream) if b.first == batch.first] if batch else []
    if not (batch and twins):
        raise DamageError(f"the copy {copy.location} does not hold it either")
    page = Forgotten.of(copy.objects, history.removed_ids(store)).cleared(log.read_batch(copy.objects, twins[0]))
    log.revise_batch(store.objects, replace(page, batch=batch))
    log.read_batch(store.objects, batch)
