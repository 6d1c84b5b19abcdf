"""The verify job: check recordings and the log, note the damage, and mend it from a copy if there is one."""

from collections.abc import Sequence
from contextlib import suppress

from eegvault.errors import DamageError, StoreError, VaultError
from eegvault.pipeline.bookkeeping import log_anew, logged
from eegvault.pipeline.execution.flows import task
from eegvault.pipeline.execution.runner import Runner, Work
from eegvault.pipeline.results import Row, VerifyResult
from eegvault.pipeline.selection import select
from eegvault.pipeline.steps.copying import check_alike, copy_log
from eegvault.pipeline.steps.proof import Proof, prove
from eegvault.pipeline.verify.repair import repair, repair_batch
from eegvault.store import history
from eegvault.store.commits import mark_damage
from eegvault.store.identity import Store
from eegvault.store.journal import Journal


def verify(
    store: Store,
    runner: Runner,
    ids: Sequence[str] | None = None,
    *,
    where: str | None = None,
    oldest: str | None = None,
    copy: Store | None = None,
) -> VerifyResult:
    if copy:
        check_alike(store, copy)
        store.check_writable()
    runner.check(*(task(vault.check) for vault in (store, copy) if vault))
    heads = select(store, ids, where, oldest).heads
    result, damaged = VerifyResult(store.lossy), []
    with logged(store, "verify", result, required=copy is not None) as journal:
        with runner.progress.of("Verifying", len(heads), "recordings"):
            for head, proof in runner.run(Work(head, prove(store, head)) for head in heads):
                if isinstance(proof, VaultError):
                    result.failed.append({"id": head.id, "reason": str(proof)})
                    journal.event("failed", head.id)
                elif not proof.is_removed:
                    note_proof(store, journal, proof)
                    damaged += [proof] if proof.damage else []
                    result.ok += [] if proof.damage else [{"id": head.id}]
        if copy:
            _repair_all(store, copy, damaged, runner, journal, result)
        else:
            result.damaged += map(_damage_row, damaged)
        if ids is None and where is None:
            _verify_log(store, copy, journal, result, with_checks=oldest is None)
            _verify_log_is_whole(store, copy, journal, result)
    return result


def note_proof(store: Store, journal: Journal, proof: Proof) -> None:
    head = proof.head
    journal.event("damaged" if proof.damage else "ok", head.id, generation=head.generation, detail=proof.reason or None)
    with suppress(StoreError):  # with read-only access, the journal's failure tells of this one too
        mark_damage(store.objects, head, damaged=bool(proof.damage))


def _damage_row(proof: Proof) -> Row:
    return {"id": proof.head.id, "objects": [error.key for error in proof.damage], "reason": proof.reason}


def _repair_all(
    store: Store, copy: Store, damaged: list[Proof], runner: Runner, journal: Journal, result: VerifyResult
) -> None:
    with runner.progress.of("Repairing", len(damaged), "recordings"):
        for proof, attempt in runner.run(Work(proof, repair(store, proof.head, copy)) for proof in damaged):
            row = _damage_row(proof)
            if isinstance(attempt, VaultError):
                result.damaged.append(row | {"reason": f"{proof.reason}; not repaired: {attempt}"})
                journal.event("failed", proof.head.id, action="repair")
            else:
                result.repaired.append(row)
                journal.event("repaired", attempt.id, action="repair", settles=attempt)


def _verify_log(store: Store, copy: Store | None, journal: Journal, result: VerifyResult, *, with_checks: bool) -> None:
    damage = history.log_damage(store.objects, "sources", "events")
    damage += history.log_damage(store.objects, "checks") if with_checks else []
    store.check()
    for key, error in {error.key or "": error for error in damage}.items():
        row: Row = {"id": None, "objects": [key], "reason": f"the log is damaged: {error}"}
        if copy is None:
            result.damaged.append(row)
            continue
        try:
            repair_batch(store, key, copy)
        except (DamageError, StoreError) as failure:
            result.damaged.append(row | {"reason": f"{row['reason']}; not repaired: {failure}"})
        else:
            result.repaired.append(row)
            journal.event("mended", action="repair", detail=key)


def _verify_log_is_whole(store: Store, copy: Store | None, journal: Journal, result: VerifyResult) -> None:
    """No batch names the newest ones, nor any once all are gone; but then some commit has no event."""
    if any(row["id"] is None for row in result.damaged) or not (unlogged := history.unlogged_heads(store)):
        return
    row: Row = {"id": None, "objects": ["log/events"], "reason": f"the log has lost {len(unlogged):,} of its commits"}
    if copy is None:
        result.damaged.append(row)
        return
    copy_log(copy, store, [])
    log_anew(store, journal)
    journal.event("mended", action="repair", detail="log/events")
    result.repaired.append(row)
