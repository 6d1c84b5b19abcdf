"""One source on its way into the vault: scan, pack, commit."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache, partial
from typing import Literal

from eegvault.codecs.base import SampleCodec
from eegvault.errors import DamageError, SourceError
from eegvault.formats.description import ParseWarning, TooManyEventsError
from eegvault.formats.registry import NotARecordingError
from eegvault.formats.study import File, ReadBytes
from eegvault.pipeline.execution.flows import Continuation, Flow, run_here, spread_if_large, task
from eegvault.pipeline.sources.filters import Filter
from eegvault.pipeline.sources.recognition import Verdict, recognise
from eegvault.pipeline.sources.source import Reader, Source, SourceChangedError, file_sha256, open_source
from eegvault.pipeline.sources.studies import as_file
from eegvault.pipeline.steps.building.flow import begin, build
from eegvault.pipeline.steps.building.metadata import Plan
from eegvault.pipeline.steps.building.scan import Opener, scan
from eegvault.store.commits import Commit, Head, find_head, read_commit, recording_id
from eegvault.store.generation import Generation
from eegvault.store.history.facts import CLUTTER, SourceRecord, link_to
from eegvault.store.identity import Store
from eegvault.store.parallel import parallel_map
from eegvault.store.sealed import sha256

_COMPANIONS_AT_ONCE = 4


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
    """The ids that the history has `refused` or `removed`, and up to which generation some are `unusable`."""

    refused: frozenset[str]
    removed: frozenset[str]
    unusable: Mapping[str, int]


@dataclass(frozen=True)
class Ingested:
    """What became of a source, and of each of its `companions`. "present" means that the vault had these bytes."""

    outcome: Literal["archived", "healed", "present", "removed", "ignored"]
    id: str | None = None
    reason: str | None = None
    commit: Commit | None = None
    source_bytes: int = 0
    stored_bytes: int = 0
    warnings: tuple[ParseWarning, ...] = ()
    companions: tuple["Ingested", ...] = ()


@dataclass(frozen=True, repr=False)
class Order:
    """One source, and all that a worker needs to take it in.

    If its `record` has an id, the vault is known to hold it. A `refusal` has it stored verbatim, with that warning.
    """

    store: Store
    options: ArchiveOptions
    known: Known
    source: Source
    record: SourceRecord
    companions: tuple["Order", ...] = ()
    refusal: str | None = None


def ingest(order: Order) -> Flow[Ingested]:
    try:
        return (yield from spread_if_large(task(_scan, order)))
    except TooManyEventsError as error:
        return (yield from spread_if_large(task(_scan, replace(order, refusal=str(error)))))


def linked(record: SourceRecord, companions: Iterable[tuple[str, Ingested]]) -> SourceRecord:
    """With links to those companions that the vault has. Each is given with its path."""
    kept = ((path, taken.id) for path, taken in companions if taken.outcome != "removed")
    return record._replace(companions=tuple(link_to(id, path) for path, id in kept if id))


def _scan(order: Order) -> Ingested | Continuation[Ingested]:
    """Companions are stored once their data file is known to be wanted, and before it."""
    store, options, opener = order.store, order.options, partial(open_source, order.source)
    store.check()
    ids = [*parallel_map(lambda each: each.record.id or recording_id(file_sha256(each.source)), order.companions)]
    if order.record.id:
        return Ingested("present", order.record.id, order.record.reason, companions=_ingest_companions(order, ids))
    try:
        found = scan(opener, partial(_recognise, order, ids), exact_apart=options.codec.lossy)
    except NotARecordingError as error:
        return Ingested("ignored", reason=str(error))
    id, reason = recording_id(found.sha256), CLUTTER if found.refusal == CLUTTER else order.record.reason
    head, unusable = find_head(store.objects, id), order.known.unusable.get(id, 0)
    current = _whole_commit(store, head, found.sha256) if head and head.generation > unusable else None
    if _is_refused(order, id) or (current and current.is_removal and not _may_come_back(order)):
        return Ingested("removed", id)
    companions = _ingest_companions(order, ids)
    if current and not current.is_removal:
        return Ingested("present", id, reason, current, companions=companions)
    paths = (companion.source.path for companion in order.companions)
    record = linked(order.record._replace(id=id, reason=reason), zip(paths, companions, strict=True))
    newest = max(head.generation if head else 0, unusable)
    plan = begin(store, newest + 1, found, options.codec, record)
    is_healing = newest and not current and id not in order.known.removed
    outcome: Literal["archived", "healed"] = "healed" if is_healing else "archived"
    return Continuation(order.source.size, partial(_build, plan, opener, outcome, companions))


def _is_refused(order: Order, id: str) -> bool:
    return id in order.known.refused and not order.options.include_removed


def _may_come_back(order: Order) -> bool:
    return order.options.include_removed or order.record.is_companion


def _recognise(order: Order, ids: Sequence[str], reader: Reader) -> Verdict:
    if order.refusal or order.record.is_companion:
        return None, order.refusal
    kept = [(each.source, id) for each, id in zip(order.companions, ids, strict=True) if not _is_refused(each, id)]
    files = [File(source.own_name, source.size, _reader_of(source, id)) for source, id in kept]
    return recognise(order.source, reader, files, keep_other=order.options.keep_other)


def _reader_of(source: Source, id: str) -> ReadBytes:
    """What a parser reads of a companion is what the vault holds under its id."""

    @cache
    def whole() -> bytes:
        data = as_file(source).whole()
        if recording_id(sha256(data)) != id:
            raise SourceChangedError("a companion changed while it was read, or unseen; run again, with --rehash")
        return data

    return lambda start, stop: whole()[start:stop]


def _ingest_companions(order: Order, ids: Sequence[str]) -> tuple[Ingested, ...]:
    taken = tuple(parallel_map(lambda each: run_here(ingest(each)), order.companions, _COMPANIONS_AT_ONCE))
    if [companion.id for companion in taken] != ids:
        raise SourceChangedError("a companion changed while it was read; run again once the study is complete")
    return taken


def _whole_commit(store: Store, head: Head, sha256: str) -> Commit | None:
    """None if the commit or its manifest is damaged."""
    try:
        current = read_commit(store.objects, head)
        if not current.is_removal and Generation.of_commit(store.objects, current).manifest.sha256 != sha256:
            raise SourceError(f"another file in the vault has the id {head.id}")
    except DamageError:
        return None
    return current


def _build(
    plan: Plan, opener: Opener, outcome: Literal["archived", "healed"], companions: tuple[Ingested, ...]
) -> Flow[Ingested]:
    (done, warnings), id = (yield from build(plan, opener)), plan.attempt.id
    if done.commit.is_removal:
        return Ingested("removed", id)
    reason, size = plan.source_record.reason, plan.scan.layout.size
    return Ingested(outcome if done.won else "present", id, reason, done.commit, size, done.size, warnings, companions)
