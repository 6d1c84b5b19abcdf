"""A revision: a new manifest and details in the attempt that holds the samples, which so are not stored again.

Plain Zarr finds labels and gains under fixed keys, so these objects alone are replaced, after the commit. Until then,
or where a store forbids it, they are as an earlier generation had them. eegvault itself never reads them.
"""

from contextlib import suppress
from dataclasses import replace

from eegvault.errors import StoreError
from eegvault.store.attempts import Attempt
from eegvault.store.commits import Commit, contend
from eegvault.store.details import DETAILS, Details
from eegvault.store.generation import Generation, revision_key
from eegvault.store.history.facts import now
from eegvault.store.manifest import MANIFEST, Manifest, StoredObject
from eegvault.store.parallel import parallel_map
from eegvault.store.sealed import sha256
from eegvault.store.zarr_metadata import zarr_objects


def revise(old: Generation, commit: Commit, manifest: Manifest, details: Details) -> tuple[Commit, Generation | None]:
    """Commit the generation after `commit`, which is that of `old`. Returns the current commit, and ours if it won."""
    objects, folder = old.objects, old.folder
    marker = Attempt.begin(objects, commit.id, commit.generation + 1)
    own = {revision_key(marker.name, DETAILS): details.to_bytes()}
    metadata = tuple(StoredObject.of(*item) for item in (own | zarr_objects(manifest)).items())
    former = dict.fromkeys(o for o in (*old.manifest.former, *old.manifest.metadata) if o != old.manifest.details)
    replaced = {stored.key for stored in former if stored not in metadata}
    manifest = replace(manifest, metadata=metadata, former=tuple(o for o in former if o.key in replaced))
    own[revision_key(marker.name, MANIFEST)] = data = manifest.to_bytes()
    for key, content in own.items():
        objects.create_own(folder.key(key), content)
    ours = replace(
        commit,
        generation=marker.generation,
        time=now(),
        manifest_sha256=sha256(data),
        revision=marker.name,
        described=manifest.described,
    )
    winner, current = contend(objects, ours)
    if winner.revision != marker.name or current.attempt != ours.attempt:
        with suppress(StoreError):
            objects.delete([*map(folder.key, own), marker.pending_key])
    if current.revision != marker.name:
        return current, None
    new = Generation(objects, old.path, manifest, data)
    refresh_zarr(new)
    return current, new


def refresh_zarr(generation: Generation) -> None:
    manifest = generation.manifest
    stale = {stored.key for stored in manifest.former}
    found = [(key, data) for key, data in zarr_objects(manifest).items() if key in stale]
    with suppress(StoreError):
        written = (item for item in found if StoredObject.of(*item) in manifest.metadata)
        list(parallel_map(lambda item: generation.objects.replace(generation.folder.key(item[0]), item[1]), written))


def is_former(generation: Generation, key: str) -> bool:
    """Whether the object `key`, which is not as the manifest has it, is as an earlier generation had it."""
    versions = [stored for stored in generation.manifest.former if generation.folder.key(stored.key) == key]
    data = generation.objects.read_if_present(key) if versions else None
    return data is not None and StoredObject.of(versions[0].key, data) in versions
