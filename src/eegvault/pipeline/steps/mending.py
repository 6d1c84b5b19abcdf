"""Going on after a part of the history is lost: from a copy in a repair, or without it in `gc`."""

from collections.abc import Collection
from contextlib import suppress

from eegvault.errors import DamageError, StoreError
from eegvault.store.history.events import read_events
from eegvault.store.history.facts import Applied, Batch, Removal, Rows
from eegvault.store.history.log import History
from eegvault.store.history.state import State
from eegvault.store.history.steps import Step
from eegvault.store.parallel import parallel_map


def damaged_events(history: History, batches: Collection[Batch] | None = None) -> list[DamageError]:
    """Of these batches, or of all."""
    damage = list[DamageError]()
    for _ in read_events(history, history.state.rows.batches.values() if batches is None else batches, damage):
        pass
    return damage


def recover(history: History) -> None:
    """Take from the steps what a lost checkpoint knew of them: their batches, and the removals in force."""

    def read(key: str) -> Step | None:
        with suppress(DamageError):
            return Step.read(history.store.objects, key)
        return None

    batches, removals, known = list[Batch](), list[Removal](), history.state.rows
    for step in filter(None, parallel_map(read, map(history.steps.key, range(1, history.number + 1)))):
        removals += [removal for removal in step.removals if removal.uid not in known.applied]
        for uid in step.events.keys() - known.batches.keys():
            vault = step.identity if uid == step.uid else next((event.vault for event in step.events[uid]), "")
            batches.append(Batch(uid, vault, False, step.number, history.steps.key(step.number)))
    if batches or removals:
        history.write(lambda state: Rows().add(*batches, *removals, *(Applied(removal.uid) for removal in removals)))


def count_lost_names(history: History) -> int:
    """Those of which the events tell, and which the rows do not have."""
    state = history.state
    names = {(record.id, record.key) for record in state.rows.sources.values()}
    removed = {removal.id for removal in state.removals.all}
    batches = read_events(history, state.rows.batches.values(), [])
    told = (e for _, events in batches for e in events if e.action == "archive" and e.source_key and e.id)
    return len({(event.id, event.source_key) for event in told if event.id not in removed} - names)


def give_up(history: History, keys: Collection[str | None]) -> None:
    """Write the rows as they are now, with no word of the objects `keys` or of damaged checkpoints."""

    def change(state: State) -> Rows:
        return Rows().add(*(b._replace(key=None) for b in state.rows.batches.values() if b.key and b.key in keys))

    history.write(change, rewrite=True)
    with suppress(StoreError):  # `gc` says what is left
        history.store.objects.delete(history.stale_keys())
