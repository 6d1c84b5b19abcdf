"""Checking one recording: every object against its digest, and every part decoded to the source's bytes."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import partial

from eegvault.errors import DamageError
from eegvault.pipeline.execution.flows import Continuation, Flow, every, spread_if_large, task
from eegvault.store.commits import Head, find_head
from eegvault.store.folder import Folder
from eegvault.store.generation import Generation
from eegvault.store.identity import Store
from eegvault.store.manifest import StoredObject, StoredPart


@dataclass(frozen=True)
class Proof:
    """`sha256` is the source's; None if the recording was removed or its manifest is beyond reading."""

    head: Head
    sha256: str | None = None
    damage: Sequence[DamageError] = ()

    @property
    def is_removed(self) -> bool:
        return self.sha256 is None and not self.damage

    @property
    def reason(self) -> str:
        more = f" (and {len(self.damage) - 3} more)" if len(self.damage) > 3 else ""
        return "; ".join(map(str, self.damage[:3])) + more


def prove(store: Store, head: Head) -> Flow[Proof]:
    """A store that cannot be reached raises `StoreError`; that is never called damage."""
    while True:
        proof: Proof = yield from spread_if_large(task(_verify, store, head))
        if not proof.damage:
            return proof
        store.check()  # on a disk that was unmounted meanwhile, all is missing
        newest = find_head(store.objects, head.id)
        if newest is None or newest.generation <= head.generation:
            return proof
        head = newest  # it was healed or removed meanwhile, and the old generation cleared


def _verify(store: Store, head: Head) -> Proof | Continuation[Proof]:
    store.check()
    try:
        generation = Generation.of_head(store.objects, head)
    except DamageError as error:
        return Proof(head, damage=[error])
    if generation is None:
        return Proof(head)
    return Continuation(generation.manifest.layout.size, partial(_verify_objects, store, head, generation))


def _verify_objects(store: Store, head: Head, generation: Generation) -> Flow[Proof]:
    manifest, folder = generation.manifest, generation.folder
    checks = [task(_verify_part, store, folder, part) for part in manifest.parts]
    found = yield from every([*checks, task(_verify_metadata, store, folder, manifest.metadata)])
    return Proof(head, manifest.sha256, [error for errors in found for error in errors])


def _verify_part(store: Store, folder: Folder, part: StoredPart) -> list[DamageError]:
    store.check()
    try:
        folder.rebuild(part)
    except DamageError as error:
        return _damage(store, folder, part.objects) or [error.with_traceback(None)]
    return []


def _verify_metadata(store: Store, folder: Folder, objects: Sequence[StoredObject]) -> list[DamageError]:
    store.check()
    return _damage(store, folder, objects)


def _damage(store: Store, folder: Folder, objects: Iterable[StoredObject]) -> list[DamageError]:
    damage = []
    for stored in objects:
        try:
            folder.read(stored)
        except DamageError as error:
            store.check()
            damage.append(error.with_traceback(None))
    return damage
