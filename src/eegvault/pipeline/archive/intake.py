"""One source on its way into the vault: survey, pack, commit."""

from collections.abc import Container, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, Literal

from eegvault.codecs.base import SampleCodec
from eegvault.codecs.spec import DEFAULT, format_spec, parse_spec
from eegvault.errors import DamageError, SourceError
from eegvault.formats.header import NotARecordingError, Oddity
from eegvault.pipeline.archive.commit import cleared_on_failure, commit
from eegvault.pipeline.archive.drafting import Plan
from eegvault.pipeline.archive.pack import pack
from eegvault.pipeline.archive.survey import Survey, survey
from eegvault.pipeline.execution.flows import Flow, Rest, every, one, spread_if_large, task
from eegvault.pipeline.sources.filters import Filter
from eegvault.pipeline.sources.source import Source
from eegvault.store.attempts import Attempt
from eegvault.store.commits import Head, current_commit, find_head, read_commit, recording_id
from eegvault.store.folder import Folder
from eegvault.store.generation import Generation
from eegvault.store.identity import Store
from eegvault.store.log import Sighting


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
class Taken:
    """What became of a source. "present" means that the vault had these bytes already."""

    outcome: Literal["archived", "healed", "present", "removed", "ignored"]
    id: str | None = None
    reason: str | None = None
    attempt: Attempt | None = None
    source_bytes: int = 0
    stored_bytes: int = 0
    warnings: tuple[Oddity, ...] = ()


def take_in(
    store: Store, options: ArchiveOptions, removed: Container[str], source: Source, sighting: Sighting
) -> Flow[Taken]:
    """`removed` has the ids that the log knows as removed, which stay so even if their commits are lost."""
    return spread_if_large(task(_survey, store, options, removed, source, sighting))


def _survey(
    store: Store, options: ArchiveOptions, removed: Container[str], source: Source, sighting: Sighting
) -> Taken | Rest[Taken]:
    store.check()
    try:
        found = survey(source, exact_apart=options.codec.lossy, keep_other=options.keep_other)
    except NotARecordingError as error:
        return Taken("ignored", reason=str(error))
    id = recording_id(found.sha256)
    head = find_head(store.objects, id)
    state = _state(store, head, found.sha256) if head else "absent"
    if state == "present":
        return Taken(state, id)
    if (state == "removed" or id in removed) and not options.include_removed:
        return Taken("removed", id)
    codecs = _codecs(options.codec, found)
    attempt = Attempt.begin(store.objects, id, head.generation + 1 if head else 1)
    folder = Folder(store.objects, attempt.folder, found.layout, codecs)
    plan = Plan(store, attempt, folder, found, replace(sighting, id=id), format_spec(options.codec))
    return Rest(source.size, partial(_pack_and_commit, plan, source, "healed" if state == "damaged" else "archived"))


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


def _codecs(codec: SampleCodec, found: Survey) -> Mapping[str, Mapping[str, Any]]:
    signals = found.header.signals if found.header else ()
    return {
        group.name: (parse_spec(DEFAULT) if group.exact else codec)
        .for_channels([signals[index].label for index in group.signals])
        .get_config()
        for group in found.layout.groups
    }


def _pack_and_commit(plan: Plan, source: Source, outcome: Literal["archived", "healed"]) -> Flow[Taken]:
    store, attempt, digests = plan.store, plan.attempt, plan.survey.part_digests
    packs = [task(pack, store, source, plan.survey.header, plan.folder, *part) for part in enumerate(digests)]
    packed = yield from cleared_on_failure(every(packs), store, attempt, may_have_committed=False)
    done = yield from cleared_on_failure(one(task(commit, plan, packed)), store, attempt, may_have_committed=True)
    if done.won:
        return Taken(outcome, attempt.id, None, attempt, source.size, done.stored_bytes, done.warnings)
    winner = current_commit(store.objects, attempt.id)
    return Taken("removed" if winner and winner.is_removal else "present", attempt.id, warnings=done.warnings)
