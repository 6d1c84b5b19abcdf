"""What one vault takes over from another: the union of their facts, less the names that it has removed.

Where neither of two contrary facts saw the other, the data stays where it is.
"""

from collections.abc import Callable
from dataclasses import dataclass, field

from eegvault.store.history.facts import Removal, Rows, SourceRecord
from eegvault.store.history.removing import put_in_force
from eegvault.store.history.state import Removals, State


@dataclass
class Merge:
    """`applied` and `kept` are the removals that would take something from the target, and do or do not.

    `skipped` are names that the target has removed. `disputed` are ids on which the two vaults disagree.
    """

    rows: Rows = field(default_factory=Rows)
    applied: list[Removal] = field(default_factory=list)
    kept: list[Removal] = field(default_factory=list)
    skipped: list[SourceRecord] = field(default_factory=list)
    disputed: set[str] = field(default_factory=set)


def merge(origin: State, target: State, *, applies: Callable[[Removal], bool], include_removed: bool = False) -> Merge:
    """`applies` tells which removals may take something from the target. Those that take nothing always apply."""
    result = Merge(Rows().add(*(r for uid, r in origin.rows.removals.items() if uid not in target.rows.removals)))
    have_same_removals = origin.rows.removals.keys() <= target.rows.applied.keys() == origin.rows.applied.keys()
    if have_same_removals and origin.digest == target.digest:
        return result  # as on most nights, and found without keeping either's names in memory
    _take_records(origin, target, result, include_removed=include_removed)
    _take_removals(origin, target, result, applies)
    return result


def _take_records(origin: State, target: State, result: Merge, *, include_removed: bool) -> None:
    theirs = origin.without_removed_names()
    new = {uid: r for uid, r in theirs.items() if uid not in target.rows.sources and not target.in_force.hide(r)}
    result.rows.sources = new
    if not target.in_force.all:
        return
    union = State(target.rows | result.rows)
    disputed = [r for r in new.values() if r.path and any(d.uid in target.rows.applied for d in union.disputes(r))]
    covered = [r for r in origin.names() if r.uid in target.in_force.covered]
    # Such a name must not bring bytes back just because the removal that covers it is not in force here.
    covered += [r for r in new.values() if r.path and r.id in target.removed and r.uid in union.removals.covered]
    for record in (*disputed, *covered):
        new.pop(record.uid, None)
    listed = {(record.path, record.id) for record in (*target.names(), *new.values())}
    for record in (*disputed, *covered):
        if include_removed and (record.path, record.id) not in listed:
            result.rows.add(record.overruling(tuple(r.uid for r in union.removals.about(record.path, record.id))))
        elif record.id and record.uid not in union.removals.covered:
            result.disputed.add(record.id)
        elif (record.path, record.id) not in listed:
            result.skipped.append(record)


def _take_removals(origin: State, target: State, result: Merge, applies: Callable[[Removal], bool]) -> None:
    waiting = [removal for removal in origin.removals.all if removal.uid not in target.rows.applied]
    if not waiting:
        return
    union = State(target.rows | result.rows)
    disputed = {removal.uid: record.id for record in union.names() for removal in union.disputes(record)}
    kept = {(r.path, r.id) for r in union.records if not union.removals.hide(r)}
    lost = [r for r in union.records if union.removals.hide(r) and (r.path, r.id) not in kept]
    index, named = Removals(waiting), {record.id for record in union.names()}
    costly = {removal.uid for r in lost for removal in index.about(r.path, r.id) if not r.id or r.uid in removal.covers}
    costly |= {removal.uid for removal in waiting if removal.id in union.recordings and removal.id not in named}
    chosen = []
    for removal in waiting:
        is_asked, is_settled = applies(removal), removal.uid in origin.rows.applied
        if id := disputed.get(removal.uid):
            result.disputed |= {id} if is_asked or is_settled else set()
        elif is_asked or (is_settled and removal.uid not in costly):
            chosen.append(removal)
            result.applied += [removal] if removal.uid in costly else []
        elif is_settled:
            result.kept.append(removal)
    result.rows |= put_in_force(union, chosen)
