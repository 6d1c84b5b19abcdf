"""Checking one recording: every object against its digest, and every part decoded to the source's bytes."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

from eegvault.errors import DamageError
from eegvault.pipeline.execution.flows import Continuation, Flow, every, spread_if_large, task
from eegvault.store.commits import Head, find_head
from eegvault.store.folder import Folder
from eegvault.store.generation import Generation
from eegvault.store.identity import Store
from eegvault.store.manifest import StoredObject, StoredPart
from eegvault.store.parallel import parallel_map
from eegvault.store.revisions import is_former, refresh_zarr
from eegvault.store.storage.objects import ColdObjectError

_Finding = DamageError | ColdObjectError


@dataclass(frozen=True)
class Proof:
    """`sha256` is the source's; None if the recording was removed or its manifest is beyond reading.

    `cold` are the keys of objects that are there at their size, and cannot be read before they are thawed.
    """

    head: Head
    sha256: str | None = None
    damage: Sequence[DamageError] = ()
    cold: Sequence[str] = ()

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
        if not proof.damage and not proof.is_removed:
            return proof
        store.check()  # on a disk that was unmounted meanwhile, all is missing
        newest = find_head(store.objects, head.id)
        if newest is None or newest.generation <= head.generation:
            return proof
        head = newest  # it was healed or removed meanwhile, and the old generation cleared


def cold_keys(generation: Generation) -> list[str]:
    """The objects that must be thawed before the recording can be read."""

    def if_cold(key: str) -> str | None:
        try:
            generation.objects.read_if_present(key, (0, 1))
        except ColdObjectError:
            return key
        return None

    return [*filter(None, parallel_map(if_cold, (generation.folder.key(o.key) for o in generation.manifest.objects)))]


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
    found = yield from every([*checks, task(_verify_metadata, store, generation)])
    findings = [finding for findings in found for finding in findings]
    damage = [finding for finding in findings if isinstance(finding, DamageError)]
    return Proof(head, manifest.sha256, damage, [f.key for f in findings if isinstance(f, ColdObjectError)])


def _verify_part(store: Store, folder: Folder, part: StoredPart) -> list[_Finding]:
    store.check()
    try:
        folder.rebuild(part)
    except (DamageError, ColdObjectError) as error:
        return _examine(store, folder, part.objects) or [error.with_traceback(None)]
    return []


def _verify_metadata(store: Store, generation: Generation) -> list[_Finding]:
    store.check()
    findings = _examine(store, generation.folder, generation.manifest.metadata)
    left = [finding for finding in findings if not is_former(generation, finding.key or "")]
    if len(left) < len(findings):
        refresh_zarr(generation)
    return left


def _examine(store: Store, folder: Folder, objects: Sequence[StoredObject]) -> list[_Finding]:
    def examine(stored: StoredObject) -> _Finding | None:
        try:
            folder.read(stored)
        except DamageError as error:
            store.check()
            return error.with_traceback(None)
        except ColdObjectError as error:
            above, _, name = error.key.rpartition("/")
            if not any(
                (entry.key, entry.size) == (error.key, stored.size) for entry in store.objects.list(above, name)
            ):
                return DamageError(
                    f"object {error.key} is in a cold tier, and has not the size that was written", error.key
                )
            return error.with_traceback(None)
        return None

    return [*filter(None, parallel_map(examine, objects))]
