"""Printing for people and for programs. Users' text is escaped, so that it cannot steer a terminal."""

import json
import sys
import unicodedata
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import chain
from typing import Any

_UNPRINTABLE = {"Cc", "Cf", "Cs", "Zl", "Zp"}


def plain(value: object) -> str:
    """Control characters, and the bytes of a name that are not UTF-8, as escapes."""
    text = str(value)
    if not text.isprintable():
        text = "".join(_escape(c) if unicodedata.category(c) in _UNPRINTABLE else c for c in text)
    encoding = sys.stdout.encoding or "utf-8"
    return text.encode(encoding, "backslashreplace").decode(encoding)


def say(line: str = "") -> None:
    print(plain(line))


def error(message: str, *, as_json: bool) -> None:
    print(f"eegvault: {plain(message)}", file=sys.stderr)
    if as_json:
        print_json({"error": message})


def print_json(document: Any) -> None:
    json.dump(document, sys.stdout, indent=1, allow_nan=False)
    print()


def print_table(columns: Sequence[str], rows: Iterable[Iterable[object]]) -> None:
    kept = [[*row] for row in rows]
    print_long_table(columns, lambda: kept)


def print_long_table(columns: Sequence[str], rows: Callable[[], Iterable[Iterable[object]]]) -> None:
    """Aligned columns that are never cut, so that ids and names can be copied and piped. `rows` is called twice."""
    from rich.cells import cell_len

    def lines() -> Iterator[list[tuple[str, int]]]:
        for row in chain([columns], rows()):
            texts = (plain("" if cell is None else cell) for cell in row)
            yield [(text, len(text) if text.isascii() else cell_len(text)) for text in texts]

    widths = [0] * len(columns)
    for line in lines():
        widths = [max(width, length) for width, (_, length) in zip(widths, line, strict=True)]
    for line in lines():
        print(
            "  ".join(
                text + " " * (width - length) for (text, length), width in zip(line, widths, strict=True)
            ).rstrip()
        )


def _escape(character: str) -> str:
    is_byte = 0xDC80 <= ord(character) <= 0xDCFF
    return f"\\x{ord(character) - 0xDC00:02x}" if is_byte else character.encode("unicode_escape").decode()
