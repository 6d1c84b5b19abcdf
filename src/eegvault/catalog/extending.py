"""Bringing a snapshot up to the state of the history. Jobs store the new files; readers keep them in memory."""

from collections.abc import Collection, Iterable
from functools import partial
from itertools import islice

import xxhash

from eegvault.catalog import parquet, rows
from eegvault.catalog.channels_1 import upgraded_channels
from eegvault.catalog.files import File, in_table
from eegvault.catalog.parquet import Keep, TableWriter
from eegvault.catalog.snapshot import Snapshot
from eegvault.catalog.tables import BY_RECORDING
from eegvault.store.history.events import read_events
from eegvault.store.history.log import History
from eegvault.store.parallel import parallel_map


class Extension:
    """`base`, with `tables` brought up to date. In the files `inherited`, rows of the ids `outdated` do not count."""

    def __init__(self, history: History, base: Snapshot, keep: Keep, tables: Collection[str]) -> None:
        self._history, self._state, self._base, self._keep = history, history.state, base, keep
        self.inherited, self.added = list(base.files), list[File]()
        self.outdated: set[str] = set()
        self.described = 0
        self._digests, self._unread, self._damage = dict(base.digests), set(base.unread), history.gaps
        held = _digest(f"{row.id}{row.generation}" for row in self._state.recordings.values())
        if not set(tables).isdisjoint(BY_RECORDING) and (self._unread or self._digests.get("recordings") != held):
            self._digests["recordings"] = held
            self._describe_recordings()
            if "channels" in tables and not base.number:
                self._upgrade_channels()
        names = f"{self._state.digest:x}{_digest(self._state.rows.applied)}{_digest(self._state.recordings)}"
        if "sources" in tables and self._is_outdated("sources", names):
            self._write("sources", rows.source_rows(self._state))
        if "status" in tables:
            self._update_status(names)
        if "events" in tables:
            self._add_events()

    def snapshot(self, number: int, files: Iterable[File]) -> Snapshot:
        step, gap = self._history.tip.step, self._damage[0].key if self._damage else None
        return Snapshot(number, step.number, step.uid, tuple(files), self._digests, tuple(sorted(self._unread)), gap)

    def _describe_recordings(self) -> None:
        store, state, old = self._history.store, self._state, in_table(self.inherited, "recordings")
        indexed, new = parquet.generations(store.objects, old), []
        for id, row in state.recordings.items():
            was_checked = id in self._unread and (check := state.rows.checks.get(id)) and check.step > self._base.step
            if indexed.get(id) == row.generation and not was_checked:
                del indexed[id]
            else:
                new.append(row)
        self.outdated, self.described = set(indexed), len(new)
        self._unread -= self.outdated
        if not self._base.number:  # of format 1, whose recordings lack columns
            self._drop("recordings")
            kept = (row for row in parquet.read_rows(store.objects, old) if row["id"] not in self.outdated)
            self._write("recordings", map(rows.upgraded, kept))
        writers = {table: TableWriter(table, self._keep) for table in BY_RECORDING}
        for found in parallel_map(partial(rows.recording_rows, self._history), new):
            self._unread |= {row["id"] for row in found["recordings"] if row["unread"]}
            for table, some in found.items():
                writers[table].add_rows(some)
        self.added += [file for writer in writers.values() for file in writer.finish()]

    def _upgrade_channels(self) -> None:
        old, writer = in_table(self.inherited, "channels"), TableWriter("channels", self._keep)
        self._drop("channels")
        for batch in upgraded_channels(self._history.store.objects, old, self.outdated):
            writer.add_batch(batch)
        self.added += writer.finish()

    def _update_status(self, names: str) -> None:
        """After a night's checks the names in it still hold, and so need not be in memory."""
        state, old = self._state, in_table(self.inherited, "status")
        has_same_names = self._digests.get("status", "").startswith(names)
        checks = _digest(f"{check.step}{check.damaged}{check.verified}" for check in state.rows.scan("checks"))
        if self._is_outdated("status", f"{names}{checks}{len(state.damaged)}"):
            kept = (row | rows.status(state, row["id"]) for row in parquet.read_rows(self._history.store.objects, old))
            self._write("status", kept if has_same_names else rows.status_rows(state))

    def _add_events(self) -> None:
        """They are only ever added, unless the history was mended."""
        batches = self._state.rows.batches.values()
        seen = _digest(sorted(f"{batch.uid}{batch.key}" for batch in batches if batch.step <= self._base.step))
        after = -1 if self._is_outdated("events", seen) else self._base.step
        found = read_events(self._history, (batch for batch in batches if batch.step > after), self._damage)
        self._write("events", (event._asdict() for _, events in found for event in events))
        self._digests["events"] = _digest(sorted(f"{batch.uid}{batch.key}" for batch in batches))

    def _is_outdated(self, table: str, digest: str) -> bool:
        """If so, its files are dropped."""
        if self._digests.get(table) == digest:
            return False
        self._digests[table] = digest
        self._drop(table)
        return True

    def _drop(self, table: str) -> None:
        self.inherited = [file for file in self.inherited if file.table != table]

    def _write(self, table: str, some: Iterable[rows.Row]) -> None:
        writer = TableWriter(table, self._keep)
        writer.add_rows(some)
        self.added += writer.finish()


def _digest(texts: Iterable[str]) -> str:
    digest, waiting = xxhash.xxh3_128(), iter(texts)
    while some := list(islice(waiting, 4096)):
        digest.update(" ".join(some).encode())
    return digest.hexdigest()
