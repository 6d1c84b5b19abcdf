"""One recording on its way into the copy."""

from dataclasses import replace
from functools import partial

from eegvault.pipeline.execution.flows import Continuation, Flow, spread_if_large, task
from eegvault.pipeline.steps.attempts import Committed
from eegvault.pipeline.steps.copying import Destination, Origin, copy_generation
from eegvault.pipeline.steps.inventory import if_whole
from eegvault.store.commits import Head, find_head
from eegvault.store.generation import Generation
from eegvault.store.identity import Store


def transfer(store: Store, head: Head, to: Destination, *, only_if_lost: bool) -> Flow[Committed | None]:
    """None if it was removed from the vault meanwhile."""
    return spread_if_large(task(_replicate, store, head, to, only_if_lost))


def _replicate(
    store: Store, head: Head, to: Destination, only_if_lost: bool
) -> Committed | Continuation[Committed | None] | None:
    store.check()
    to.store.check()
    twin = find_head(to.store.objects, head.id)
    if twin and (only_if_lost or twin.generation >= to.generation) and (found := if_whole(to.store, twin)):
        return found
    to = replace(to, generation=max(to.generation, twin.generation + 1 if twin else 1))
    newest = max(find_head(store.objects, head.id) or head, head, key=lambda found: found.generation)
    generation = Generation.of_head(store.objects, newest)
    if generation is None:
        return None
    copying = partial(copy_generation, generation, [Origin(store, generation.folder)], to)
    return Continuation(generation.manifest.layout.size, copying)
