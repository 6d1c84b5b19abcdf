"""What the rest of eegvault asks the catalog. DuckDB and pyarrow are loaded at the first question."""

from dataclasses import dataclass
from datetime import datetime
from typing import TYPE_CHECKING

from eegvault.store.identity import Store

if TYPE_CHECKING:
    import pandas as pd
    import pyarrow as pa

_LISTED = (
    "id, sha256, source, url, source_bytes, stored_bytes, start, duration_s, codec, lossy, format, damaged, warnings"
)


@dataclass(frozen=True)
class Health:
    """`oldest_proof` is the earliest time at which a recording was last proved, by its commit or a check."""

    recordings: int
    source_bytes: int
    stored_bytes: int
    damaged: int
    oldest_proof: datetime | None


def query(store: Store, sql: str) -> "pd.DataFrame":
    from eegvault.catalog.sql import select

    return select(store, sql, lambda result: result.df())


def query_arrow(store: Store, sql: str) -> "pa.Table":
    """Like `query`, but NULL stays apart from NaN and whole numbers stay whole."""
    from eegvault.catalog.sql import select

    return select(store, sql, lambda result: result.to_arrow_table())


def list_recordings(store: Store, where: str | None = None) -> "pa.Table":
    """The main columns of the recordings that meet a condition, by name."""
    from eegvault.catalog import sql

    return query_arrow(store, f"select {_LISTED} from recordings {sql.where(where)} order by source, id")


def select_ids(store: Store, where: str) -> list[str]:
    """Those that meet a condition, and those too damaged to tell: a job must not pass them over in silence."""
    from eegvault.catalog import sql

    return _ids(store, f"select id from recordings {sql.where(where)} or sha256 is null order by id")


def least_recently_verified(store: Store) -> list[str]:
    """All ids: those never checked first, then by their last check, whatever it found and even if it failed."""
    order = "stored.logged(last_turn) nulls first, committed nulls first, id"
    return _ids(store, f"select id from stored.recordings left join stored.history using (id) order by {order}")


def health(store: Store) -> Health:
    totals = """
        select
            count(*) as recordings,
            coalesce(sum(source_bytes), 0)::bigint as source_bytes,
            coalesce(sum(stored_bytes), 0)::bigint as stored_bytes,
            count(*) filter (damaged) as damaged,
            min(proved) as oldest_proof
        from recordings
    """
    return Health(**query_arrow(store, totals).to_pylist()[0])


def _ids(store: Store, sql: str) -> list[str]:
    ids: list[str] = query_arrow(store, sql)["id"].to_pylist()
    return ids
