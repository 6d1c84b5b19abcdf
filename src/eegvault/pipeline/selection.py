"""Which recordings a job is about."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from eegvault import catalog
from eegvault.errors import ArgumentError, DamageError
from eegvault.pipeline.arguments import parse_oldest
from eegvault.store.commits import Head, list_heads, resolve
from eegvault.store.history import last_commits
from eegvault.store.identity import Store


@dataclass(frozen=True)
class Selection:
    """For a recording that has vanished, the head is the one that the log expects: reading it fails."""

    heads: list[Head]
    log_damage: list[DamageError]


def select(
    store: Store, ids: Sequence[str] | None = None, where: str | None = None, oldest: str | None = None
) -> Selection:
    """All recordings, narrowed by each of the arguments that is given."""
    share = parse_oldest(oldest) if oldest is not None else None
    damage: list[DamageError] = []
    logged = last_commits(store, damage)  # before the listing, or a commit made in between would seem lost
    wanted: dict[str, Head | None]
    if ids is None:
        wanted = dict.fromkeys(logged) | list_heads(store.objects)
    else:
        wanted = dict(resolve(store.objects, prefix, logged) for prefix in ids)
    heads, vanished = {}, []
    for id, head in wanted.items():
        expected = logged.get(id)
        generation = head.generation if head else 0
        if expected and expected.is_removal and generation <= expected.generation:
            if ids:
                raise ArgumentError(f"recording {id} was removed from {store.location}")
        elif expected and generation < expected.generation:
            heads[id] = Head(id, expected.generation)
            vanished.append(id)
        elif head:
            heads[id] = head
    if where is not None:
        matching = set(catalog.select_ids(store, where))
        heads = {id: head for id, head in heads.items() if id in matching}
    if share is not None:
        rank = {id: place for place, id in enumerate(catalog.least_recently_verified(store))}
        count = math.ceil(share[0] * len(heads) / 100) if share[1] else int(share[0])
        chosen = sorted(heads, key=lambda id: rank.get(id, -1))[:count]
        heads = {id: heads[id] for id in (*chosen, *vanished) if id in heads}
    return Selection(list(heads.values()), damage)
