"""The index of a vault: statistics, Parquet tables and SQL."""

from eegvault.catalog.indexing import reindex, sweep, update
from eegvault.catalog.questions import Health, health, list_recordings, query, query_arrow, select_ids, totals

__all__ = [
    "Health",
    "health",
    "list_recordings",
    "query",
    "query_arrow",
    "reindex",
    "select_ids",
    "sweep",
    "totals",
    "update",
]
