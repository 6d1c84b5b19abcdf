"""Deleting all that the removals in force cover. Until that is logged, every `remove` and `gc` tries again."""

from collections.abc import Iterable, Sequence
from contextlib import suppress

from eegvault import catalog
from eegvault.errors import DamageError, StoreError, UnfinishedError, VaultError
from eegvault.pipeline.results import Row
from eegvault.pipeline.steps.describing import describe_outdated
from eegvault.pipeline.steps.purging import purge
from eegvault.store.attempts import attempts_of
from eegvault.store.commits import Commit, Head, find_head, propose, read_commit
from eegvault.store.history.facts import Applied, Event, Removal, now
from eegvault.store.history.journal import Journal
from eegvault.store.history.log import LOST, History
from eegvault.store.history.state import State
from eegvault.store.identity import Store
from eegvault.store.storage.objects import Objects


def removal_events(journal: Journal, removals: Iterable[Removal]) -> list[Event]:
    """A name gets an event of its own only where its bytes stay."""
    removals = [removal for removal in removals if removal.id]
    gone = {removal.id for removal in removals if not removal.key}
    told = {(r.id, r.key): r.reason for r in removals if not (r.key and r.id in gone)}
    return [
        journal.new_event("forgotten" if key else "removed", id, source_key=key, detail=reason, action="remove")
        for (id, key), reason in told.items()
    ]


def erase(journal: Journal) -> list[Row]:
    """A row for each thing that is left."""
    history = journal.history
    journal.catch_up()
    _flush(journal)
    state, failed = history.state, list[Row]()
    removals = state.unerased
    if not removals:
        return []
    ids = {removal.id for removal in removals if removal.id}
    bereft = state.studies.bereft(ids)
    describe_outdated(journal, among=ids | bereft)  # where that fails, so does the purge
    names = state.names_of(ids | bereft)
    for id in sorted(ids | bereft):
        try:
            if id in state.removed:
                _erase_bytes(journal, state, id)
            else:
                purge(journal, id, names[id])
        except VaultError as error:
            failed.append({"id": id, "reason": f"it is no longer listed, but was not erased: {error}"})
    _flush(journal)
    failed += _erase_from_history(history)
    left = {None if row["id"] in bereft else row["id"] for row in failed}
    if done := [removal for removal in removals if not left & {None, removal.id}]:
        journal.change(lambda _, rows: rows.add(*(Applied(removal.uid, history.number + 1) for removal in done)))
        _flush(journal)
    return failed


def tell_of_versions(store: Store, notes: list[str], failed: list[Row]) -> None:
    """To be called after deleting, since a bucket can keep what it was told to delete."""
    advice = "old versions of the deleted objects remain until you or a lifecycle rule delete them"
    try:
        if not store.objects.keeps_versions():
            return
    except StoreError:
        notes.append(f"The bucket did not say whether it is versioned. If it is, {advice}.")
        return
    notes.append(f"The bucket is versioned: {advice}.")
    with suppress(StoreError):
        if store.objects.locks_versions():
            reason = "the bucket has Object Lock, so the deleted objects are only hidden until their retention ends"
            failed.append({"id": None, "reason": reason})


def _flush(journal: Journal) -> None:
    journal.flush()
    if journal.failure:
        raise UnfinishedError(f"the removal is not finished, so run the command again: {journal.failure}")


def _erase_bytes(journal: Journal, state: State, id: str) -> None:
    objects, stored = journal.store.objects, state.rows.stored.get(id)
    removals = [removal for removal in state.in_force.all if removal.id == id]
    journal.store.check()
    fence = _fence(objects, id, stored.generation if stored else 0, removals)
    journal.commit(fence)
    for attempt in attempts_of(objects, id):
        if attempt.generation <= fence.generation:
            attempt.discard(objects)


def _fence(objects: Objects, id: str, logged: int, removals: Sequence[Removal]) -> Commit:
    """The removal's commit, above every attempt, so that no job under way can bring the recording back.

    If one since the generation `logged` has these very removals, it stands: what came later was taken back.
    """
    while True:
        attempts, head = attempts_of(objects, id), find_head(objects, id)
        newest = max(head.generation if head else 0, logged)
        for generation in range(max(logged, 1), newest + 1):
            with suppress(DamageError):
                commit = read_commit(objects, Head(id, generation))
                if {fact["uid"] for fact in commit.removals} >= {removal.uid for removal in removals}:
                    return commit
        number = max([newest, *(attempt.generation for attempt in attempts)]) + 1
        facts = [removal._asdict() for removal in removals]
        propose(objects, Commit(id, number, now(), reason=removals[-1].reason, removals=facts))


def _erase_from_history(history: History) -> list[Row]:
    """The checkpoints in use have been without the names since the removal's own step."""
    objects = history.store.objects
    reasons = [f"the log, which is damaged: {error}" for error in history.gaps if error.key != LOST]
    try:
        objects.delete(history.stale_keys())
    except StoreError as error:
        reasons.append(f"the log: {error}")
    try:
        catalog.update(history)
        catalog.sweep(objects, partial_too=True)
    except VaultError as error:
        reasons.append(f"the catalog: {error}")
    return [{"id": None, "reason": f"names may be left in {reason}"} for reason in reasons]
