"""The replicate job: bring a second vault up to date, recordings and log."""

from dataclasses import dataclass
from functools import partial
from typing import Literal

from eegvault.errors import ArgumentError, DamageError, VaultError
from eegvault.pipeline.bookkeeping import adopt_unlogged, logged
from eegvault.pipeline.execution.flows import Continuation, Flow, spread_if_large, task
from eegvault.pipeline.execution.runner import Runner, Work
from eegvault.pipeline.results import ReplicateResult
from eegvault.pipeline.selection import select
from eegvault.pipeline.steps.copying import Origin, check_alike, copy_generation, copy_log
from eegvault.pipeline.steps.erasing import commit_removal, erase, version_notes
from eegvault.store import history
from eegvault.store.attempts import Attempt, pending_removals, recording_folder
from eegvault.store.commits import Commit, Head, current_commit, find_head, list_heads, read_commit
from eegvault.store.generation import Generation
from eegvault.store.identity import Store
from eegvault.store.journal import Journal
from eegvault.store.storage.location import Location

_Outcome = Attempt | Literal["unchanged", "skipped", "removed"]


@dataclass(frozen=True)
class ReplicateOptions:
    apply_removals: bool = False
    include_removed: bool = False
    create: bool = True


def replicate(store: Store, place: Location, options: ReplicateOptions, runner: Runner) -> ReplicateResult:
    if store.location.contains(place) or place.contains(store.location):
        raise ArgumentError(f"the copy {place} and the vault {store.location} must not lie inside each other")
    runner.check(task(store.check))
    found = Store.find(place) if options.create else Store.open(place)
    copy = found or Store.create(place, lossy=store.lossy)
    check_alike(store, copy)
    copy.check_writable()
    runner.check(task(copy.check))
    result = ReplicateResult(store.lossy, created=found is None)
    with logged(copy, "replicate", result) as journal:
        adopt_unlogged(copy, journal)
        _pass_on_removals(store, copy, options, result)
        heads, removed = _outdated(store, copy, result), history.removed_ids(copy)
        works = (Work(h, spread_if_large(task(_replicate, store, h, copy, h.id in removed, options))) for h in heads)
        with runner.progress.of("Replicating", len(heads), "recordings"):
            for head, outcome in runner.run(works):
                if isinstance(outcome, VaultError):
                    result.failed.append({"id": head.id, "reason": str(outcome)})
                    journal.event("failed", head.id)
                elif isinstance(outcome, Attempt):
                    result.copied.append({"id": head.id})
                    journal.event("copied", head.id, settles=outcome)
                elif outcome != "removed":
                    getattr(result, outcome).append({"id": head.id})
        _name_again(store, journal, removed & {row["id"] for row in result.copied})
        adopt_unlogged(copy, journal)
        damage: list[DamageError] = []
        journal.wrote |= copy_log(store, copy, damage)
        result.failed += [{"id": None, "reason": f"the vault's log is damaged: {error}"} for error in damage]
    return result


def _outdated(store: Store, copy: Store, result: ReplicateResult) -> list[Head]:
    """From listings alone, so that a run with nothing new makes no request per recording."""
    theirs, unsure, outdated = list_heads(copy.objects), _maybe_removed(copy), []
    for head in select(store).heads:
        twin = theirs.get(head.id)
        if twin and twin.generation >= head.generation and not twin.known_damaged and head.id not in unsure:
            result.unchanged.append({"id": head.id})
        else:
            outdated.append(head)
    return outdated


def _replicate(
    store: Store, head: Head, copy: Store, was_removed: bool, options: ReplicateOptions
) -> _Outcome | Continuation[_Outcome]:
    store.check()
    copy.check()
    ours = read_commit(store.objects, head)
    if ours.is_removal:
        return "removed"
    twin = find_head(copy.objects, head.id)
    try:
        theirs = read_commit(copy.objects, twin) if twin else None
    except DamageError:
        theirs = None
    was_removed |= theirs is not None and theirs.is_removal
    if was_removed and not options.include_removed:
        return "skipped"
    if twin and theirs and theirs.manifest_sha256 == ours.manifest_sha256 and not (twin.known_damaged or was_removed):
        return "unchanged"
    generation = Generation.of_commit(store.objects, ours)
    number = max(head.generation, twin.generation + 1 if twin else 1)
    return Continuation(generation.manifest.layout.size, partial(_copy, store, generation, copy, number))


def _copy(store: Store, generation: Generation, copy: Store, number: int) -> Flow[_Outcome]:
    return (yield from copy_generation(generation, [Origin(store, generation.folder)], copy, number)) or "unchanged"


def _maybe_removed(store: Store) -> set[str]:
    return history.removed_ids(store) | pending_removals(store.objects)


def _pass_on_removals(store: Store, copy: Store, options: ReplicateOptions, result: ReplicateResult) -> None:
    """A removal of what the copy never held is always passed on, so that the copy too would refuse it."""
    unfinished = pending_removals(copy.objects)
    applied: list[Commit] = []
    for id in sorted(_maybe_removed(store) - (history.removed_ids(copy) - unfinished)):
        try:
            ours = current_commit(store.objects, id)
        except DamageError as error:
            result.failed.append({"id": id, "reason": str(error)})
            continue
        if ours is None or not ours.is_removal:
            continue
        row, is_held = {"id": id, "reason": ours.reason}, bool(copy.objects.list(recording_folder(id)))
        if is_held and not options.apply_removals:
            result.kept.append(row)
            continue
        applied.append(commit_removal(copy, id, ours.reason or ""))
        result.removed += [row] if is_held else []
    if applied:
        result.failed += erase(copy, applied)
    if result.removed:
        result.notes += version_notes(copy)


def _name_again(store: Store, journal: Journal, ids: set[str]) -> None:
    """The copy took these recordings' names out of its log when they were removed from it."""
    for seen in history.source_records(store.objects, []) if ids else ():
        if seen.id in ids and seen.path:
            journal.source_record(seen)
