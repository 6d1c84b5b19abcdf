"""The rows of a query as a table for people, as JSON, or as CSV."""

import csv
import json
import math
import re
import sys
from collections import deque
from collections.abc import Iterator
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from typing import TYPE_CHECKING, Any

from eegvault.cli import display
from eegvault.errors import ArgumentError

if TYPE_CHECKING:
    import pyarrow as pa

# A spreadsheet that splits at semicolons or tabs starts a cell after each, and after a line's end, despite quotes.
_BEFORE_FORMULA = re.compile(r'^(?=[\t\r])|(?:^|(?<=[;\t\r\n]))(?=[\s"]*[-=+@])')
_ROWS_AT_ONCE = 4096


def values(table: "pa.Table") -> Iterator[tuple[Any, ...]]:
    """Each row as Python values."""
    for batch in table.to_batches(_ROWS_AT_ONCE):
        try:
            columns = [column.to_pylist() for column in batch.columns]
        except (OverflowError, ValueError) as error:
            raise ArgumentError(f"a value cannot be shown, so cast it to text: {error}") from None
        yield from zip(*columns, strict=True)


def print_table(table: "pa.Table") -> None:
    display.print_long_table(table.column_names, lambda: (map(_for_people, row) for row in values(table)))


def print_json(table: "pa.Table") -> None:
    """A list of objects, one a line."""
    names = _distinct(table.column_names)
    deque(values(table), 0)  # a value that cannot be shown must fail before half a document is out
    for number, row in enumerate(values(table)):
        print(",\n" if number else "[\n", json.dumps(dict(zip(names, map(_as_json, row), strict=True))), end="")
    print("\n]" if len(table) else "[]")


def print_csv(table: "pa.Table") -> None:
    writer = csv.writer(sys.stdout)
    writer.writerow(map(_for_spreadsheets, table.column_names))
    writer.writerows(map(_for_spreadsheets, row) for row in values(table))


def _as_json(value: Any) -> Any:
    match value:
        case float() if not math.isfinite(value):
            return None
        case None | str() | int() | float():
            return value
        case Decimal():
            return int(value) if value == int(value) else float(value)
        case date() | time():
            return value.isoformat()
        case dict():
            return {name: _as_json(item) for name, item in value.items()}
        case tuple() if hasattr(value, "nanoseconds"):
            months, days, nanoseconds = value
            return f"{months} months " * bool(months) + str(timedelta(days, microseconds=nanoseconds // 1000))
        case list() | tuple():
            return [_as_json(item) for item in value]
        case bytes():
            return value.decode(errors="backslashreplace")
    return str(value)


def _for_people(value: Any) -> Any:
    match value:
        case float():
            return f"{value:.6g}" if abs(value) < 1000 or abs(value) > 1e15 else round(value, 3)
        case datetime():
            return value.isoformat(" ", "seconds")
        case list():
            return f"[{', '.join(str(_for_people(item)) for item in value)}]"
    return _as_json(value)


def _for_spreadsheets(value: Any) -> Any:
    """Text that would run as a formula gets a leading apostrophe. Numbers keep their sign."""
    cell = _as_json(value)
    if isinstance(cell, list | dict):
        cell = json.dumps(cell, ensure_ascii=False)
    if not isinstance(cell, str):
        return cell
    text = _BEFORE_FORMULA.sub("'", cell)
    encoding = sys.stdout.encoding or "utf-8"
    return display.plain(text) if sys.stdout.isatty() else text.encode(encoding, "backslashreplace").decode(encoding)


def _distinct(names: list[str]) -> list[str]:
    """A join can give two columns one name, which an object cannot."""
    taken: list[str] = []
    for name in names:
        choices = (name, *(f"{name}_{number}" for number in range(1, len(names) + 1)))
        taken.append(next(c for c in choices if c not in taken and (c == name or c not in names)))
    return taken
