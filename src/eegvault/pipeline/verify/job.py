"""The verify job: check recordings and the history, note the damage, and mend it from a copy if there is one."""

import os
from dataclasses import replace

from eegvault.errors import DamageError, VaultError
from eegvault.pipeline.bookkeeping import logged
from eegvault.pipeline.execution.flows import task
from eegvault.pipeline.execution.runner import Runner, Work
from eegvault.pipeline.results import Row, VerifyResult
from eegvault.pipeline.selection import Choice, least_recently_checked, select
from eegvault.pipeline.steps.attempts import Committed
from eegvault.pipeline.steps.copying import Destination, check_alike
from eegvault.pipeline.steps.describing import describe_outdated
from eegvault.pipeline.steps.proof import Proof, prove
from eegvault.pipeline.verify.log import verify_log
from eegvault.pipeline.verify.repair import repair
from eegvault.store.attempts import recording_folder
from eegvault.store.commits import Head
from eegvault.store.history.choosing import as_id
from eegvault.store.history.journal import Journal, Verdict
from eegvault.store.history.log import History
from eegvault.store.identity import Store


def verify(
    store: Store, runner: Runner, choice: Choice, *, oldest: str | None = None, copy: Store | None = None
) -> VerifyResult:
    if copy:
        check_alike(store, copy)
    runner.check(*(task(vault.check) for vault in (store, copy) if vault))
    spare = History(copy) if copy and choice.is_all else None  # first, or it could know of the vault's newest step
    history, result = History(store, thorough=True), VerifyResult(store.lossy)
    selection = select(history, choice).with_companions()
    if not (selection.ids or choice.is_all):
        result.notes.append(f"Nothing was verified: {choice.why_nothing(history.state)}")
    if any(os.path.lexists(text) for text in choice.ids or () if not as_id(text)):
        result.notes.append("This checked the vault, and not the original. Before you delete that, use --source.")
    if oldest is not None:
        lost = history.lost_commits.intersection(selection.ids)
        due = least_recently_checked(history.state, selection.ids, oldest)
        selection = replace(selection, ids=[*dict.fromkeys((*due, *sorted(lost)))])
    with logged(history, "verify", result, required=copy is not None) as journal:
        if choice.is_all:
            verify_log(journal, spare, result, sample=None if oldest is None else len(selection.ids))
        heads = [selection.head(id) for id in selection.ids if id in history.state.recordings]
        damaged = _prove_all(heads, runner, journal, result)
        if copy:
            _repair_all(copy, damaged + _absent(history, spare), runner, journal, result)
            result.failed += describe_outdated(journal, runner)
        else:
            result.damaged += map(_damage_row, damaged)
    return result


def note_proof(journal: Journal, proof: Proof) -> None:
    outcome: Verdict = "damaged" if proof.damage else "cold" if proof.cold else "ok"
    journal.check(proof.head.id, proof.head.generation, outcome, proof.reason or None)


def _prove_all(heads: list[Head], runner: Runner, journal: Journal, result: VerifyResult) -> list[Proof]:
    damaged = []
    with runner.progress.of("Verifying", len(heads), "recordings"):
        for head, proof in runner.run(Work(head, prove(journal.store, head)) for head in heads):
            if isinstance(proof, VaultError):
                result.failed.append({"id": head.id, "reason": str(proof)})
                journal.check(head.id, head.generation, "failed")
            elif not proof.is_removed:
                note_proof(journal, proof)
                if proof.damage:
                    damaged.append(proof)
                elif proof.cold:
                    result.cold.append({"id": head.id, "objects": [*proof.cold]})
                else:
                    result.ok.append({"id": head.id})
    return damaged


def _absent(history: History, copy: History | None) -> list[Proof]:
    """The recordings that the vault knows by name alone, and that the copy has."""
    ids = sorted(history.state.absent & copy.state.recordings.keys()) if copy else []
    stored = history.state.rows.stored
    heads = (Head(id, stored[id].generation if id in stored else 0) for id in ids)
    return [Proof(head, damage=[DamageError("the vault lacks it", recording_folder(head.id))]) for head in heads]


def _damage_row(proof: Proof) -> Row:
    return {"id": proof.head.id, "objects": [error.key for error in proof.damage], "reason": proof.reason}


def _repair_all(copy: Store, damaged: list[Proof], runner: Runner, journal: Journal, result: VerifyResult) -> None:
    names = journal.history.state.names_of({proof.head.id for proof in damaged})

    def work(proof: Proof) -> Work[Proof, Committed]:
        id, generation = proof.head.id, proof.head.generation
        return Work(proof, repair(id, copy, Destination(journal.store, generation + 1, names.get(id, ()))))

    with runner.progress.of("Repairing", len(damaged), "recordings"):
        for proof, done in runner.run(map(work, damaged)):
            row = _damage_row(proof)
            if isinstance(done, VaultError):
                result.damaged.append(row | {"reason": f"{proof.reason}; not repaired: {done}"})
                journal.event("failed", proof.head.id, action="repair")
            else:
                result.repaired.append(row)
                journal.commit(done.commit, done.size)
                journal.event("repaired", proof.head.id, generation=done.commit.generation, action="repair")
