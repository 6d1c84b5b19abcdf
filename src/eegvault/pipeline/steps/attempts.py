"""What every job does that builds a generation: it checks that it is complete, and clears it after a failure."""

from collections.abc import Mapping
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
    """A recording's current commit. This job made it if it `won`. `size` is its attempt's, or 0 if not known."""

    commit: Commit
    won: bool = False
    size: int = 0


def finish_attempt(attempt: Attempt, generation: Generation, packing: int = 0) -> Committed:
    current = attempt.commit(generation.objects, generation.manifest_bytes, packing, generation.manifest.described)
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
    if key := first_lost(generation, listed_sizes(generation)):
        raise StoreError(f"object {key} was lost before the commit; run the job again")


def listed_sizes(generation: Generation) -> dict[str, int]:
    return {entry.key: entry.size for entry in generation.objects.list(generation.path) if not entry.is_partial}


def first_lost(generation: Generation, sizes: Mapping[str, int]) -> str | None:
    """An object that a listing does not show at its size."""
    key, manifest = generation.folder.key, generation.manifest
    former = {(key(stored.key), stored.size) for stored in manifest.former}
    wanted = ((key(stored.key), stored.size) for stored in manifest.objects)
    return next((key for key, size in wanted if sizes.get(key) != size and (key, sizes.get(key)) not in former), None)
