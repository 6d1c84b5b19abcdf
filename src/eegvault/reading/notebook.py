"""Summaries for a notebook. Every value is escaped, since most are users' text."""

from collections.abc import Iterable, Mapping, Sequence
from datetime import timedelta
from html import escape

_MOST_ROWS = 40
_MOST_CHARACTERS = 300
_CELL = 'style="text-align:left"'

Rows = Sequence[Mapping[str, object]]


def summary(title: str, facts: Mapping[str, object], tables: Mapping[str, Rows] | None = None) -> str:
    """The facts that are known, and below them the start of each table that has rows, folded."""
    lines = (_cells("th", [name]) + _cells("td", [fact]) for name, fact in facts.items() if fact not in (None, ""))
    folded = "".join(_folded(name, rows) for name, rows in (tables or {}).items() if rows)
    # Without these classes, Jupyter typesets what lies between two dollar signs.
    return f'<div class="tex2jax_ignore mathjax_ignore"><b>{_text(title)}</b>{_table(lines)}{folded}</div>'


def length(seconds: float) -> str:
    return f"{seconds:.6g} s" if not 60 <= seconds < 1e9 else str(timedelta(seconds=round(seconds)))


def _folded(name: str, rows: Rows) -> str:
    shown = rows[:_MOST_ROWS]
    columns = dict.fromkeys(column for row in shown for column in row)
    lines = [_cells("th", columns), *(_cells("td", map(row.get, columns)) for row in shown)]
    rest = f"and {len(rows) - len(shown):,} more" if len(rows) > len(shown) else ""
    return f"<details><summary>{_text(name)} ({len(rows):,})</summary>{_table(lines)}{rest}</details>"


def _table(lines: Iterable[str]) -> str:
    return f"<table>{''.join(f'<tr>{line}</tr>' for line in lines)}</table>"


def _cells(tag: str, values: Iterable[object]) -> str:
    return "".join(f"<{tag} {_CELL}>{_text(value)}</{tag}>" for value in values)


def _text(value: object) -> str:
    """A control character, or a byte of a name that is no UTF-8, shows as its escape."""
    text = _plain(value)
    text = text if len(text) <= _MOST_CHARACTERS else f"{text[:_MOST_CHARACTERS]}…"
    return escape("".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text))


def _plain(value: object) -> str:
    if isinstance(value, list | tuple):
        return ", ".join(map(_plain, value[:_MOST_CHARACTERS]))
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, int | float):
        return f"{value:,}" if isinstance(value, int) else f"{value:,.10g}"
    return "" if value is None else str(value)
