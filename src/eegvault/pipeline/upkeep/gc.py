"""Clearing what dead attempts left and what newer generations replaced. It never takes the only copy."""

import re
import time
from contextlib import suppress
from dataclasses import dataclass

from eegvault.errors import ArgumentError, DamageError, VaultError
from eegvault.pipeline.bookkeeping import adopt_unlogged, forget_late_names, log_anew, logged
from eegvault.pipeline.execution.flows import task
from eegvault.pipeline.execution.runner import Runner, Work
from eegvault.pipeline.results import GcResult
from eegvault.pipeline.upkeep.remove import erase
from eegvault.pipeline.upkeep.sweep import Sweep
from eegvault.pipeline.verify.proof import prove
from eegvault.store import history, log
from eegvault.store.attempts import pending_removals
from eegvault.store.commits import current_commit
from eegvault.store.identity import Store
from eegvault.store.journal import Journal

_SECONDS = {"s": 1, "m": 60, "h": 3600, "d": 86400}


@dataclass(frozen=True)
class GcOptions:
    grace_seconds: float = 3 * _SECONDS["d"]
    dry_run: bool = False
    forget_damaged_log: bool = False


def parse_grace(text: str) -> float:
    """Seconds in "30m", "12h" or "7d". Only 0 may go without a unit."""
    match = re.fullmatch(r"(\d+(?:[.,]\d+)?)\s*([smhd])|0", text.strip().lower())
    if not match:
        raise ArgumentError(f"the grace period must be a time such as 30m, 12h or 7d, not {text!r}")
    return float(match[1].replace(",", ".")) * _SECONDS[match[2]] if match[1] else 0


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
                log.revise_page(store.objects, log.Page(batch, [], []))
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
