"""What the log says of a vault today."""

from collections.abc import Iterator
from typing import NamedTuple

from eegvault.errors import DamageError
from eegvault.store import log
from eegvault.store.attempts import list_pending
from eegvault.store.commits import Head, list_heads
from eegvault.store.identity import Store
from eegvault.store.log import Batch, SourceRecord
from eegvault.store.storage.objects import Objects


class LoggedCommit(NamedTuple):
    time: str
    generation: int
    is_removal: bool


def source_records(objects: Objects, damage: list[DamageError]) -> Iterator[SourceRecord]:
    """Every source_record that can be read, oldest first."""
    for page in log.read_batches(objects, log.list_batches(objects, "sources"), damage):
        yield from page.source_records()


def last_commits(store: Store, damage: list[DamageError]) -> dict[str, LoggedCommit]:
    """The last commit that this vault logged for each id. One that is not listed has vanished."""
    latest: dict[str, LoggedCommit] = {}
    for page in log.read_batches(store.objects, log.list_batches(store.objects, "events"), damage):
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
    for page in log.read_batches(objects, log.list_batches(objects, *streams), damage):
        named.update(page.follows)
    present = {batch.first for batch in log.list_batches(objects, *log.STREAMS)}
    return damage + [DamageError(f"object {b.key} is missing", b.key) for b in sorted(named - present)]


def unlogged_heads(store: Store) -> list[Head]:
    """Commits of which the log has lost all word. A pending marker goes only after the log has it, hence the order."""
    heads, pending = list_heads(store.objects), {attempt.id for attempt in list_pending(store.objects)}
    return [heads[id] for id in sorted(heads.keys() - pending - last_commits(store, []).keys())]
