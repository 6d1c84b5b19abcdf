"""One source on its way into the vault: scan, pack, commit."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import Literal

from eegvault.codecs.base import SampleCodec
from eegvault.errors import DamageError, SourceError
from eegvault.formats.description import Description, ParseWarning, TooManyEventsError
from eegvault.formats.registry import NotARecordingError
from eegvault.pipeline.execution.flows import Continuation, Flow, spread_if_large, task
from eegvault.pipeline.sources.filters import Filter
from eegvault.pipeline.sources.recognition import recognise
from eegvault.pipeline.sources.source import Reader, Source, open_source
from eegvault.pipeline.steps.building.flow import begin, build
from eegvault.pipeline.steps.building.metadata import Plan
from eegvault.pipeline.steps.building.scan import Opener, scan
from eegvault.store.commits import Commit, Head, find_head, read_commit, recording_id
from eegvault.store.generation import Generation
from eegvault.store.history.facts import CLUTTER, SourceRecord
from eegvault.store.identity import Store


@dataclass(frozen=True)
class ArchiveOptions:
    codec: SampleCodec
    lossy: bool = False
    keep_other: bool = False
    include_removed: bool = False
    dry_run: bool = False
    create: bool = True
    filter: Filter = field(default_factory=Filter)
    rehash: bool = False
    tags: Mapping[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class Known:
    """What the history says of ids: which are `refused`, and up to which generation some are `unusable`."""

    refused: frozenset[str]
    unusable: Mapping[str, int]


@dataclass(frozen=True)
class Ingested:
    """What became of a source. "present" means that the vault had these bytes already."""

    outcome: Literal["archived", "healed", "present", "removed", "ignored"]
    id: str | None = None
    reason: str | None = None
    commit: Commit | None = None
    source_bytes: int = 0
    stored_bytes: int = 0
    warnings: tuple[ParseWarning, ...] = ()


@dataclass(frozen=True, repr=False)
class Order:
    """One source, and all that a worker needs to take it in."""

    store: Store
    options: ArchiveOptions
    known: Known
    source: Source
    record: SourceRecord


def ingest(order: Order) -> Flow[Ingested]:
    try:
        return (yield from spread_if_large(task(_scan, order)))
    except TooManyEventsError as error:
        return (yield from spread_if_large(task(_scan, order, str(error))))


def _scan(order: Order, refusal: str | None = None) -> Ingested | Continuation[Ingested]:
    def recognised(reader: Reader) -> tuple[Description | None, str | None]:
        return (None, refusal) if refusal else recognise(order.source, reader, keep_other=options.keep_other)

    store, options, opener = order.store, order.options, partial(open_source, order.source)
    store.check()
    try:
        found = scan(opener, recognised, exact_apart=options.codec.lossy)
    except NotARecordingError as error:
        return Ingested("ignored", reason=str(error))
    id, reason = recording_id(found.sha256), CLUTTER if found.refusal == CLUTTER else None
    head, unusable = find_head(store.objects, id), order.known.unusable.get(id, 0)
    current = _whole_commit(store, head, found.sha256) if head and head.generation > unusable else None
    if (id in order.known.refused or (current and current.is_removal)) and not options.include_removed:
        return Ingested("removed", id)
    if current and not current.is_removal:
        return Ingested("present", id, reason, current)
    newest = max(head.generation if head else 0, unusable)
    plan = begin(store, newest + 1, found, options.codec, order.record._replace(id=id, reason=reason))
    is_healing = newest and not current and id not in order.known.refused
    return Continuation(order.source.size, partial(_build, plan, opener, "healed" if is_healing else "archived"))


def _whole_commit(store: Store, head: Head, sha256: str) -> Commit | None:
    """None if the commit or its manifest is damaged."""
    try:
        current = read_commit(store.objects, head)
        if not current.is_removal and Generation.of_commit(store.objects, current).manifest.sha256 != sha256:
            raise SourceError(f"another file in the vault has the id {head.id}")
    except DamageError:
        return None
    return current


def _build(plan: Plan, opener: Opener, outcome: Literal["archived", "healed"]) -> Flow[Ingested]:
    (done, warnings), id = (yield from build(plan, opener)), plan.attempt.id
    if done.commit.is_removal:
        return Ingested("removed", id)
    reason, size = plan.source_record.reason, plan.scan.layout.size
    return Ingested(outcome if done.won else "present", id, reason, done.commit, size, done.size, warnings)
