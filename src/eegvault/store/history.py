"""What the log says of a vault today."""

from collections.abc import Container, Iterator
from dataclasses import asdict, replace
from typing import NamedTuple

from eegvault.errors import DamageError
from eegvault.store import log
from eegvault.store.identity import Store
from eegvault.store.log import Batch, Page, Sighting
from eegvault.store.storage.objects import Objects


class LoggedCommit(NamedTuple):
    time: str
    generation: int
    is_removal: bool


def sightings(objects: Objects, damage: list[DamageError]) -> Iterator[Sighting]:
    """Every sighting that can be read, oldest first."""
    for page in log.read_pages(objects, log.list_batches(objects, "sources"), damage):
        yield from page.sightings()


def last_commits(store: Store, damage: list[DamageError]) -> dict[str, LoggedCommit]:
    """The last commit that this vault logged for each id. One that is not listed has vanished."""
    latest: dict[str, LoggedCommit] = {}
    for page in log.read_pages(store.objects, log.list_batches(store.objects, "events"), damage):
        for event in page.events():
            if event.id and event.generation and event.vault == store.uuid and event.outcome in log.COMMITTING:
                logged = LoggedCommit(event.time, event.generation, event.outcome == "removed")
                latest[event.id] = max(logged, latest.get(event.id, logged))
    return latest


def removed_ids(store: Store) -> set[str]:
    return {id for id, logged in last_commits(store, []).items() if logged.is_removal}


def log_damage(objects: Objects, *streams: log.Stream) -> list[DamageError]:
    """The batches of these streams that are not whole, and those that are lost though others name them."""
    damage: list[DamageError] = []
    named: set[Batch] = set()
    for page in log.read_pages(objects, log.list_batches(objects, *streams), damage):
        named.update(page.follows)
    present = {batch.first for batch in log.list_batches(objects, *log.STREAMS)}
    return damage + [DamageError(f"object {b.key} is missing", b.key) for b in sorted(named - present)]


def without_names(page: Page, removed: set[str], paths: Container[str | None] = ()) -> Page:
    """A page of sources without the names of the `removed` recordings, nor of failed tries at their `paths`."""
    if page.batch.stream != "sources":
        return page
    rows = [
        seen.nameless() if seen.id in removed or (seen.id is None and seen.path in paths) else seen
        for seen in page.sightings()
    ]
    return replace(page, rows=[asdict(row) for row in rows])


def forget_names(objects: Objects, removed: set[str]) -> list[DamageError]:
    """Take the names of removed recordings out of the log. Returns what is wrong with unreadable batches."""
    while True:
        damage: list[DamageError] = []
        paths = {seen.path for seen in sightings(objects, []) if seen.id in removed and seen.path}
        batches = log.list_batches(objects, "sources")
        settled = True
        # Oldest first: failed tries lose their names before the sighting that leads to them does.
        for page in log.read_pages(objects, batches, damage):
            if (cleared := without_names(page, removed, paths)) != page:
                settled &= log.revise_page(objects, cleared)
        if settled:
            _delete_superseded(objects)
            return damage


def _delete_superseded(objects: Objects) -> None:
    entries = objects.list("log/sources")
    newest = {batch.first: batch.revision for batch in log.list_batches(objects, "sources")}
    for entry in entries:
        batch = Batch.from_key(entry.key)
        if entry.is_partial or (batch and batch.revision < newest.get(batch.first, 0)):
            objects.delete([entry.key])
