"""Step three: write the metadata, check the whole, and commit it."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from eegvault.errors import StoreError
from eegvault.formats.description import Description, ParseWarning
from eegvault.pipeline.steps.attempts import Committed, check_complete, finish_attempt
from eegvault.pipeline.steps.building.metadata import Plan, build_metadata
from eegvault.pipeline.steps.building.pack import Packed
from eegvault.reading.recording import Recording
from eegvault.store.details import DETAILS
from eegvault.store.generation import Generation
from eegvault.store.manifest import Manifest, StoredObject
from eegvault.store.parallel import both
from eegvault.store.zarr_metadata import zarr_objects


def commit(plan: Plan, packed: Sequence[Packed]) -> tuple[Committed, tuple[ParseWarning, ...]]:
    plan.store.check()
    objects, folder = plan.store.objects, plan.folder
    manifest, details = build_metadata(plan, packed)
    metadata = {DETAILS: details.to_bytes(), **zarr_objects(manifest)}
    manifest = replace(manifest, metadata=tuple(StoredObject.of(*item) for item in metadata.items()))
    objects.create_all({folder.key(key): data for key, data in metadata.items()})
    data = manifest.to_bytes()
    generation = Generation(objects, folder.path, Manifest.from_bytes(plan.attempt.manifest_key, data), data)
    both(lambda: folder.read_all(manifest.metadata), lambda: check_complete(generation))
    if plan.scan.description:
        _check_reader(generation, plan.scan.description)
    return finish_attempt(plan.attempt, generation, plan.packing), details.warnings


def _check_reader(generation: Generation, source: Description) -> None:
    wanted = source.signals
    texts = [(signal.label, signal.unit) for signal in Recording(generation).signals]
    stored, true = [[(s.gain, s.offset) for s in signals] for signals in (generation.manifest.signals, wanted)]
    if texts != [(s.label, s.unit) for s in wanted] or not np.array_equal(stored, true, equal_nan=True):
        raise StoreError(f"the proof failed: {generation.path} does not give the source's labels and calibration")
