"""One source on its way into the vault: survey, pack, commit."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Literal

from eegvault.codecs.base import SampleCodec
from eegvault.codecs.spec import DEFAULT, format_spec, parse_spec
from eegvault.errors import DamageError, SourceError, VaultError
from eegvault.formats.header import NotARecordingError, Oddity
from eegvault.pipeline.commit import Plan, commit
from eegvault.pipeline.flows import Flow, Rest, every, one, spread_if_large, task
from eegvault.pipeline.pack import pack
from eegvault.pipeline.sources import Source
from eegvault.pipeline.survey import Survey, survey
from eegvault.store.attempts import Attempt
from eegvault.store.commits import Head, current_commit, find_head, read_commit, recording_id
from eegvault.store.folder import Folder
from eegvault.store.generation import Generation
from eegvault.store.identity import Store
from eegvault.store.log import Sighting


@dataclass(frozen=True)
class Settings:
    store: Store
    codec: SampleCodec
    keep_other: bool
    include_removed: bool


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


def take_in(settings: Settings, source: Source, sighting: Sighting) -> Flow[Taken]:
    return spread_if_large(task(_survey, settings, source, sighting))


def _survey(settings: Settings, source: Source, sighting: Sighting) -> Taken | Rest[Taken]:
    store = settings.store
    store.check()
    try:
        found = survey(source, exact_apart=settings.codec.lossy, keep_other=settings.keep_other)
    except NotARecordingError as error:
        return Taken("ignored", reason=str(error))
    id = recording_id(found.sha256)
    head = find_head(store.objects, id)
    state = _state(store, head, found.sha256) if head else "absent"
    if state == "present" or (state == "removed" and not settings.include_removed):
        return Taken(state, id)
    codecs = _codecs(settings.codec, found)
    attempt = Attempt.begin(store.objects, id, head.generation + 1 if head else 1)
    folder = Folder(store.objects, attempt.folder, found.layout, codecs)
    plan = Plan(store, attempt, folder, found, replace(sighting, id=id), format_spec(settings.codec))
    return Rest(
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
    clear = task(_clear, store, attempt, fence=False)
    try:
        packed = yield from every(packs)
        clear = task(
            _clear, store, attempt, fence=True
        )  # a commit that reports an error may have taken effect
        done = yield from one(task(commit, plan, packed))
    except VaultError:
        with suppress(VaultError):
            yield from one(clear)
        raise
    if done.won:
        return Taken(outcome, attempt.id, None, attempt, source.size, done.stored_bytes, done.warnings)
    winner = current_commit(store.objects, attempt.id)
    return Taken("removed" if winner and winner.is_removal else "present", attempt.id, warnings=done.warnings)


def _clear(store: Store, attempt: Attempt, *, fence: bool) -> None:
    store.check()
    if fence:
        attempt.abandon(store.objects)
    else:
        attempt.discard(store.objects)
