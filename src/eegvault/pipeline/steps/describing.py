"""Giving each recording the description that its companions call for. Whatever changed them, this catches up."""

from collections.abc import Collection, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial

from eegvault.errors import StoreError, VaultError
from eegvault.formats.description import Description
from eegvault.pipeline.execution.flows import Continuation, Flow, one, run_here, spread_if_large, task
from eegvault.pipeline.execution.runner import Runner, Work
from eegvault.pipeline.results import Row
from eegvault.pipeline.steps.attempts import Committed, listed_sizes
from eegvault.pipeline.steps.building.metadata import described, undescribed
from eegvault.pipeline.steps.copying import Destination
from eegvault.pipeline.steps.purging import purge
from eegvault.pipeline.steps.rereading import StoredStudy, own_codec, rebuild
from eegvault.store.attempts import Attempt
from eegvault.store.commits import Commit, current_commit
from eegvault.store.generation import Generation
from eegvault.store.history.journal import Journal
from eegvault.store.history.studies import outdated
from eegvault.store.identity import Store
from eegvault.store.revisions import revise

_ROUNDS = 3
_LOSSY = "its header now lays the samples out differently, which lossy ones cannot follow"


@dataclass(frozen=True)
class _Described:
    """The earlier description was `read_with` these companions."""

    done: Committed
    read_with: Collection[str] = ()


def describe_outdated(
    journal: Journal, runner: Runner | None = None, among: Collection[str] | None = None
) -> list[Row]:
    """A row for each that stays outdated. Another job can change the companions meanwhile, so it goes in rounds."""
    history, failed = journal.history, dict[str, VaultError]()
    for _ in range(_ROUNDS):
        journal.flush()
        state = history.state
        due = {id: found for id, found in outdated(state).items() if id not in failed}
        due = {id: found for id, found in due.items() if (id not in state.damaged if among is None else id in among)}
        if journal.failure or not due:
            break
        works = (Work(id, _describe(journal.store, id, StoredStudy.of(state, found))) for id, found in due.items())
        for id, new in runner.run(works) if runner else _run_here(works):
            try:
                _enter(journal, id, new)
            except VaultError as error:
                failed[id] = error
                journal.event("failed", id, action="describe")
    return [{"id": id, "reason": f"it still has its earlier description: {error}"} for id, error in failed.items()]


def _run_here(works: Iterable[Work[str, _Described]]) -> Iterator[tuple[str, _Described | VaultError]]:
    for work in works:
        try:
            yield work.subject, run_here(work.flow)
        except VaultError as error:
            yield work.subject, error


def _enter(journal: Journal, id: str, new: _Described | VaultError) -> None:
    if isinstance(new, VaultError):
        raise new
    journal.commit(new.done.commit, new.done.size)
    if new.done.won:
        journal.event("described", id, generation=new.done.commit.generation, action="describe")
    if not journal.history.state.studies.companion_ids(id).issuperset(new.read_with):
        purge(journal, id, journal.history.state.names_of({id}).get(id, ()))


def _describe(store: Store, id: str, study: StoredStudy) -> Flow[_Described]:
    return spread_if_large(task(_revise, store, id, study))


def _revise(store: Store, id: str, study: StoredStudy) -> _Described | Continuation[_Described]:
    store.check()
    commit = current_commit(store.objects, id)
    if commit is None:
        raise StoreError("its commit is lost; run `eegvault verify`")
    if commit.is_removal or commit.described == study.record.described:
        return _Described(Committed(commit))
    old = Generation.of_commit(store.objects, commit)
    source, refusal = study.read(store, old)
    details = replace(old.details, source=study.record)
    if source and _has_same_samples(old, source):
        manifest, details = described(old.manifest, details, source, old.folder)
    elif source and not old.folder.lossy:
        return Continuation(old.manifest.layout.size, partial(_rebuild, store, commit, old, study))
    else:
        manifest, details = undescribed(old.manifest, details, refusal or _LOSSY)
    current, new = revise(old, commit, manifest, details)
    size = sum(listed_sizes(new).values()) if new else 0
    return _Described(Committed(current, new is not None, size), old.details.companions)


def _has_same_samples(old: Generation, source: Description) -> bool:
    """Whether the stored arrays are those that `source` describes, and all that a revision needs is known."""
    manifest, layout = old.manifest, old.manifest.layout
    rates = {slot: group.rate for group in layout.groups for slot in group.signals}
    return (
        layout.as_records(source.records.duration) == source.records
        and rates == {signal.slot: signal.rate for signal in source.signals}
        and bool(old.details.digital)
        and bool(manifest.signals or manifest.former)
    )


def _rebuild(store: Store, commit: Commit, old: Generation, study: StoredStudy) -> Flow[_Described]:
    to = Destination(store, commit.generation + 1, (), commit.packing)
    done = yield from rebuild(old, study, to, own_codec(old))
    yield from one(task(_discard, store, Attempt.of(commit)))
    return _Described(done, old.details.companions)


def _discard(store: Store, attempt: Attempt) -> None:
    """Its arrays are wrong by now, and the new ones are proved. Where deletes are denied, it stays."""
    store.check()
    with suppress(StoreError):
        attempt.discard(store.objects)
