"""What the rest of eegvault asks the catalog. DuckDB and pyarrow are loaded at the first question."""

from dataclasses import dataclass
from datetime import datetime
from typing import TYPE_CHECKING

from eegvault.formats.description import CUT_OFF
from eegvault.store.identity import Store

if TYPE_CHECKING:
    import pandas as pd
    import pyarrow as pa

_LISTED = (
    "id, sha256, source, url, source_bytes, stored_bytes, start, duration_s, codec, lossy, format, damaged, warnings"
)
_TOTALS = """
    select
        count(*) as recordings,
        round(sum(duration_s) / 3600, 2) as hours,
        min(start) as "first start",
        max(start) as "last start",
        list_sort(list(distinct format) filter (format is not null)) as formats,
        sum(source_bytes)::bigint as "source bytes",
        sum(stored_bytes)::bigint as "stored bytes",
        round(sum(source_bytes) / sum(stored_bytes), 2) as ratio,
        count(*) filter (damaged) as damaged
    from recordings
"""


@dataclass(frozen=True)
class Health:
    """`oldest_proof` is the earliest time at which a recording was last proved, by its commit or a check.

    It is 1970 if one has no proof that is dated in the past.
    """

    recordings: int
    source_bytes: int
    stored_bytes: int
    damaged: int
    cut_off: int
    oldest_proof: datetime | None


def query(store: Store, sql: str, parameters: object = None) -> "pd.DataFrame":
    from eegvault.catalog.sql import select

    return select(store, sql, lambda result: result.df(), parameters)


def query_arrow(store: Store, sql: str, parameters: object = None) -> "pa.Table":
    """Like `query`, but NULL stays apart from NaN and whole numbers stay whole."""
    from eegvault.catalog.sql import select

    return select(store, sql, lambda result: result.to_arrow_table(), parameters)


def list_recordings(store: Store, where: str | None = None) -> "pa.Table":
    """The main columns of the recordings that meet a condition, by name."""
    from eegvault.catalog import sql

    statement = f"select {_LISTED} from recordings {sql.where(where)}"
    table = sql.select(store, statement, lambda result: result.to_arrow_reader(8192).read_all())
    return table.sort_by([("source", "ascending"), ("id", "ascending")])  # in less memory than DuckDB


def select_ids(store: Store, where: str) -> tuple[list[str], list[str]]:
    """Those that meet a condition, and those too damaged to tell: a job must not pass them over in silence."""
    from eegvault.catalog import sql

    both = f"select id, true as met from recordings {sql.where(where)} union all select id, false from recordings"
    rows = query_arrow(store, f"{both} where codec is null").to_pylist()
    met = {row["id"] for row in rows if row["met"]}
    return sorted(met), sorted({row["id"] for row in rows} - met)


def totals(store: Store) -> dict[str, object]:
    """For people, and without any name."""
    return {**query_arrow(store, _TOTALS).to_pylist()[0], "lossy": store.lossy or None}


def health(store: Store) -> Health:
    sql = """
        select
            count(*) as recordings,
            coalesce(sum(source_bytes), 0)::bigint as source_bytes,
            coalesce(sum(stored_bytes), 0)::bigint as stored_bytes,
            count(*) filter (damaged) as damaged,
            count(*) filter (list_has_any(warnings, ?)) as cut_off,
            min(coalesce(proved, to_timestamp(0))) as oldest_proof
        from recordings
    """
    return Health(**query_arrow(store, sql, [sorted(CUT_OFF)]).to_pylist()[0])
