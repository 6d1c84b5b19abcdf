"""Taking another vault's facts and events into a history. `replicate` and a repair both start with this."""

import uuid
from collections.abc import Callable, Iterable

from eegvault.errors import DamageError
from eegvault.pipeline.results import Row
from eegvault.pipeline.steps.erasing import removal_events
from eegvault.store.attempts import attempts_of
from eegvault.store.history.events import read_events
from eegvault.store.history.facts import Applied, Batch, Check, Event, Removal, Rows
from eegvault.store.history.journal import Journal
from eegvault.store.history.log import History
from eegvault.store.history.merging import Merge, merge
from eegvault.store.history.state import State

ROLLED_BACK = "the vault was put back to an earlier state: its copy has names or removals that it has lost"

_EVENTS_IN_A_STEP = 20_000


def separate_twins(origin: History, target: History) -> None:
    """A vault that was copied as plain files gets an identity of its own, and gives up the checks that it inherited."""

    def change(state: State) -> Rows:
        own = [
            b
            for b in state.rows.batches.values()
            if b.vault == origin.identity and b.uid not in origin.state.rows.batches
        ]
        parted = min((batch.step for batch in own), default=target.number + 1)
        inherited = (check for check in state.rows.checks.values() if check.step < parted)
        return Rows().add(*(b._replace(vault=new) for b in own), *(Check(c.id, -1, None, c.damaged) for c in inherited))

    if origin.identity == target.identity:
        new = str(uuid.uuid4())
        target.write(change, identity=new)


def is_rolled_back(vault: History, copy: History) -> bool:
    """Whether `copy` knows of names or removals that `vault` made, and no longer has. Read `copy` first."""
    theirs = copy.state.rows.batches.values()
    return any(b.has_facts and b.vault == vault.identity and b.uid not in vault.state.rows.batches for b in theirs)


def take_facts(
    origin: State, journal: Journal, applies: Callable[[Removal], bool], *, include_removed: bool = False
) -> Merge:
    """The names come before their bytes, so that a run that is cut off leaves no recording without them."""
    history, events = journal.history, list[Event]()

    def plan(state: State) -> Merge:
        merged = merge(origin, state, applies=applies, include_removed=include_removed)
        costly = {removal.uid for removal in merged.applied}
        for removal in (origin.rows.removals[uid] for uid in merged.rows.applied.keys() - costly):
            if not removal.id or removal.id in state.recordings or not attempts_of(history.store.objects, removal.id):
                merged.rows.add(Applied(removal.uid, history.number + 1))  # there is nothing to erase
        events[:] = removal_events(journal, merged.applied)
        return merged

    first, planned = history.state, plan(history.state)

    def change(state: State) -> Rows:
        nonlocal planned
        planned = planned if state is first else plan(state)
        return planned.rows

    if planned.rows:
        history.write(change, events)
        journal.know_removals()
    return planned


def dispute_rows(merged: Merge) -> list[Row]:
    reason = (
        "one vault removed it while the other took it in, so each stays as it is. To keep it, replicate with "
        "--include-removed; to let it go, remove it where it still is"
    )
    return [{"id": id, "reason": reason} for id in sorted(merged.disputed)]


def take_events(origin: History, target: History, batches: Iterable[Batch]) -> list[DamageError]:
    """Copy these batches of `origin`, and tell which of its objects could not be read."""
    damage, imported, count = list[DamageError](), dict[str, tuple[Batch, list[Event]]](), 0
    for batch, events in read_events(origin, batches, damage):
        imported[batch.uid], count = (batch, events), count + len(events) + 1
        if count >= _EVENTS_IN_A_STEP:
            target.write(imported=imported)
            imported, count = {}, 0
    if imported:
        target.write(imported=imported)
    return damage


def lacking(origin: History, target: History) -> list[Batch]:
    return [batch for uid, batch in origin.state.rows.batches.items() if uid not in target.state.rows.batches]
