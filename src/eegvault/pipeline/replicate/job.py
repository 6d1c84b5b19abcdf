"""The replicate job: take a vault's facts into a second one, then copy recordings until they match."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

from eegvault.errors import ArgumentError, VaultError
from eegvault.pipeline.bookkeeping import logged
from eegvault.pipeline.execution.flows import task
from eegvault.pipeline.execution.runner import Runner, Work
from eegvault.pipeline.replicate.transfer import transfer
from eegvault.pipeline.results import ReplicateResult, Row
from eegvault.pipeline.steps.attempts import Committed
from eegvault.pipeline.steps.copying import Destination, check_alike
from eegvault.pipeline.steps.describing import describe_outdated
from eegvault.pipeline.steps.erasing import erase, tell_of_versions
from eegvault.pipeline.steps.inventory import doubtful_ids
from eegvault.pipeline.steps.syncing import (
    ROLLED_BACK,
    dispute_rows,
    is_rolled_back,
    lacking,
    separate_twins,
    take_events,
    take_facts,
)
from eegvault.store.commits import Head
from eegvault.store.history.facts import Removal
from eegvault.store.history.journal import Journal
from eegvault.store.history.log import History
from eegvault.store.history.merging import Merge
from eegvault.store.identity import Store
from eegvault.store.storage.location import Location


@dataclass(frozen=True)
class ReplicateOptions:
    apply_removals: bool = False
    include_removed: bool = False
    create: bool = True
    tags: Mapping[str, str] = field(default_factory=dict)


def replicate(store: Store, place: Location, options: ReplicateOptions, runner: Runner) -> ReplicateResult:
    if store.location.contains(place) or place.contains(store.location):
        raise ArgumentError(f"the copy {place} and the vault {store.location} must not lie inside each other")
    runner.check(task(store.check))
    found = Store.find(place) if options.create else Store.open(place)
    copy = (found or Store.create(place, lossy=store.lossy)).tagging(options.tags)
    check_alike(store, copy)
    runner.check(task(copy.check))
    result, target = ReplicateResult(store.lossy, created=found is None), History(copy, thorough=True)
    with logged(target, "replicate", result) as journal:
        origin = History(store, thorough=True)
        separate_twins(origin, target)
        if is_rolled_back(origin, target) and not origin.gaps:
            result.failed.append({"id": None, "reason": f"{ROLLED_BACK}; run `eegvault verify` with --repair-from"})
        if options.include_removed:
            erase(journal)  # first, or it could take what comes back
        merged = take_facts(
            origin.state, journal, lambda _: options.apply_removals, include_removed=options.include_removed
        )
        _tell_of_removals(origin, target, merged, result)
        result.failed += erase(journal) if options.apply_removals or not target.tip.step.append_only else []
        _copy_all(origin, journal, _refused(target, merged), runner, result)
        result.failed += describe_outdated(journal, runner)
        journal.flush()
        damage = origin.gaps + take_events(origin, target, lacking(origin, target))
        result.failed += [{"id": None, "reason": f"the vault's log is damaged: {error}"} for error in damage]
        result.notes += [f"The copy's log is damaged, so run `eegvault verify` on it: {error}" for error in target.gaps]
    return result


def _tell_of_removals(origin: History, target: History, merged: Merge, result: ReplicateResult) -> None:
    result.removed += _rows(merged.applied)
    result.kept += _rows(merged.kept)
    skipped = {record.id for record in merged.skipped} | (target.state.removed & origin.state.recordings.keys())
    result.skipped += [{"id": id} for id in sorted(filter(None, skipped - merged.disputed))]
    result.failed += dispute_rows(merged)
    if result.removed:
        tell_of_versions(target.store, result.notes, result.failed)


def _rows(removals: Iterable[Removal]) -> list[Row]:
    """One for each recording. Removed notes get a row only if there is no other."""
    reasons = {removal.id: removal.reason for removal in removals}
    return [{"id": id, "reason": reason} for id, reason in reasons.items() if id or len(reasons) == 1]


def _refused(target: History, merged: Merge) -> set[str]:
    """The bytes that stay out of the copy: those that it removed, and those of which it took no name."""
    unnamed = {*merged.disputed, *(record.id or "" for record in merged.skipped)} - target.state.recordings.keys()
    return target.state.removed | (unnamed - target.state.names_of(unnamed).keys())


def _copy_all(origin: History, journal: Journal, refused: set[str], runner: Runner, result: ReplicateResult) -> None:
    target, ours = journal.history, origin.state.recordings
    theirs, unusable = target.state.recordings, target.state.damaged | target.lost_commits
    wanted = [id for id in ours if id not in refused]
    needed = {id for id in wanted if id not in theirs or id in unusable or theirs[id].packing < ours[id].packing}
    doubtful = doubtful_ids(target) & ours.keys() - needed
    result.unchanged += [{"id": id} for id in wanted if id not in needed and id not in doubtful]
    names, stored = target.state.names_of(needed | doubtful), target.state.rows.stored

    def work(id: str) -> Work[str, Committed | None]:
        to = Destination(
            target.store, stored[id].generation + 1 if id in stored else 1, names.get(id, ()), ours[id].packing
        )
        return Work(id, transfer(origin.store, Head(id, ours[id].generation), to, only_if_lost=id in doubtful))

    with runner.progress.of("Replicating", len(needed | doubtful), "recordings"):
        for id, done in runner.run(map(work, sorted(needed | doubtful))):
            if isinstance(done, VaultError):
                result.failed.append({"id": id, "reason": str(done)})
                journal.event("failed", id)
            elif done and done.commit.is_removal:
                result.skipped.append({"id": id})
            elif done:
                journal.commit(done.commit, done.size)
                (result.copied if done.won else result.unchanged).append({"id": id})
                if done.won:
                    journal.event("copied", id, generation=done.commit.generation)
