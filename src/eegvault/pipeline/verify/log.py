"""Checking what belongs to no recording: the markers, the history, and that what was removed stays so."""

import random
from collections.abc import Sequence
from contextlib import suppress
from typing import TypeVar

from eegvault.errors import DamageError, StoreError
from eegvault.pipeline.results import Row, VerifyResult
from eegvault.pipeline.steps.erasing import erase
from eegvault.pipeline.steps.mending import count_lost_names, damaged_events, give_up, recover
from eegvault.pipeline.steps.syncing import ROLLED_BACK, dispute_rows, is_rolled_back, lacking, take_events, take_facts
from eegvault.pipeline.steps.traces import erased_ids, find_traces, reopen
from eegvault.store.history import checkpoints
from eegvault.store.history.journal import Journal
from eegvault.store.history.log import History
from eegvault.store.history.state import Removals
from eegvault.store.history.steps import Tip

T = TypeVar("T")


def verify_log(journal: Journal, copy: History | None, result: VerifyResult, *, sample: int | None) -> None:
    """With a `sample`, only so many of the old steps and of the old removals have their turn."""
    history = journal.history
    _verify_spares(journal, result)
    batches = _turn(history, [*history.state.rows.batches.values()], sample)
    damage = {error.key: error for error in (*history.gaps, *damaged_events(history, batches))}
    history.store.check()
    if copy:
        _mend(journal, copy, damage, result)
    else:
        result.damaged += [_row(error, "the log is damaged") for error in damage.values()]
    _verify_removals(journal, result, sample, mending=copy is not None)


def _turn(history: History, items: Sequence[T], sample: int | None) -> Sequence[T]:
    if sample is None or sample >= len(items):
        return items
    return random.Random(history.number).sample(items, sample)


def _row(error: DamageError, subject: str, id: str | None = None) -> Row:
    return {"id": id, "objects": [error.key], "reason": f"{subject}: {error}"}


def _verify_spares(journal: Journal, result: VerifyResult) -> None:
    """What is stored twice is mended from its twin, with no need of a copy."""
    history = journal.history
    lost = {error.key for error in history.damage}
    twice = [c for c in history.tip.step.checkpoints if len(c.keys) > 1 and c.key not in lost]
    found = [(error, history.store.mend_spare) for error in [history.store.spare_damage()] if error]
    for key in (key for checkpoint in twice for key in checkpoint.keys):
        try:
            checkpoints.read_checked(history.store.objects, key)
        except DamageError as error:
            if not lost and Tip.read(history.store).step.number == history.number:  # else it was replaced meanwhile
                found.append((error, lambda: history.write(rewrite=True)))
    for damage, mend in found:
        row = _row(damage, "one of two copies of an object is damaged")
        try:
            mend()
        except StoreError as failure:
            result.damaged.append(row | {"reason": f"{row['reason']}; not repaired: {failure}"})
        else:
            result.repaired.append(row)
            journal.event("mended", action="repair", detail=damage.key)


def _mend(journal: Journal, copy: History, damage: dict[str | None, DamageError], result: VerifyResult) -> None:
    history = journal.history
    was_rolled_back = is_rolled_back(history, copy)
    if not (damage or was_rolled_back):
        return
    if history.damage:
        recover(history)
    # A removal that this vault made is its own word. Between twins nobody can tell whose it is.
    own = history.identity if history.identity != copy.identity else None
    result.failed += dispute_rows(take_facts(copy.state, journal, lambda removal: removal.vault == own))
    hurt = [uid for uid, batch in history.state.rows.batches.items() if batch.key in damage]
    theirs = copy.state.rows.batches
    take_events(copy, history, [*lacking(copy, history), *(theirs[uid] for uid in hurt if uid in theirs)])
    if was_rolled_back and not damage:
        result.repaired.append({"id": None, "objects": [], "reason": ROLLED_BACK})
        journal.event("mended", action="repair", detail="rolled back")
    gaps = {error.key for error in history.gaps}
    lost = count_lost_names(history) if gaps else 0
    if gaps and not lost:
        give_up(history, gaps)
    left = {error.key for error in history.gaps} | {batch.key for batch in history.state.rows.batches.values()}
    for key, error in damage.items():
        row = _row(error, "the log is damaged")
        if key in left:
            lacks = f"lacks {lost:,} of the names" if key in gaps else "does not hold it either"
            result.damaged.append(
                row | {"reason": f"{row['reason']}; not repaired: the copy {copy.store.location} {lacks}"}
            )
        else:
            result.repaired.append(row)
            journal.event("mended", action="repair", detail=key)


def _verify_removals(journal: Journal, result: VerifyResult, sample: int | None, *, mending: bool) -> None:
    history = journal.history
    traces = find_traces(history, _turn(history, erased_ids(history.state), sample))
    rows = [_row(error, "a removal is not complete", id) for id, error in traces.items()]
    if traces or sample is None:
        rows += [_row(error, "a removal is not complete") for error in _old_names(history)]
    if rows:
        reopen(journal, traces.keys() or erased_ids(history.state))
    if not mending:
        result.damaged += [row | {"reason": f"{row['reason']}; `eegvault gc` completes it"} for row in rows]
    elif failed := erase(journal):
        result.damaged += [row | {"objects": []} for row in failed]
    else:
        result.repaired += rows


def _old_names(history: History) -> list[DamageError]:
    """Stale objects that have names which were erased. Only a backup brings those back."""
    state = history.state
    erased = Removals(removal for removal in state.in_force.all if state.rows.applied[removal.uid].erased)
    found = []
    for key in history.stale_keys() if erased.all else ():
        with suppress(DamageError):
            records = history.records_in(key)
            if any(record.path and record.uid in erased.covered for record in records):
                found.append(DamageError(f"object {key} holds names that were removed", key))
    return found
