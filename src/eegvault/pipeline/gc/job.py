"""Clearing what dead attempts left and what newer generations replaced. It never takes the only copy."""

import time
from contextlib import suppress
from dataclasses import dataclass

from eegvault.errors import DamageError, VaultError
from eegvault.pipeline.bookkeeping import adopt_unlogged, forget_late_names, log_anew, logged
from eegvault.pipeline.execution.flows import task
from eegvault.pipeline.execution.runner import Runner, Work
from eegvault.pipeline.gc.sweep import Sweep
from eegvault.pipeline.results import GcResult
from eegvault.pipeline.steps.erasing import erase
from eegvault.pipeline.steps.proof import prove
from eegvault.store import history, log
from eegvault.store.attempts import pending_removals
from eegvault.store.commits import current_commit
from eegvault.store.identity import Store
from eegvault.store.journal import Journal


@dataclass(frozen=True)
class GcOptions:
    grace_seconds: float
    dry_run: bool = False
    forget_damaged_log: bool = False


def gc(store: Store, options: GcOptions, runner: Runner) -> GcResult:
    runner.check(task(store.check))
    result = GcResult(store.lossy, dry_run=options.dry_run)
    if not options.dry_run:
        store.check_writable()
    with logged(store, "gc", result) as journal:
        sweep = Sweep(store, journal, result, time.time() - options.grace_seconds)
        if not options.dry_run:
            _tidy_log(store, journal, result, forget_damage=options.forget_damaged_log)
        sweep.stray_files()
        replaced = [*sweep.dead_attempts()]
        works = (Work(leftover, prove(store, head)) for leftover, head in replaced)
        with runner.progress.of("Verifying", len(replaced), "recordings"):
            for leftover, proof in runner.run(works):
                if isinstance(proof, VaultError) or proof.damage:
                    cause = proof if isinstance(proof, VaultError) else proof.reason
                    sweep.fail(leftover, f"kept, since the current generation did not verify: {cause}")
                else:
                    sweep.delete(leftover, "another generation verified")
    return result


def _tidy_log(store: Store, journal: Journal, result: GcResult, *, forget_damage: bool) -> None:
    if forget_damage:
        for error in history.log_damage(store.objects, *log.STREAMS):
            if batch := log.Batch.from_key(error.key or ""):
                log.revise_batch(store.objects, log.BatchContent(batch, [], []))
                journal.event("forgotten", detail=batch.key)
                result.notes.append(f"The damaged batch {batch.key} was replaced by an empty one.")
        log_anew(store, journal)
    adopt_unlogged(store, journal)
    unfinished = []
    for id in pending_removals(store.objects):
        with suppress(DamageError):
            unfinished += [c for c in [current_commit(store.objects, id)] if c and c.is_removal]
    if unfinished:
        result.failed += erase(store, unfinished)
    forget_late_names(store)
