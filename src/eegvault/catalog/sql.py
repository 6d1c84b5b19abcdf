"""Running a user's SQL: one SELECT, with an error that helps to put it right."""

import re
from collections.abc import Callable
from contextlib import suppress
from typing import TypeVar

import duckdb

from eegvault.catalog.database import Connection, with_connection
from eegvault.catalog.parquet import valid_text
from eegvault.catalog.tables import VIEWS
from eegvault.errors import ArgumentError
from eegvault.store.identity import Store

T = TypeVar("T")

# Only the tables that a statement names are made ready, unless it can reach others in these ways.
_INDIRECT = re.compile(r"information_schema|duckdb_|sqlite_|pg_|pragma_|query(_table)?\s*\(", re.IGNORECASE)


def select(store: Store, sql: str, fetch: Callable[[duckdb.DuckDBPyRelation], T], parameters: object = None) -> T:
    text = valid_text(sql)
    named = [view for view in VIEWS if re.search(rf"\b{view}\b", text, re.IGNORECASE)]
    views = named if named and not _INDIRECT.search(text) else list(VIEWS)

    def ask(connection: Connection) -> T:
        try:
            statements = connection.extract_statements(text)
            if [statement.type for statement in statements] != [duckdb.StatementType.SELECT]:
                raise ArgumentError("the catalog can only be read: give one SELECT statement")
            return _joined_if_need_be(connection, lambda: fetch(connection.sql(statements[0].query, params=parameters)))
        except duckdb.PermissionException:
            raise ArgumentError(f"a query can read only the tables {', '.join(VIEWS)}") from None
        except duckdb.Error as error:
            columns = (f"Columns of {view}: {', '.join(connection.table(view).columns)}." for view in views)
            raise ArgumentError(f"{_reason(error)}{_quoting(error, text)} {' '.join(columns)}") from None

    return with_connection(store, ask, views)


def where(condition: str | None) -> str:
    """The clause for a user's condition, which may end in a comment or a semicolon."""
    if condition is None:
        return ""
    if not condition.strip():
        raise ArgumentError('the condition is empty; give one such as "duration_s > 3600"')
    return f"where (\n{condition.strip().rstrip(';')}\n)"


def _joined_if_need_be(connection: Connection, run: Callable[[], T]) -> T:
    """See `joined` in views.sql."""
    connection.execute("set variable joined = false")
    with suppress(duckdb.Error):
        return run()
    connection.execute("set variable joined = true")
    return run()


def _reason(error: duckdb.Error) -> str:
    """On one line, without DuckDB's picture of the statement."""
    reason = " ".join(str(error).partition("\n\nLINE ")[0].split())
    return reason if reason.endswith((".", "?", "!")) else f"{reason}."


def _quoting(error: duckdb.Error, sql: str) -> str:
    missing = re.search(r'Referenced column (".*?") (?:was )?not found', str(error))
    return " Double quotes name a column; put text in 'single quotes'." if missing and missing[1] in sql else ""
