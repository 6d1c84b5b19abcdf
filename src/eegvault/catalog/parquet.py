"""Writing, rewriting and merging the catalog's files, in bounded memory."""

import io
from collections.abc import Callable, Collection, Iterable, Iterator
from itertools import accumulate

import pyarrow as pa
import pyarrow.parquet as pq

from eegvault.catalog.files import CheckedReader, File
from eegvault.catalog.rows import Row
from eegvault.catalog.tables import OWNERS, SCHEMAS
from eegvault.store.objects import Objects

FULL_FILE_BYTES = 32 << 20
_GROUP_ROWS, _GROUP_BYTES = 122_880, 32 << 20
_BATCH_ROWS = 4096
_TINY_FILE_BYTES = 1 << 18
_FILES_WORTH_MERGING = 4

Keep = Callable[[str, bytes], File]


class TableWriter:
    """Gathers one table's rows into files, and hands each to `keep(table, data)` when it is full."""

    def __init__(self, table: str, keep: Keep) -> None:
        self._table, self._keep = table, keep
        self._rows: list[Row] = []
        self._batches: list[pa.RecordBatch] = []
        self._sink = io.BytesIO()
        self._writer: pq.ParquetWriter | None = None
        self._files: list[File] = []

    def add_rows(self, rows: Iterable[Row]) -> None:
        for row in rows:
            self._rows.append(row)
            if len(self._rows) == _BATCH_ROWS:
                self._end_batch()

    def add_batch(self, batch: pa.RecordBatch) -> None:
        if batch.num_rows:
            self._batches.append(batch)
        rows, size = sum(map(len, self._batches)), sum(batch.nbytes for batch in self._batches)
        if rows >= _GROUP_ROWS or size >= _GROUP_BYTES:
            self._end_group()
        if self._sink.tell() >= FULL_FILE_BYTES:
            self._end_file()

    def finish(self) -> list[File]:
        self._end_batch()
        self._end_group()
        self._end_file()
        return self._files

    def _end_batch(self) -> None:
        rows, self._rows = self._rows, []
        if rows:
            self.add_batch(_to_batch(rows, SCHEMAS[self._table]))

    def _end_group(self) -> None:
        if self._batches:
            self._writer = self._writer or _open_writer(self._sink, SCHEMAS[self._table])
            self._writer.write_table(pa.Table.from_batches(self._batches))
            self._batches = []

    def _end_file(self) -> None:
        if self._writer:
            self._writer.close()
            self._files.append(self._keep(self._table, self._sink.getvalue()))
            self._sink, self._writer = io.BytesIO(), None


def empty_file(table: str) -> bytes:
    sink = io.BytesIO()
    _open_writer(sink, SCHEMAS[table]).close()
    return sink.getvalue()


def holds_any(objects: Objects, file: File, owners: Collection[str]) -> bool:
    """Whether any row belongs to one of these recordings or batches."""
    if not owners:
        return False
    column = OWNERS[file.table]
    found = pq.ParquetFile(CheckedReader(objects, file), read_dictionary=[column]).read([column], use_threads=False)
    return any(owner in owners for chunk in found[column].chunks for owner in chunk.dictionary.to_pylist())


def rewrite(objects: Objects, files: list[File], keep: Keep, without: Collection[str] = ()) -> list[File]:
    """The rows of one table's `files` in as few files as hold them, less those that `without` owns."""
    table = files[0].table
    writer = TableWriter(table, keep)
    for batch in _batches(objects, files):
        if without:
            batch = batch.filter([owner not in without for owner in batch[OWNERS[table]].to_pylist()])
        writer.add_batch(batch)
    return writer.finish()


def worth_merging(files: list[File]) -> list[File]:
    """A file joins only when the smaller ones have grown to match it, so a row is rewritten few times."""
    small = sorted((file for file in files if file.size < FULL_FILE_BYTES), key=lambda file: file.size)
    before = accumulate((file.size for file in small), initial=0)
    joining = [file.size <= max(_TINY_FILE_BYTES, 2 * smaller) for file, smaller in zip(small, before, strict=False)]
    count = max((place for place, joins in enumerate(joining, start=1) if joins), default=0)
    return small[:count] if count >= _FILES_WORTH_MERGING else []


def valid_text(text: str) -> str:
    r"""A file name need not be UTF-8, but Parquet's text must: other bytes are spelt as in `caf\xe9`."""
    try:
        return text.encode(errors="surrogateescape").decode(errors="backslashreplace")
    except UnicodeEncodeError:
        return text.encode(errors="backslashreplace").decode()


def _to_batch(rows: list[Row], schema: pa.Schema) -> pa.RecordBatch:
    try:
        return pa.RecordBatch.from_pylist(rows, schema)
    except UnicodeEncodeError:
        valid = [{name: valid_text(v) if isinstance(v, str) else v for name, v in row.items()} for row in rows]
        return pa.RecordBatch.from_pylist(valid, schema)


def _open_writer(sink: io.BytesIO, schema: pa.Schema) -> pq.ParquetWriter:
    return pq.ParquetWriter(sink, schema, compression="zstd", store_schema=False)


def _batches(objects: Objects, files: list[File]) -> Iterator[pa.RecordBatch]:
    for file in files:
        for batch in pq.ParquetFile(CheckedReader(objects, file)).iter_batches(_BATCH_ROWS, use_threads=False):
            yield batch if batch.schema == SCHEMAS[file.table] else batch.cast(SCHEMAS[file.table])
