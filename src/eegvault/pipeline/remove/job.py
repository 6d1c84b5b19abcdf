"""Removing recordings for good: samples, header, names and annotations. The id and the reason stay."""

from collections.abc import Sequence

from eegvault.errors import ArgumentError
from eegvault.pipeline.results import RemoveResult
from eegvault.pipeline.steps.erasing import commit_removal, erase, version_notes
from eegvault.store import history
from eegvault.store.attempts import list_pending
from eegvault.store.commits import resolve
from eegvault.store.identity import Store


def _resolve(store: Store, prefixes: Sequence[str]) -> list[str]:
    """Recordings that never got their commit, or lost it, can be removed too."""
    uncommitted = {*history.last_commits(store, []), *(attempt.id for attempt in list_pending(store.objects))}
    return list(dict.fromkeys(resolve(store.objects, prefix, uncommitted)[0] for prefix in prefixes))


def remove(store: Store, prefixes: Sequence[str], reason: str, *, dry_run: bool = False) -> RemoveResult:
    ids = _resolve(store, prefixes)
    if not reason.strip():
        raise ArgumentError("a removal needs a reason, which the vault's log keeps")
    if dry_run:
        return RemoveResult(store.lossy, removed=[{"id": id} for id in ids])
    store.check_writable()
    result = RemoveResult(store.lossy, version_notes(store))
    result.failed += erase(store, [commit_removal(store, id, reason) for id in ids])
    result.removed += [{"id": id} for id in ids]
    return result
