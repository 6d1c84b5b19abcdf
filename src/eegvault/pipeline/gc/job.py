"""Clearing what dead attempts left and what newer generations replaced. It never takes the only copy."""

import time
from contextlib import suppress
from dataclasses import dataclass

from eegvault import catalog
from eegvault.errors import DamageError, StoreError, VaultError
from eegvault.pipeline.bookkeeping import logged
from eegvault.pipeline.execution.flows import task
from eegvault.pipeline.execution.runner import Runner, Work
from eegvault.pipeline.gc.sweep import Sweep
from eegvault.pipeline.results import GcResult
from eegvault.pipeline.steps.erasing import erase, tell_of_versions
from eegvault.pipeline.steps.mending import damaged_events, give_up, recover
from eegvault.pipeline.steps.proof import prove
from eegvault.pipeline.steps.traces import erased_ids, find_traces, reopen
from eegvault.store.history.facts import Rows
from eegvault.store.history.journal import Journal
from eegvault.store.history.log import History
from eegvault.store.history.state import State
from eegvault.store.identity import Store
from eegvault.store.storage.objects import PARTIAL_SUFFIX


@dataclass(frozen=True)
class GcOptions:
    grace_seconds: float
    dry_run: bool = False
    forget_damaged_log: bool = False
    forget_empty_sources: bool = False


def gc(store: Store, options: GcOptions, runner: Runner) -> GcResult:
    runner.check(task(store.check))
    result, history = GcResult(store.lossy, dry_run=options.dry_run), History(store, thorough=True)
    with logged(history, "gc", result, dry_run=options.dry_run) as journal:
        sweep = Sweep(store, journal, result, time.time() - options.grace_seconds)
        if not options.dry_run:
            _tidy_history(journal, options, result)
        sweep.stray_files()
        replaced = [*sweep.dead_attempts()]
        works = (Work(leftover, prove(store, head)) for leftover, head in replaced)
        with runner.progress.of("Verifying", len(replaced), "recordings"):
            for leftover, proof in runner.run(works):
                if isinstance(proof, VaultError) or proof.damage:
                    cause = proof if isinstance(proof, VaultError) else proof.reason
                    sweep.fail(leftover, f"kept, since the current generation did not verify: {cause}")
                elif proof.cold:
                    sweep.keep(leftover, "the current generation is in a cold tier, and cannot be verified")
                else:
                    sweep.delete(leftover, "another generation verified")
    if result.deleted and not options.dry_run:
        tell_of_versions(store, result.notes, result.failed)
    return result


def _tidy_history(journal: Journal, options: GcOptions, result: GcResult) -> None:
    history, objects = journal.history, journal.store.objects
    if options.forget_damaged_log and (keys := {error.key for error in (*history.gaps, *damaged_events(history))}):
        recover(history)
        give_up(history, keys)
        for key in sorted(filter(None, keys)):
            journal.event("forgotten", detail=key)
            result.notes.append(f"What was damaged in {key} was given up.")
    if options.forget_empty_sources:
        journal.change(_forget_empty_sources)
    reopen(journal, find_traces(history, erased_ids(history.state)).keys())
    result.failed += erase(journal)
    try:
        objects.delete(key for key in history.stale_keys() if not key.endswith(PARTIAL_SUFFIX))
        with suppress(DamageError):  # the next job builds a new catalog
            catalog.sweep(objects)
    except StoreError as error:
        result.failed.append({"id": None, "reason": f"old parts of the log or the catalog are left: {error}"})


def _forget_empty_sources(state: State, rows: Rows) -> None:
    rows.add(
        *(place._replace(safe=state.order, vanished=False) for place in state.rows.places.values() if place.vanished)
    )
