"""TOML as editors save it. No error repeats the file's text, which can hold secrets and source paths."""

import json
import re
import tomllib
from pathlib import Path
from typing import Any

from eegvault.errors import ArgumentError
from eegvault.store.storage.retry import cause_of

MOST_BYTES = 1 << 20


def read_toml(path: Path) -> dict[str, Any]:
    text = _read_text(path)
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise ArgumentError(f"it is not valid TOML: {error}{_advice(text, str(error))}") from None


def _read_text(path: Path) -> str:
    try:
        with path.open("rb") as file:
            data = file.read(MOST_BYTES + 1)
    except OSError as error:
        raise ArgumentError(f"cannot read it: {cause_of(error)}") from None
    if len(data) > MOST_BYTES:
        raise ArgumentError("a job file is at most 1 MiB")
    try:
        # A code page does no harm in a comment; `Table` refuses it in a value.
        text = data.decode(json.detect_encoding(data), "surrogateescape")
    except UnicodeDecodeError:
        raise ArgumentError("it is not text; save it as UTF-8") from None
    return re.sub(r"\r+\n?", "\n", text).lstrip("\ufeff").removesuffix("\x1a")


def _advice(text: str, error: str) -> str:
    place = re.search(r"at line (\d+)", error)
    line = text.rstrip("\n").split("\n")[int(place[1]) - 1 if place else -1] if text.strip("\n") else ""
    if re.search(r'"[^"]*\\', line):
        return "; write paths with /, and put any other text that holds a backslash in 'single quotes'"
    if re.search("[\u2018\u2019\u201c\u201d\u201e]", line):
        return '; use straight "quotes"'
    if re.search("[\xa0\u200b\u202f\u3000]", line):
        return "; the line holds a special kind of space, so type it anew"
    if "Invalid value" in error or "Expected newline" in error:
        return '; text goes in "quotes", and true and false in lower case'
    return ""
