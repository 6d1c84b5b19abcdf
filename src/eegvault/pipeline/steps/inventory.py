"""Whether a vault still has its objects, as far as listings tell. Nothing is decoded."""

from collections import Counter
from contextlib import suppress

from eegvault.errors import DamageError
from eegvault.pipeline.steps.attempts import Committed, first_lost, listed_sizes
from eegvault.store.attempts import attempts_in_slices
from eegvault.store.commits import Head, read_commit
from eegvault.store.generation import Generation
from eegvault.store.history.log import History
from eegvault.store.identity import Store


def doubtful_ids(history: History) -> set[str]:
    """The recordings that a listing does not show at their logged size. It takes no request for each."""
    recordings, whole = history.state.recordings, set[str]()
    for _, attempts in attempts_in_slices(history.store.objects, len(recordings)):
        current = [
            a for a in attempts if (row := recordings.get(a.id)) and a.generation == (row.base or row.generation)
        ]
        rivals = Counter(attempt.id for attempt in current)
        sizes = {a.id: sum(entry.size for entry in attempts[a] if not entry.is_partial) for a in current}
        whole.update(id for id, size in sizes.items() if rivals[id] == 1 and size == recordings[id].size)
    return recordings.keys() - whole


def if_whole(store: Store, head: Head) -> Committed | None:
    """The commit, if it is a removal or all its objects are listed at their sizes."""
    with suppress(DamageError):
        commit = read_commit(store.objects, head)
        if commit.is_removal:
            return Committed(commit)
        generation = Generation.of_commit(store.objects, commit)
        sizes = listed_sizes(generation)
        size = sum(sizes.values()) if commit.revision else generation.stored_bytes
        return None if first_lost(generation, sizes) else Committed(commit, size=size)
    return None
