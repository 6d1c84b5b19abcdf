"""The generation that an id or a name stands for."""

from eegvault.errors import ArgumentError
from eegvault.store.commits import Head
from eegvault.store.generation import Generation
from eegvault.store.history.choosing import as_id, resolve
from eegvault.store.history.log import History
from eegvault.store.identity import Store


def find_generation(store: Store, text: str, history: History | None = None) -> Generation:
    """An id that has a commit needs no history, so opening by it takes the same time in a vault of any size."""
    if history is None and len(start := as_id(text)) >= 6 and (found := Generation.current(store.objects, start)):
        return found
    state = (history or History(store)).state
    id = chosen if isinstance(chosen := resolve(state, text), str) else chosen.id
    stored = state.recordings.get(id)
    if stored and (found := Generation.of_head(store.objects, Head(id, stored.generation))):
        return found
    raise ArgumentError(f"recording {id} was removed from {store.location}")
