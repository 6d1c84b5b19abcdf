"""What every job does that builds a generation: it checks that it is complete, and clears it after a failure."""

from contextlib import suppress
from dataclasses import dataclass
from typing import TypeVar

from eegvault.errors import StoreError, VaultError
from eegvault.formats.parts import parts
from eegvault.pipeline.execution.flows import Flow, one, task
from eegvault.store.attempts import Attempt
from eegvault.store.commits import Commit
from eegvault.store.generation import Generation
from eegvault.store.identity import Store

T = TypeVar("T")


@dataclass(frozen=True)
class Committed:
    """A recording's current commit. This job made it if it `won`. `size` is what it stores, or 0 if not known."""

    commit: Commit
    won: bool = False
    size: int = 0


def finish_attempt(attempt: Attempt, generation: Generation, packing: int = 0) -> Committed:
    current = attempt.commit(generation.objects, generation.manifest_bytes, packing)
    return Committed(current, True, generation.stored_bytes) if current.attempt == attempt.name else Committed(current)


def cleared_on_failure(flow: Flow[T], store: Store, attempt: Attempt, *, may_have_committed: bool) -> Flow[T]:
    """A commit that reports an error may have taken effect, so then only an unfinished attempt is cleared."""
    try:
        return (yield from flow)
    except VaultError:
        with suppress(VaultError):
            yield from one(task(_clear, store, attempt, may_have_committed))
        raise


def _clear(store: Store, attempt: Attempt, may_have_committed: bool) -> None:
    store.check()
    if may_have_committed:
        attempt.abandon(store.objects)
    else:
        attempt.discard(store.objects)


def check_complete(generation: Generation) -> None:
    """Every part of the file is in the manifest, and every object of the manifest is in the store."""
    manifest = generation.manifest
    if [part.index for part in manifest.parts] != list(range(len(parts(manifest.layout)))):
        raise StoreError(f"the parts in {generation.path} do not make up the file")
    if key := first_lost(generation):
        raise StoreError(f"object {key} was lost before the commit; run the job again")


def first_lost(generation: Generation) -> str | None:
    """An object that a listing does not show at its size."""
    sizes = {entry.key: entry.size for entry in generation.objects.list(generation.path)}
    wanted = ((generation.folder.key(stored.key), stored.size) for stored in generation.manifest.objects)
    return next((key for key, size in wanted if sizes.get(key) != size), None)
