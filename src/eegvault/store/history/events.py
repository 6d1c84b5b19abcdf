"""Reading events, which lie in the steps, or in the log of format 1."""

from collections.abc import Iterable, Iterator
from functools import partial

from eegvault.errors import DamageError
from eegvault.store.history.facts import Batch, Event
from eegvault.store.history.format_1 import SOURCES, LogBatch
from eegvault.store.history.log import LOST, History
from eegvault.store.history.steps import Step
from eegvault.store.parallel import parallel_map


def read_events(
    history: History, batches: Iterable[Batch], damage: list[DamageError]
) -> Iterator[tuple[Batch, list[Event]]]:
    """Those that can be read. What is wrong with the others is added to `damage`."""
    by_key: dict[str, list[Batch]] = {}
    for batch in batches:
        if batch.key and batch.key != LOST and not batch.key.startswith(SOURCES):
            by_key.setdefault(batch.key, []).append(batch)
    for (key, held), found in zip(by_key.items(), parallel_map(partial(_read, history), by_key), strict=True):
        if isinstance(found, DamageError):
            damage.append(found)
        elif all(batch.uid in found for batch in held):
            yield from ((batch, found[batch.uid]) for batch in held)
        else:
            damage.append(DamageError(f"object {key} is a step of another vault", key))


def _read(history: History, key: str) -> dict[str, list[Event]] | DamageError:
    try:
        if batch := LogBatch.from_key(key):
            return {batch.name: [Event(**row) for row in batch.read(history.store.objects)[1]]}
        is_newest = key == history.steps.key(history.number) and not history.tip.damage
        return (history.tip.step if is_newest else Step.read(history.store.objects, key)).events
    except DamageError as error:
        return error.with_traceback(None)
