"""What every job does around its work: it takes up what crashed jobs left unsaid, logs, and indexes."""

import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from eegvault import catalog
from eegvault.errors import DamageError, UnfinishedError, VaultError
from eegvault.pipeline.results import Result
from eegvault.store.attempts import list_pending
from eegvault.store.commits import current_commit, read_commit
from eegvault.store.forgetting import forget_names, holds_names
from eegvault.store.generation import Generation
from eegvault.store.history import removed_ids, unlogged_heads
from eegvault.store.identity import Store
from eegvault.store.journal import Journal

INDEX_SECONDS = 900  # keeps queries quick during a job that runs for days


@contextmanager
def logged(store: Store, action: str, result: Result, *, required: bool = True) -> Iterator[Journal]:
    """A job that only reads passes `required=False`, and so works with read-only access."""
    indexed = time.monotonic()

    def index_if_due() -> None:
        nonlocal indexed
        if time.monotonic() - indexed > INDEX_SECONDS:
            with suppress(VaultError):
                catalog.update(store)
            indexed = time.monotonic()

    with Journal(store, action, index_if_due) as journal:
        yield journal
    if journal.failure and required:
        raise UnfinishedError(f"the log was not written, so run the command again: {journal.failure}")
    if journal.failure:
        result.notes.append(f"This was not logged in the vault: {journal.failure}")
    elif journal.wrote:
        if required:
            forget_late_names(store)
        try:
            catalog.update(store)
        except VaultError as error:
            result.notes.append(f"The catalog was not updated; the next job will do so: {error}")


def adopt_unlogged(store: Store, journal: Journal) -> None:
    """Log the commits of jobs that died between their commit and their log."""
    journal.flush()
    for attempt in list_pending(store.objects):
        with suppress(DamageError):  # `verify` reports it, and the marker stays
            commit = current_commit(store.objects, attempt.id)
            if commit and commit.attempt == attempt.name:
                journal.source_record(Generation.of_commit(store.objects, commit).details.source)
                journal.event("adopted", attempt.id, settles=attempt)
    journal.flush()


def log_anew(store: Store, journal: Journal) -> None:
    """Log the commits whose batches are lost for good."""
    journal.flush()
    for head in unlogged_heads(store):
        with suppress(DamageError):
            commit = read_commit(store.objects, head)
            journal.event("removed" if commit.is_removal else "adopted", head.id, generation=head.generation)
    journal.flush()


def forget_late_names(store: Store) -> None:
    """A job that ran during a removal may have logged the name afterwards."""
    if holds_names(store.objects, removed := removed_ids(store)):
        forget_names(store.objects, removed)
        catalog.purge(store, removed)
