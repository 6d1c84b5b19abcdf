"""Writing the catalog: each change is a new snapshot, made from the last one or from nothing."""

from collections.abc import Collection
from contextlib import suppress
from dataclasses import replace
from functools import partial

from eegvault.catalog.files import File, in_table
from eegvault.catalog.snapshot import Snapshot, Version, has_changed, list_catalog, load, publish, sweep
from eegvault.errors import DamageError, StoreError
from eegvault.store import log
from eegvault.store.identity import Store
from eegvault.store.storage.objects import Objects

# Readers go through what is left out at every query, which costs less than loading pyarrow in every job.
_BATCHES_THAT_CAN_WAIT = 16
_ROWS_THAT_CAN_WAIT = 2000
_TRIES = 50


def update(store: Store) -> None:
    """Add what the log has gained, merge small files, and rebuild a catalog that is missing or damaged."""
    _change(store)


def purge(store: Store, ids: Collection[str]) -> None:
    """Leave nothing of these removed recordings under catalog/. Their names must be out of the log already."""
    _change(store, purged=ids)


def reindex(store: Store) -> None:
    """Build the catalog anew from the commits, the manifests and the log."""
    store.check_writable()
    with suppress(DamageError):
        load(store.objects, list_catalog(store.objects))  # refuses the catalog of a later release
    _change(store, rebuild=True)


def _change(store: Store, *, purged: Collection[str] = (), rebuild: bool = False) -> None:
    """Write the next snapshot, and do so again if another job got in first.

    A build is followed by another round, since a removal during it has purged only the catalog before it.
    """
    objects = store.objects
    for _ in range(_TRIES):
        store.check()
        entries = list_catalog(objects)
        try:
            base = Snapshot.blank(entries) if rebuild else load(objects, entries)
            if not purged and _can_wait(store, base):
                sweep(objects, entries, base)
                return
            snapshot = _extend(store, _without_sources(base) if purged else base, purged)
            rebuild = False
            if publish(objects, snapshot, thorough=bool(purged)) and not base.is_blank:
                return
        except DamageError:
            rebuild = rebuild or not has_changed(objects, entries)
    raise StoreError("other jobs kept changing the catalog; run the command again")


def _can_wait(store: Store, snapshot: Snapshot) -> bool:
    """Whether the log has gained only a few events, and none that changes a recording or a source."""
    new = [b for b in log.list_batches(store.objects, *log.STREAMS) if b.key not in snapshot.batches]
    if snapshot.is_blank or len(new) > _BATCHES_THAT_CAN_WAIT or any(b.stream == "sources" for b in new):
        return False
    damage: list[DamageError] = []
    outcomes = [row["outcome"] for page in log.read_batches(store.objects, new, damage) for row in page.rows]
    return not damage and len(outcomes) < _ROWS_THAT_CAN_WAIT and log.COMMITTING.isdisjoint(outcomes)


def _without_sources(snapshot: Snapshot) -> Snapshot:
    """Names are read again from the log, since the catalog may hold some from a batch that is lost by now."""
    return replace(
        snapshot,
        files=tuple(file for file in snapshot.files if file.table != "sources"),
        batches=frozenset(key for key in snapshot.batches if not key.startswith("log/sources/")),
    )


def _extend(store: Store, base: Snapshot, also: Collection[str]) -> Snapshot:
    from eegvault.catalog import backlog, parquet, tables

    objects, version = store.objects, base.version.following
    keep = partial(_store_file, objects, version)
    new = backlog.gather(store, base, keep, also)
    replaced, kept = dict(new.replaced), []
    for table, column in tables.OWNERS.items():
        held = {file: parquet.owners_among(objects, file, replaced[column]) for file in in_table(base.files, table)}
        if table == "recordings":  # most ids are new, and need no search in the far larger tables that follow
            replaced[column] = set().union(*held.values())
        files = [file for file in held if not held[file]] + in_table(new.files, table)
        if stale := [file for file in held if held[file]]:
            files += parquet.rewrite(objects, stale, keep, without=replaced[column])
        if small := parquet.worth_merging(files):
            files = [file for file in files if file not in small] + parquet.rewrite(objects, small, keep)
        kept += files
    return Snapshot(version, tuple(kept), new.batches, new.unread_batches, new.unread_ids)


def _store_file(objects: Objects, version: Version, table: str, data: bytes) -> File:
    file = File.of(version.fresh_file_key(table), data)
    objects.create(file.key, data)
    return file
