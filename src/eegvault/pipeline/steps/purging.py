"""Taking out of a recording that stays what it holds of removed files: their names, and what was read from them."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass

from eegvault.errors import DamageError, StoreError
from eegvault.pipeline.execution.flows import run_here
from eegvault.pipeline.steps.attempts import Committed
from eegvault.pipeline.steps.copying import Destination, Origin, copy_generation, is_listed
from eegvault.store.attempts import Attempt, attempts_of
from eegvault.store.commits import current_commit
from eegvault.store.details import DETAILS, Details
from eegvault.store.generation import Generation
from eegvault.store.history.facts import SourceRecord
from eegvault.store.history.journal import Journal
from eegvault.store.storage.objects import Entry, Objects


@dataclass(frozen=True)
class Listed:
    """A recording's `names`, and the ids of its `companions`."""

    names: Sequence[SourceRecord]
    companions: Collection[str | None]

    def covers(self, details: Details) -> bool:
        return is_listed(details.source, self.names) and self.covers_companions(details)

    def covers_companions(self, details: Details) -> bool:
        return all(id in self.companions for id in details.companions)


def purge(journal: Journal, id: str, names: Sequence[SourceRecord]) -> None:
    """If the current attempt holds any of it, a copy takes its place. The description must be up to date."""
    store, objects, state = journal.store, journal.store.objects, journal.history.state
    listed = Listed(names, state.studies.companion_ids(id))
    current = current_commit(objects, id) if id in state.recordings else None
    attempts = attempts_of(objects, id)
    if current and any(_unlisted(objects, attempts.get(Attempt.of(current), ()), listed)):
        generation = Generation.of_commit(objects, current)
        if not listed.covers_companions(generation.details):
            raise StoreError("its description is still from a file that was removed")
        to = Destination(store, current.generation + 1, names, current.packing)
        done: Committed = run_here(copy_generation(generation, [Origin(store, generation.folder)], to))
        journal.commit(current := done.commit, done.size)
        if not done.won:
            raise StoreError("another job changed it meanwhile; run the command again")
    for attempt, entries in attempts.items():
        found = {} if current and attempt.name == current.attempt else dict(_unlisted(objects, entries, listed))
        if current and attempt.generation <= current.generation and any(found.values()):
            attempt.discard(objects)  # its labels and its start came from companions too
        else:
            objects.delete(found)


def details_keys(entries: Sequence[Entry]) -> list[str]:
    """Of an attempt and its revisions."""
    return [entry.key for entry in entries if entry.key.endswith(f"/{DETAILS}")]


def _unlisted(objects: Objects, entries: Sequence[Entry], listed: Listed) -> Iterator[tuple[str, bool]]:
    """The keys of details that hold what is not listed, or may do so; and whether they were read with companions."""
    for key in details_keys(entries):
        try:
            data = objects.read_if_present(key)
            if data is not None and not listed.covers(details := Details.from_bytes(key, data)):
                yield key, bool(details.companions)
        except DamageError:
            yield key, False
