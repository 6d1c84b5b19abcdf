"""Copying a generation into a vault, with the same proof and commit as `archive`, and copying the log."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

from eegvault.errors import ArgumentError, DamageError, StoreError
from eegvault.pipeline.execution.flows import Flow, every, one, task
from eegvault.pipeline.steps.attempts import check_complete, cleared_on_failure
from eegvault.store import log
from eegvault.store.attempts import Attempt
from eegvault.store.folder import Folder
from eegvault.store.forgetting import Forgotten
from eegvault.store.generation import Generation
from eegvault.store.history import removed_ids
from eegvault.store.identity import Store
from eegvault.store.manifest import StoredObject, StoredPart


@dataclass(frozen=True)
class Origin:
    """A folder in which the objects may be found."""

    store: Store
    folder: Folder


def check_alike(store: Store, other: Store) -> None:
    if store.lossy != other.lossy:
        lossy, exact = (store, other) if store.lossy else (other, store)
        raise ArgumentError(f"the vault {lossy.location} is lossy and {exact.location} is exact; they never mix")


def copy_generation(
    generation: Generation, origins: Sequence[Origin], target: Store, number: int
) -> Flow[Attempt | None]:
    """Each object comes from the first origin that holds it whole. None if another job committed first."""
    attempt = yield from one(task(_begin, target, generation.manifest.id, number))
    copy = replace(generation, objects=target.objects, path=attempt.folder)
    parts = [task(_copy_part, origins, target, copy.folder, part) for part in generation.manifest.parts]
    yield from cleared_on_failure(every(parts), target, attempt, may_have_committed=False)
    last = one(task(_commit, origins, target, copy, attempt))
    return attempt if (yield from cleared_on_failure(last, target, attempt, may_have_committed=True)) else None


def copy_log(origin: Store, target: Store, damage: list[DamageError]) -> bool:
    """Whether there was any new batch. Oldest first, so that none in the target names one that is not there yet."""
    present = {batch.first for batch in log.list_batches(target.objects, *log.STREAMS)}
    new = [batch for batch in log.list_batches(origin.objects, *log.STREAMS) if batch.first not in present]
    if new:
        forgotten = Forgotten.of(origin.objects, removed_ids(target))
        for page in log.read_batches(origin.objects, new, damage):
            log.write_batch(target.objects, replace(forgotten.cleared(page), batch=page.batch.first))
            log.read_batch(target.objects, page.batch.first)
    return bool(new)


def _begin(target: Store, id: str, number: int) -> Attempt:
    target.check()
    return Attempt.begin(target.objects, id, number)


def _copy_part(origins: Sequence[Origin], target: Store, folder: Folder, part: StoredPart) -> None:
    _copy_objects(origins, target, folder, part.objects)
    try:
        folder.rebuild(part)
    except DamageError as error:
        raise StoreError(f"the proof of the copy failed: {error}") from error


def _commit(origins: Sequence[Origin], target: Store, copy: Generation, attempt: Attempt) -> bool:
    _copy_objects(origins, target, copy.folder, copy.manifest.metadata)
    try:
        for stored in copy.manifest.metadata:
            copy.folder.read(stored)
    except DamageError as error:
        raise StoreError(f"the proof of the copy failed: {error}") from error
    check_complete(copy)
    return attempt.commit(target.objects, copy.manifest_bytes)


def _copy_objects(origins: Sequence[Origin], target: Store, folder: Folder, objects: Sequence[StoredObject]) -> None:
    for store in (target, *(origin.store for origin in origins)):
        store.check()
    folder.objects.create_all({folder.key(stored.key): _fetch(origins, stored) for stored in objects})


def _fetch(origins: Sequence[Origin], stored: StoredObject) -> bytes:
    for origin in origins[:-1]:
        with suppress(DamageError):
            return origin.folder.read(stored)
    return origins[-1].folder.read(stored)
