"""Going on after a part of the history is lost: from a copy in a repair, or without it in `gc`."""

from collections.abc import Collection, Iterator
from contextlib import suppress

from eegvault.errors import DamageError, StoreError
from eegvault.store.history.events import read_events
from eegvault.store.history.facts import Batch, Rows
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


def count_lost_facts(history: History) -> int:
    """The names and removals of which this vault's events tell, and which its rows do not have."""
    state = history.state
    names = {(record.id, record.key) for record in state.rows.sources.values()}
    removals = {(removal.id, removal.key) for removal in state.removals.all}
    removed, lost = {id for id, _ in removals}, set()
    for _, events in read_events(history, [*state.rows.batches.values(), *_unregistered(history)], []):
        for event in (event for event in events if event.source_key and event.id):
            subject = event.id, event.source_key
            if event.action == "archive" and subject not in names and event.id not in removed:
                lost.add(subject)
            if event.outcome == "forgotten" and subject not in removals and event.vault == history.identity:
                lost.add(subject)
    return len(lost)


def give_up(history: History, keys: Collection[str | None]) -> None:
    """Write the rows as they are now, with no word of the objects `keys` or of damaged checkpoints."""
    found = [*_unregistered(history)]

    def change(state: State) -> Rows:
        return Rows().add(
            *found, *(b._replace(key=None) for b in state.rows.batches.values() if b.key and b.key in keys)
        )

    history.write(change, rewrite=True)
    with suppress(StoreError):  # `gc` says what is left
        history.store.objects.delete(history.stale_keys())


def _unregistered(history: History) -> Iterator[Batch]:
    """The batches in the steps that a lost checkpoint knew of."""

    def read(key: str) -> Step | None:
        with suppress(DamageError):
            return Step.read(history.store.objects, key)
        return None

    keys = map(history.steps.key, range(1, history.number + 1))
    for step in filter(None, parallel_map(read, keys)):
        for uid, events in step.events.items():
            if uid not in history.state.rows.batches:
                vault = step.identity if uid == step.uid else events[0].vault if events else ""
                yield Batch(uid, vault, False, step.number, history.steps.key(step.number))
