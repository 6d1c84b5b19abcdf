"""One source on its way into the vault: scan, pack, commit."""

from collections.abc import Container, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, Literal

from eegvault.codecs.base import SampleCodec
from eegvault.codecs.spec import DEFAULT, format_spec, parse_spec
from eegvault.errors import DamageError, SourceError
from eegvault.formats.description import ParseWarning
from eegvault.formats.registry import NotARecordingError
from eegvault.pipeline.archive.commit import commit
from eegvault.pipeline.archive.metadata import Plan
from eegvault.pipeline.archive.pack import pack
from eegvault.pipeline.archive.scan import Scan, scan
from eegvault.pipeline.execution.flows import Continuation, Flow, every, one, spread_if_large, task
from eegvault.pipeline.sources.filters import Filter
from eegvault.pipeline.sources.source import Source
from eegvault.pipeline.steps.attempts import cleared_on_failure
from eegvault.store.attempts import Attempt
from eegvault.store.commits import Head, current_commit, find_head, read_commit, recording_id
from eegvault.store.folder import Folder
from eegvault.store.generation import Generation
from eegvault.store.identity import Store
from eegvault.store.log import SourceRecord


@dataclass(frozen=True)
class ArchiveOptions:
    codec: SampleCodec
    lossy: bool = False
    keep_other: bool = False
    include_removed: bool = False
    dry_run: bool = False
    create: bool = True
    filter: Filter = field(default_factory=Filter)


@dataclass(frozen=True)
class Ingested:
    """What became of a source. "present" means that the vault had these bytes already."""

    outcome: Literal["archived", "healed", "present", "removed", "ignored"]
    id: str | None = None
    reason: str | None = None
    attempt: Attempt | None = None
    source_bytes: int = 0
    stored_bytes: int = 0
    warnings: tuple[ParseWarning, ...] = ()


def ingest(
    store: Store, options: ArchiveOptions, removed: Container[str], source: Source, source_record: SourceRecord
) -> Flow[Ingested]:
    """`removed` has the ids that the log knows as removed, which stay so even if their commits are lost."""
    return spread_if_large(task(_scan, store, options, removed, source, source_record))


def _scan(
    store: Store, options: ArchiveOptions, removed: Container[str], source: Source, source_record: SourceRecord
) -> Ingested | Continuation[Ingested]:
    store.check()
    try:
        found = scan(source, exact_apart=options.codec.lossy, keep_other=options.keep_other)
    except NotARecordingError as error:
        return Ingested("ignored", reason=str(error))
    id = recording_id(found.sha256)
    head = find_head(store.objects, id)
    state = _state(store, head, found.sha256) if head else "absent"
    if state == "present":
        return Ingested(state, id)
    if (state == "removed" or id in removed) and not options.include_removed:
        return Ingested("removed", id)
    codecs = _codecs(options.codec, found)
    attempt = Attempt.begin(store.objects, id, head.generation + 1 if head else 1)
    folder = Folder(store.objects, attempt.folder, found.layout, codecs)
    plan = Plan(store, attempt, folder, found, replace(source_record, id=id), format_spec(options.codec))
    return Continuation(
        source.size, partial(_pack_and_commit, plan, source, "healed" if state == "damaged" else "archived")
    )


def _state(store: Store, head: Head, sha256: str) -> Literal["present", "removed", "damaged"]:
    try:
        current = read_commit(store.objects, head)
        if current.is_removal:
            return "removed"
        if Generation.of_commit(store.objects, current).manifest.sha256 != sha256:
            raise SourceError(f"another file in the vault has the id {head.id}")
    except DamageError:
        return "damaged"
    return "damaged" if head.known_damaged else "present"


def _codecs(codec: SampleCodec, found: Scan) -> Mapping[str, Mapping[str, Any]]:
    labels = {signal.slot: signal.label for signal in found.description.signals} if found.description else {}
    return {
        group.name: (parse_spec(DEFAULT) if group.exact else codec)
        .for_channels([labels[slot] for slot in group.signals])
        .get_config()
        for group in found.layout.groups
    }


def _pack_and_commit(plan: Plan, source: Source, outcome: Literal["archived", "healed"]) -> Flow[Ingested]:
    store, attempt, digests = plan.store, plan.attempt, plan.scan.part_digests
    packs = [task(pack, store, source, plan.scan.description, plan.folder, *part) for part in enumerate(digests)]
    packed = yield from cleared_on_failure(every(packs), store, attempt, may_have_committed=False)
    done = yield from cleared_on_failure(one(task(commit, plan, packed)), store, attempt, may_have_committed=True)
    if done.won:
        return Ingested(outcome, attempt.id, None, attempt, source.size, done.stored_bytes, done.warnings)
    winner = current_commit(store.objects, attempt.id)
    return Ingested("removed" if winner and winner.is_removal else "present", attempt.id, warnings=done.warnings)
