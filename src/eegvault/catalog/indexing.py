"""Writing the catalog: each change is a new snapshot, made from the last one or from nothing."""

import secrets
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress

from eegvault.catalog.files import File, in_table
from eegvault.catalog.snapshot import FOLDER, Snapshot, newest_number
from eegvault.errors import DamageError, StoreError
from eegvault.store.history.log import History
from eegvault.store.history.steps import Tip
from eegvault.store.sequence import Sequence, number_of
from eegvault.store.storage.objects import Objects

_TRIES = 50
_WRITES_AT_ONCE = 6


def update(history: History) -> None:
    """Add what the history has gained, merge small files, and rebuild a catalog that is missing or damaged."""
    _change(history, rebuild=False)


def reindex(history: History) -> None:
    """Build the catalog anew from the history, the commits and the manifests."""
    with suppress(DamageError):  # refuses the catalog of a later release
        Snapshot.read(history.store.objects, newest_number(history.store.objects))
    _change(history, rebuild=True)


def sweep(objects: Objects, *, partial_too: bool = False) -> None:
    """Delete what neither the newest snapshot nor a later one can need. A partial write may be under way."""
    snapshot = Snapshot.read(objects, newest_number(objects))
    needed = {snapshot.key, *(file.key for file in snapshot.files)}
    listed = (entry for entry in objects.list("catalog") if partial_too or not entry.is_partial)
    found = (entry.key for entry in listed if entry.key not in needed and "/folder-" not in entry.key)
    objects.delete([key for key in found if snapshot.number and number_of(key) <= snapshot.number])


def _change(history: History, *, rebuild: bool) -> None:
    """Write the next snapshot, and do so again if another job got in first. A long build is not thrown away then."""
    objects, built = history.store.objects, None
    for tries in range(_TRIES):
        history.store.check()
        number = newest_number(objects)
        try:
            base = built or (Snapshot() if rebuild else Snapshot.in_vault(history.store, number))
            if (rebuild or base.step > history.number) and Tip.read(history.store).step.number > history.number:
                history.refresh()
            if history.is_behind:
                history.write()
            is_current = not built and base.step_uid == history.tip.step.uid
            snapshot = base if is_current else _extended(history, base, number + 1, copying=built is not None)
        except DamageError:
            rebuild, built = rebuild or newest_number(objects) == number, None
            continue
        if is_current or _publish(objects, snapshot):
            if not history.tip.step.append_only:
                _tidy(objects, base, snapshot, is_first_try=not tries)
            return
        built = snapshot if rebuild else None
    raise StoreError("other jobs kept changing the catalog; run the command again")


def _extended(history: History, base: Snapshot, number: int, *, copying: bool) -> Snapshot:
    """`copying` writes the files of `base` again, since those of a snapshot that lost may be swept at any time."""
    from eegvault.catalog import parquet
    from eegvault.catalog.extending import Extension
    from eegvault.catalog.tables import BY_RECORDING, SCHEMAS

    objects, files = history.store.objects, []
    with _Writer(objects, number) as keep:
        new = Extension(history, base, keep, SCHEMAS)
        for table in SCHEMAS:
            old, outdated = in_table(new.inherited, table), new.outdated if table in BY_RECORDING else set()
            stale = [file for file in old if copying or parquet.holds_any(objects, file, outdated)]
            merged = stale + parquet.worth_merging([file for file in old if file not in stale])
            files += [file for file in old if file not in merged] + parquet.rewrite(objects, merged, keep, outdated)
    return new.snapshot(number, files + new.added)


def _publish(objects: Objects, snapshot: Snapshot) -> bool:
    """Tell whether `snapshot` became the catalog. Its key may have been free only because a later one has swept it."""
    Sequence(objects, FOLDER).prepare(snapshot.number)
    return objects.claim(snapshot.key, snapshot.to_bytes()) and newest_number(objects) == snapshot.number


def _tidy(objects: Objects, base: Snapshot, snapshot: Snapshot, *, is_first_try: bool) -> None:
    with suppress(StoreError, DamageError):  # `gc` and `remove` sweep what is left
        if not is_first_try or not base.number:
            sweep(objects)
        elif snapshot is not base:
            objects.delete([base.key, *(file.key for file in base.files if file not in snapshot.files)])


class _Writer:
    """Stores files side by side. All are there at the end of its `with`."""

    def __init__(self, objects: Objects, number: int) -> None:
        self._objects, self._number = objects, number
        self._pool = ThreadPoolExecutor(_WRITES_AT_ONCE)
        self._writes: list[Future[bool]] = []

    def __call__(self, table: str, data: bytes) -> File:
        file = File.of(f"catalog/{table}/{self._number}-{secrets.token_hex(6)}.parquet", data)
        if len(self._writes) == _WRITES_AT_ONCE:
            self._writes.pop(0).result()
        self._writes.append(self._pool.submit(self._objects.create, file.key, data))
        return file

    def __enter__(self) -> "_Writer":
        return self

    def __exit__(self, *error: object) -> None:
        self._pool.shutdown()
        for write in self._writes:
            write.result()
