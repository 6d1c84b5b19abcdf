"""What a snapshot does not cover yet, as files of its own. Jobs store these; readers keep them in memory."""

from collections import deque
from collections.abc import Iterable, Iterator, Mapping
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass

from eegvault.catalog.files import File
from eegvault.catalog.parquet import Keep, TableWriter
from eegvault.catalog.rows import Described, describe, page_rows
from eegvault.catalog.snapshot import Snapshot
from eegvault.catalog.tables import OWNERS
from eegvault.errors import DamageError
from eegvault.store import log
from eegvault.store.commits import list_heads
from eegvault.store.history import LoggedCommit
from eegvault.store.identity import Store
from eegvault.store.log import Batch, BatchContent

_READ_AHEAD = 16


@dataclass(frozen=True)
class Backlog:
    """`replaced` has, by a column of `OWNERS`, the values whose rows in the snapshot no longer count.

    The last three fields are those of a snapshot that includes this backlog.
    """

    files: list[File]
    replaced: dict[str, set[str]]
    batches: frozenset[str]
    unread_batches: frozenset[str]
    unread_ids: frozenset[str]


def gather(store: Store, snapshot: Snapshot, keep: Keep, also: Iterable[str] = ()) -> Backlog:
    """Read the new batches of the log, the recordings that they say have a new commit, and those of `also`.

    If events are lost, only the listing of commits tells what is new. That takes a blank snapshot;
    with any other the loss is raised.
    """
    writers = {table: TableWriter(table, keep) for table in OWNERS}
    feed = _Feed(store, snapshot)
    for table, rows in map(page_rows, feed.pages()):
        writers[table].add_rows(rows)
    listed = list_heads(store.objects) if snapshot.is_blank else {}
    ids, unread = set(), set()
    for described in _describe_all(store, {*feed.commits, *feed.retries, *listed, *also}, feed.commits):
        ids.add(described.id)
        unread |= {described.id} if described.unread else set()
        for table, rows in described.rows.items():
            writers[table].add_rows(rows)
    outdated = feed.outdated()
    return Backlog(
        [file for writer in writers.values() for file in writer.finish()],
        {"id": ids, "batch": {batch.name for batch in outdated}},
        snapshot.batches - {batch.key for batch in outdated} | {batch.key for batch in feed.read} | feed.unread,
        snapshot.unread_batches - {batch.key for batch in (*outdated, *feed.read)} | feed.unread | feed.lost,
        snapshot.unread_ids - ids | unread,
    )


class _Feed:
    """One pass over the batches that a snapshot lacks, which notes the recordings to read."""

    def __init__(self, store: Store, snapshot: Snapshot) -> None:
        self._store, self._snapshot = store, snapshot
        self.commits: dict[str, LoggedCommit] = {}
        self.retries: set[str] = set()
        self.read: list[Batch] = []
        self.unread: set[str] = set()
        self.lost: set[str] = set()

    def pages(self) -> Iterator[BatchContent]:
        objects, damage, named = self._store.objects, list[DamageError](), set[Batch]()
        new = [b for b in log.list_batches(objects, *log.STREAMS) if b.key not in self._snapshot.batches]
        for page in log.read_batches(objects, new, damage):
            self.read.append(page.batch)
            named.update(page.follows)
            if page.batch.stream != "sources":
                self._note(page)
            yield page
        self.unread = {error.key or "" for error in damage}
        if unknown := named - {batch.first for batch in (*new, *self._covered())} if named else None:
            present = {batch.first for batch in log.list_batches(objects, *log.STREAMS)}
            self.lost = {batch.key for batch in unknown - present} - self._snapshot.unread_batches
        for key in self.unread | self.lost:
            if key.startswith("log/events/") and not self._snapshot.is_blank:
                raise DamageError(f"object {key} is damaged or missing", key)

    def outdated(self) -> list[Batch]:
        """What the snapshot holds of batches that have a new revision."""
        revised = {batch.first for batch in self.read if batch.revision > 1}
        old = [*self._covered(), *_parsed(self._snapshot.unread_batches)] if revised else []
        return [batch for batch in old if batch.first in revised]

    def _note(self, page: BatchContent) -> None:
        for event in page.events():
            if event.id is None or event.vault != self._store.uuid:
                continue
            if event.generation and event.outcome in log.COMMITTING:
                logged = LoggedCommit(event.time, event.generation, event.outcome == "removed")
                self.commits[event.id] = max(logged, self.commits.get(event.id, logged))
            elif event.outcome == "ok" and event.id in self._snapshot.unread_ids:
                self.retries.add(event.id)

    def _covered(self) -> Iterator[Batch]:
        return _parsed(self._snapshot.batches)


def _parsed(keys: Iterable[str]) -> Iterator[Batch]:
    return filter(None, map(Batch.from_key, keys))


def _describe_all(store: Store, ids: set[str], logged: Mapping[str, LoggedCommit]) -> Iterator[Described]:
    reads: deque[Future[Described | None]] = deque()
    with ThreadPoolExecutor(_READ_AHEAD) as pool:
        for id in sorted(ids):
            reads.append(pool.submit(describe, store, id, logged.get(id)))
            if len(reads) > _READ_AHEAD and (described := reads.popleft().result()):
                yield described
        yield from filter(None, (read.result() for read in reads))
