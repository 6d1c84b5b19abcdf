"""Step three of archiving: write the metadata, check the whole, and commit it."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np

from eegvault.errors import StoreError, VaultError
from eegvault.formats.header import Header, Oddity
from eegvault.formats.parts import parts
from eegvault.pipeline.archive.drafting import Plan, draft
from eegvault.pipeline.archive.pack import Packed
from eegvault.pipeline.execution.flows import Flow, one, task
from eegvault.store.attempts import Attempt
from eegvault.store.details import DETAILS
from eegvault.store.generation import Generation
from eegvault.store.identity import Store
from eegvault.store.manifest import Manifest, StoredObject
from eegvault.store.reading.recording import Recording
from eegvault.store.zarr_metadata import zarr_objects

T = TypeVar("T")


@dataclass(frozen=True)
class Committed:
    """`won` is False if another job's commit came first."""

    won: bool
    stored_bytes: int
    warnings: tuple[Oddity, ...]


def commit(plan: Plan, packed: Sequence[Packed]) -> Committed:
    plan.store.check()
    objects, folder = plan.store.objects, plan.folder
    manifest, details = draft(plan, packed)
    metadata = {DETAILS: details.to_bytes(), **(zarr_objects(manifest) if plan.survey.header else {})}
    manifest = replace(manifest, metadata=tuple(StoredObject.of(*item) for item in metadata.items()))
    objects.create_all({folder.key(key): data for key, data in metadata.items()})
    for stored in manifest.metadata:
        folder.read(stored)
    data = manifest.to_bytes()
    generation = Generation(objects, folder.path, Manifest.from_bytes(plan.attempt.manifest_key, data), data)
    check_complete(generation)
    if plan.survey.header:
        _check_reader(generation, plan.survey.header)
    return Committed(plan.attempt.commit(objects, data), generation.stored_bytes, details.warnings)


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
    sizes = {entry.key: entry.size for entry in generation.objects.list(generation.path)}
    for stored in manifest.objects:
        if sizes.get(key := generation.folder.key(stored.key)) != stored.size:
            raise StoreError(f"object {key} was lost before the commit; run the job again")


def _check_reader(generation: Generation, header: Header) -> None:
    wanted = [signal for signal in header.signals if not signal.is_annotation]
    texts = [(signal.label, signal.unit) for signal in Recording(generation).signals]
    stored, true = [[(s.gain, s.offset) for s in signals] for signals in (generation.manifest.signals, wanted)]
    if texts != [(s.label, s.unit) for s in wanted] or not np.array_equal(stored, true, equal_nan=True):
        raise StoreError(f"the proof failed: {generation.path} does not give the source's labels and calibration")
