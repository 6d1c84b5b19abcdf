"""The generation that an id or a name stands for."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial

from eegvault.store.commits import Head
from eegvault.store.generation import Generation, was_removed
from eegvault.store.history.choosing import as_id, resolve
from eegvault.store.history.log import History
from eegvault.store.identity import Store
from eegvault.store.parallel import parallel_map


def find_generation(store: Store, text: str, history: History | None = None) -> Generation:
    """An id that has a commit needs no history, so opening by it takes the same time in a vault of any size."""
    if history is None and (found := _by_commit(store, text)):
        return found
    state = (history or History(store)).state
    id = chosen if isinstance(chosen := resolve(state, text), str) else chosen.id
    if id not in state.recordings:
        raise was_removed(store.objects, id)
    return Generation.unless_removed(store.objects, Head(id, state.recordings[id].generation))


def find_generations(store: Store, texts: Sequence[str], history: Callable[[], History]) -> Iterator[Generation]:
    for text, found in zip(texts, parallel_map(partial(_by_commit, store), texts), strict=True):
        yield found or find_generation(store, text, history())


def _by_commit(store: Store, text: str) -> Generation | None:
    return Generation.current(store.objects, start) if len(start := as_id(text)) >= 6 else None
