"""Hiding a recording, and deleting all that its removal covers."""

from collections.abc import Collection
from contextlib import suppress

from eegvault import catalog
from eegvault.errors import DamageError, StoreError, UnfinishedError
from eegvault.pipeline.results import Row
from eegvault.store.attempts import Attempt, by_attempt, list_pending, recording_folder
from eegvault.store.commits import Commit, find_head, propose, read_commit
from eegvault.store.forgetting import forget_names
from eegvault.store.identity import Store
from eegvault.store.journal import Journal
from eegvault.store.log import now


def commit_removal(store: Store, id: str, reason: str) -> Commit:
    """Hide the recording. The generation is above every attempt's, so that no job under way can bring it back."""
    while True:
        head = find_head(store.objects, id)
        attempts = by_attempt(store.objects.list(recording_folder(id)))
        highest = max([head.generation if head else 0, *(attempt.generation for attempt in attempts)])
        with suppress(DamageError):
            if head and head.generation == highest and (current := read_commit(store.objects, head)).is_removal:
                Attempt.begin(store.objects, id, highest, removal=True)
                return current
        Attempt.begin(store.objects, id, highest + 1, removal=True)
        propose(store.objects, Commit(id, highest + 1, now(), reason=reason))


def erase(store: Store, removals: Collection[Commit]) -> list[Row]:
    """Delete all that committed removals cover. Their pending markers go last, so `gc` finishes a cut-off run."""
    generations = {removal.id: removal.generation for removal in removals}
    with Journal(store, "remove") as journal:
        for removal in removals:
            for attempt in by_attempt(store.objects.list(recording_folder(removal.id))):
                if attempt.generation <= removal.generation:
                    attempt.discard(store.objects)
            journal.event("removed", removal.id, generation=removal.generation, detail=removal.reason)
    if journal.failure:
        raise UnfinishedError(f"the removal is not finished, so run the command again: {journal.failure}")
    damage = forget_names(store.objects, set(generations))
    catalog.purge(store, list(generations))
    covered = [a for a in list_pending(store.objects) if a.generation <= generations.get(a.id, 0)]
    store.objects.delete(attempt.pending_key for attempt in covered if not damage)
    return [{"id": None, "reason": f"names may be left in the log, which is damaged: {error}"} for error in damage]


def version_notes(store: Store) -> list[str]:
    advice = "old versions of the removed objects remain until you or a lifecycle rule delete them"
    try:
        return [f"The bucket is versioned: {advice}."] if store.objects.keeps_versions() else []
    except StoreError:
        return [f"The bucket did not say whether it is versioned. If it is, {advice}."]
