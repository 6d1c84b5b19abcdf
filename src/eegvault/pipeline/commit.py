"""Step three of archiving: describe the packed parts, check the whole, and commit it."""

import operator
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import reduce
from typing import TypeVar

import numpy as np

from eegvault.catalog.statistics import summarise
from eegvault.errors import StoreError, VaultError
from eegvault.formats.header import PARSER_VERSION, Header, Oddity
from eegvault.formats.layout import Layout
from eegvault.formats.names import channel_names
from eegvault.formats.parts import parts
from eegvault.formats.timeline import read_timeline
from eegvault.pipeline.flows import Flow, one, task
from eegvault.pipeline.pack import Packed
from eegvault.pipeline.survey import Survey
from eegvault.store.attempts import Attempt
from eegvault.store.details import DETAILS, Columns, Details
from eegvault.store.folder import Folder
from eegvault.store.generation import Generation
from eegvault.store.identity import Store
from eegvault.store.log import Sighting
from eegvault.store.manifest import Manifest, SignalInfo, StoredObject
from eegvault.store.recording import Recording
from eegvault.store.zarr_metadata import zarr_objects

T = TypeVar("T")


@dataclass(frozen=True)
class Plan:
    """One attempt at one source."""

    store: Store
    attempt: Attempt
    folder: Folder
    survey: Survey
    sighting: Sighting
    codec: str


@dataclass(frozen=True)
class Committed:
    """`won` is False if another job's commit came first."""

    won: bool
    stored_bytes: int
    warnings: tuple[Oddity, ...]


def commit(plan: Plan, packed: Sequence[Packed]) -> Committed:
    plan.store.check()
    objects, folder = plan.store.objects, plan.folder
    manifest, details = _describe(plan, packed)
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


def _describe(plan: Plan, packed: Sequence[Packed]) -> tuple[Manifest, Details]:
    survey, header = plan.survey, plan.survey.header
    manifest = Manifest(
        id=plan.attempt.id,
        sha256=survey.sha256,
        parser_version=PARSER_VERSION,
        layout=survey.layout,
        parts=tuple(result.part for result in packed),
    )
    if header is None:
        warnings = (Oddity("stored_verbatim", f"Not read as a recording: {survey.refusal}"),) if survey.refusal else ()
        return manifest, Details(plan.sighting, "zstd", warnings=warnings)
    timeline = read_timeline(header, map(plan.folder.leftover, manifest.parts))
    manifest = replace(
        manifest,
        format=header.format,
        lossy=plan.store.lossy,
        codecs={group: dict(config) for group, config in plan.folder.codecs.items()},
        start=timeline.start,
        record_duration=header.record_duration,
        signals=_signals(header, survey.layout),
        segments=timeline.segments,
    )
    return manifest, Details(
        plan.sighting,
        plan.codec,
        header.patient,
        header.recording,
        timeline.annotations,
        header.warnings + timeline.warnings,
        _statistics(manifest.signals, packed),
    )


def _signals(header: Header, layout: Layout) -> tuple[SignalInfo, ...]:
    places = {index: (group.name, row) for group in layout.groups for row, index in enumerate(group.signals)}
    signals = {index: signal for index, signal in enumerate(header.signals) if not signal.is_annotation}
    names = channel_names([signal.label for signal in signals.values()])
    return tuple(
        SignalInfo.of(signal, *places[index], name)
        for (index, signal), name in zip(signals.items(), names, strict=True)
    )


def _statistics(signals: Sequence[SignalInfo], packed: Sequence[Packed]) -> Columns:
    by_group: dict[str, Columns] = {}
    for group in {name for result in packed for name in result.sums}:
        results = [result for result in packed if group in result.sums]
        calibration = [(signal.gain, signal.offset) for signal in signals if signal.group == group]
        by_group[group] = summarise(reduce(operator.add, (result.sums[group] for result in results)), calibration)
        if results[0].losses:
            by_group[group] |= reduce(operator.add, (result.losses[group] for result in results)).columns()
    return {
        name: [by_group[s.group][name][s.row] if s.group in by_group else None for s in signals]
        for name in next(iter(by_group.values()), {})
    }
