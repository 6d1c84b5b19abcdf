"""Copying a generation into a vault, with the same proof and commit as `archive`."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

from eegvault.errors import ArgumentError, DamageError, StoreError
from eegvault.formats.registry import has_companions
from eegvault.pipeline.execution.flows import Flow, every, one, task
from eegvault.pipeline.steps.attempts import Committed, check_complete, cleared_on_failure, finish_attempt
from eegvault.store.attempts import Attempt
from eegvault.store.details import DETAILS, Details
from eegvault.store.folder import Folder
from eegvault.store.generation import Generation
from eegvault.store.history.facts import SourceRecord
from eegvault.store.identity import Store
from eegvault.store.manifest import Manifest, StoredObject, StoredPart
from eegvault.store.parallel import parallel_map
from eegvault.store.storage.objects import ColdObjectError
from eegvault.store.zarr_metadata import zarr_objects


@dataclass(frozen=True)
class Origin:
    """A folder in which the objects may be found."""

    store: Store
    folder: Folder


@dataclass(frozen=True)
class Destination:
    """The generation to be made. `names` are those that the vault lists for it: no other may go into its details."""

    store: Store
    generation: int
    names: Sequence[SourceRecord]
    packing: int = 0

    def name_for(self, source: SourceRecord) -> SourceRecord:
        """What the new details say, where the old ones said `source`."""
        return source if is_listed(source, self.names) else self.names[0]


def check_alike(store: Store, other: Store) -> None:
    if store.lossy != other.lossy:
        lossy, exact = (store, other) if store.lossy else (other, store)
        raise ArgumentError(f"the vault {lossy.location} is lossy and {exact.location} is exact; they never mix")


def is_listed(source: SourceRecord, names: Sequence[SourceRecord]) -> bool:
    return not names or any(source.path == name.path for name in names)


def copy_generation(generation: Generation, origins: Sequence[Origin], to: Destination) -> Flow[Committed]:
    """Each object comes from the first origin that holds it whole."""
    target = to.store
    attempt = yield from one(task(_begin, target, generation.manifest.id, to.generation))
    copy = replace(generation, objects=target.objects, path=attempt.folder)
    parts = [task(_copy_part, origins, target, copy.folder, part) for part in generation.manifest.parts]
    yield from cleared_on_failure(every(parts), target, attempt, may_have_committed=False)
    last = one(task(_commit, origins, to, copy, attempt))
    return (yield from cleared_on_failure(last, target, attempt, may_have_committed=True))


def _begin(target: Store, id: str, number: int) -> Attempt:
    target.check()
    return Attempt.begin(target.objects, id, number)


def _copy_part(origins: Sequence[Origin], target: Store, folder: Folder, part: StoredPart) -> None:
    _write(target, folder, _fetch_all(origins, part.objects))
    try:
        folder.rebuild(part)
    except DamageError as error:
        raise StoreError(f"the proof of the copy failed: {error}") from error


def _commit(origins: Sequence[Origin], to: Destination, copy: Generation, attempt: Attempt) -> Committed:
    metadata = _fetch_metadata(origins, copy.manifest)
    details = Details.from_bytes(copy.folder.key(DETAILS), metadata[DETAILS])
    if (name := to.name_for(details.source)) is not details.source:
        metadata[DETAILS] = replace(details, source=name).to_bytes()
    listed = tuple(StoredObject.of(*item) for item in metadata.items())
    if set(listed) != set(copy.manifest.metadata):
        manifest = replace(copy.manifest, metadata=listed, former=())
        copy = replace(copy, manifest=manifest, manifest_bytes=manifest.to_bytes())
    _write(to.store, copy.folder, metadata)
    try:
        copy.folder.read_all(copy.manifest.metadata)
    except DamageError as error:
        raise StoreError(f"the proof of the copy failed: {error}") from error
    check_complete(copy)
    return finish_attempt(attempt, copy, to.packing)


def _fetch_metadata(origins: Sequence[Origin], manifest: Manifest) -> dict[str, bytes]:
    """The copy of a revision is none. Objects that a revision replaces are made anew, as they may be stale."""
    if not (manifest.is_revision or has_companions(manifest.format)):
        return _fetch_all(origins, manifest.metadata)
    return {DETAILS: _fetch_all(origins, [manifest.details])[manifest.details.key], **zarr_objects(manifest)}


def _write(target: Store, folder: Folder, objects: dict[str, bytes]) -> None:
    target.check()
    folder.objects.create_all({folder.key(key): data for key, data in objects.items()})


def _fetch_all(origins: Sequence[Origin], objects: Sequence[StoredObject]) -> dict[str, bytes]:
    def fetch(stored: StoredObject) -> tuple[str, bytes]:
        for origin in origins[:-1]:
            with suppress(DamageError, ColdObjectError):
                return stored.key, origin.folder.read(stored)
        return stored.key, origins[-1].folder.read(stored)

    for origin in origins:
        origin.store.check()
    return dict(parallel_map(fetch, objects))
