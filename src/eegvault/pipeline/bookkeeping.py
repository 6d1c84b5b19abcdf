"""What every job does around its work: it migrates, takes up what crashed jobs left unsaid, logs, and indexes."""

import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from eegvault import catalog
from eegvault.errors import StoreError, UnfinishedError, VaultError
from eegvault.pipeline.results import Result
from eegvault.pipeline.steps.erasing import erase
from eegvault.store.history.journal import Journal
from eegvault.store.history.log import History

INDEX_SECONDS = 900  # keeps queries quick during a job that runs for days


@contextmanager
def logged(
    history: History,
    action: str,
    result: Result,
    *,
    required: bool = True,
    migrating: bool = True,
    dry_run: bool = False,
) -> Iterator[Journal]:
    """A job that only reads passes `required=False`, and so works with read-only access."""
    if dry_run:
        yield Journal(history, action)  # which is never flushed
        return
    indexed, first_step = time.monotonic(), history.number

    def index_if_due() -> None:
        nonlocal indexed
        if time.monotonic() - indexed > INDEX_SECONDS and history.store.version > 1:
            with suppress(VaultError):
                catalog.update(history)
            indexed = time.monotonic()

    if required:
        history.store.check_writable()
        _migrate(history, result)
    elif migrating:
        with suppress(StoreError):  # the job then logs in format 1, or says that it could not log
            _migrate(history, result)
    with Journal(history, action, index_if_due) as journal:
        yield journal
        if required:
            journal.catch_up()
            journal.flush()
            left = erase(journal) if journal.has_late_commits else []
            result.notes += [f"A removal is not finished, so run `eegvault gc`: {row['reason']}" for row in left]
    if journal.failure and required:
        raise UnfinishedError(f"the log was not written, so run the command again: {journal.failure}")
    if journal.failure:
        result.notes.append(f"This was not logged in the vault: {journal.failure}")
    elif history.number > first_step:
        try:
            catalog.update(history)
        except VaultError as error:
            result.notes.append(f"The catalog was not updated; the next job will do so: {error}")


def _migrate(history: History, result: Result) -> None:
    if history.store.version == 1:
        history.store = history.store.migrate()
        history.refresh(thorough=True)
        history.write()
        result.notes.append(f"This vault now has format 2, which release 1 does not open: {history.store.location}")
