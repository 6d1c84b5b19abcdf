"""A checkpoint: the rows of one or more steps in one object, as gzipped JSON lines that each hold some columns.

Its key holds its digest. A large one is stored twice, since it may be the only word of a great many names.
"""

import gzip
import io
import json
import sys
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from typing import Any, NamedTuple

from eegvault.errors import DamageError
from eegvault.store.history.facts import TABLES, Row, Rows
from eegvault.store.sealed import FORMAT_VERSION, check_version, sha256
from eegvault.store.sequence import Sequence
from eegvault.store.storage.objects import Objects

ENDING = ".jsonl.gz"
SPARE_FROM_ROWS = 2000
_SPARE_ENDING = ".spare" + ENDING
_DIGITS = 32
_LINE_ROWS = 4096
_REPEATED = {"seen", "outcome", "reason", "since", "verified", "vault", "salt", "order", "step", "generation"}


class Checkpoint(NamedTuple):
    key: str
    rows: int

    @property
    def keys(self) -> list[str]:
        return [self.key, self.key.removesuffix(ENDING) + _SPARE_ENDING][: 1 + (self.rows >= SPARE_FROM_ROWS)]


def encode(steps: Sequence, number: int, rows: Rows) -> tuple[Checkpoint, bytes]:
    sink = io.BytesIO()
    with gzip.GzipFile(fileobj=sink, mode="wb", compresslevel=3, mtime=0) as packed:
        for line in _lines(rows):
            packed.write(json.dumps(line, separators=(",", ":"), allow_nan=False).encode() + b"\n")
    data = sink.getvalue()
    return Checkpoint(steps.key(number, f"-{sha256(data)[:_DIGITS]}{ENDING}"), len(rows)), data


def read(objects: Objects, checkpoint: Checkpoint) -> Rows:
    first, *spare = checkpoint.keys
    try:
        data = read_checked(objects, first)
    except DamageError as error:
        if not spare:
            raise
        try:
            data = read_checked(objects, *spare)
        except DamageError:
            raise error from None
    with gzip.GzipFile(fileobj=io.BytesIO(data)) as lines:
        check_version(first, json.loads(next(lines))["version"])
    return Rows({name: [_Table(data, name)] for name in TABLES})


@dataclass(frozen=True)
class _Table:
    data: bytes
    name: str

    def __iter__(self) -> Iterator[Row]:
        kind, start, has_begun = TABLES[self.name], f'{{"table":"{self.name}"'.encode(), False
        with gzip.GzipFile(fileobj=io.BytesIO(self.data)) as lines:
            for line in io.BufferedReader(lines, 1 << 20):
                if line.startswith(start):
                    columns, has_begun = json.loads(line)["columns"], True
                    count = len(columns[kind._fields[0]])
                    columns = {name: [value] * count for name, value in kind._field_defaults.items()} | columns
                    yield from map(
                        kind._make, zip(*(_shared(name, columns[name]) for name in kind._fields), strict=True)
                    )
                elif has_begun:
                    return


def read_checked(objects: Objects, key: str) -> bytes:
    data = objects.read(key)
    if f"-{sha256(data)[:_DIGITS]}." not in key:
        raise DamageError(f"object {key} is altered, cut short or another object", key)
    return data


def among(keys: list[str]) -> list[Checkpoint]:
    """The checkpoints that a listing shows, where no step says how large they are."""
    spares = {key.removesuffix(_SPARE_ENDING) + ENDING for key in keys if key.endswith(_SPARE_ENDING)}
    firsts = {key for key in keys if key.endswith(ENDING) and not key.endswith(_SPARE_ENDING)}
    return [Checkpoint(key, SPARE_FROM_ROWS * (key in spares)) for key in sorted(firsts | spares)]


def _lines(rows: Rows) -> Iterator[dict[str, Any]]:
    yield {"version": FORMAT_VERSION}
    for name, kind in reversed(TABLES.items()):  # the largest last, so that a reader can stop before it
        table = iter(getattr(rows, name).values())
        while some := list(islice(table, _LINE_ROWS)):
            yield {"table": name, "columns": dict(zip(kind._fields, zip(*some, strict=True), strict=True))}


def _shared(name: str, values: list[Any]) -> list[Any]:
    """Equal values share their memory, which is most of what a large history takes."""
    if name == "id":
        return [value and sys.intern(value) for value in values]
    if name in ("overrules", "covers", "companions"):
        return [*map(tuple, values)]
    if name in _REPEATED:
        distinct = {value: value for value in values}
        return [distinct[value] for value in values]
    return values
