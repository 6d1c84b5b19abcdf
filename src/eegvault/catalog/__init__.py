"""The index of a vault: statistics, Parquet tables and SQL."""

from eegvault.catalog.indexing import purge, reindex, update
from eegvault.catalog.questions import (
    Health,
    health,
    least_recently_verified,
    list_recordings,
    query,
    query_arrow,
    select_ids,
)

__all__ = [
    "Health",
    "health",
    "least_recently_verified",
    "list_recordings",
    "purge",
    "query",
    "query_arrow",
    "reindex",
    "select_ids",
    "update",
]
