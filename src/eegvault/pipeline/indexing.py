"""The verbs that need both the catalog and the history."""

import logging
from collections.abc import Sequence
from typing import TYPE_CHECKING

from eegvault import catalog
from eegvault.pipeline.bookkeeping import logged
from eegvault.pipeline.results import ReindexResult
from eegvault.pipeline.selection import Choice, select
from eegvault.store.history.log import History
from eegvault.store.identity import Store

if TYPE_CHECKING:
    from pyarrow import Table


def reindex(store: Store) -> ReindexResult:
    history, result = History(store, thorough=True), ReindexResult(store.lossy)
    with logged(history, "reindex", result):
        catalog.reindex(history)
    health = catalog.health(history.store)
    result.recordings, result.damaged = health.recordings, health.damaged
    return result


def list_recordings(store: Store, patterns: Sequence[str] | None, where: str | None) -> "Table":
    table = catalog.list_recordings(store, where)
    if patterns is None:
        return table
    choice = Choice(patterns=patterns)
    selection = select(History(store), choice)
    if not selection.ids:
        logging.getLogger("eegvault").warning("%s", choice.why_nothing(selection.state))
    ids = set(selection.ids)
    return table.filter([id in ids for id in table["id"].to_pylist()]) if len(table) else table
