"""Writing, rewriting and merging the catalog's files, in bounded memory."""

import io
import json
import sys
from collections.abc import Callable, Collection, Iterable, Iterator
from itertools import accumulate

import pyarrow as pa
import pyarrow.json
import pyarrow.parquet as pq

from eegvault.catalog.files import SMALL_FILE_BYTES, CheckedReader, File
from eegvault.catalog.rows import Row
from eegvault.catalog.tables import SCHEMAS
from eegvault.store.parallel import parallel_map
from eegvault.store.storage.objects import Objects

FULL_FILE_BYTES = 32 << 20
_GROUP_ROWS, _GROUP_BYTES = 122_880, 16 << 20
_BATCH_ROWS = 4096
_TINY_FILE_BYTES = 1 << 18
_FILES_WORTH_MERGING = 4
_JSON = json.JSONEncoder(ensure_ascii=False, default=lambda moment: moment.isoformat())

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


def generations(objects: Objects, files: list[File]) -> dict[str, int]:
    """The generation of each recording in these files of the table `recordings`."""
    found: dict[str, int] = {}
    for table in parallel_map(lambda file: _open(objects, file).read(["id", "generation"], use_threads=False), files):
        found.update(zip(map(sys.intern, table["id"].to_pylist()), table["generation"].to_pylist(), strict=True))
    return found


def holds_any(objects: Objects, file: File, ids: Collection[str]) -> bool:
    if not ids:
        return False
    rows = _open(objects, file, read_dictionary=["id"]).read(["id"], use_threads=False)
    return any(id in ids for chunk in rows["id"].chunks for id in chunk.dictionary.to_pylist())


def read_rows(objects: Objects, files: list[File]) -> Iterator[Row]:
    return (row for batch in _batches(objects, files) for row in batch.to_pylist())


def rewrite(objects: Objects, files: list[File], keep: Keep, without: Collection[str] = ()) -> list[File]:
    """The rows of one table's `files` in as few files as hold them, less those of the recordings `without`."""
    if not files:
        return []
    writer, schema = TableWriter(files[0].table, keep), SCHEMAS[files[0].table]
    for batch in _batches(objects, files):
        if without:
            batch = batch.filter([id not in without for id in batch["id"].to_pylist()])
        writer.add_batch(batch if batch.schema == schema else batch.cast(schema))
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
    """By way of JSON: given Python objects, pyarrow imports pandas, which adds a third of a second to a job."""
    lines = b"\n".join(map(_json_line, rows))
    reading = pyarrow.json.ReadOptions(use_threads=False, block_size=len(lines) + 1)
    parsing = pyarrow.json.ParseOptions(explicit_schema=schema, unexpected_field_behavior="ignore")
    return pyarrow.json.read_json(pa.BufferReader(lines), reading, parsing).combine_chunks().to_batches()[0]


def _json_line(row: Row) -> bytes:
    try:
        return _JSON.encode(row).encode()
    except UnicodeEncodeError:
        return _JSON.encode({name: _valid(value) for name, value in row.items()}).encode()


def _valid(value: object) -> object:
    if isinstance(value, list):
        return [*map(_valid, value)]
    return valid_text(value) if isinstance(value, str) else value


def _open_writer(sink: io.BytesIO, schema: pa.Schema) -> pq.ParquetWriter:
    texts = [field.name for field in schema if field.type == pa.string()]
    return pq.ParquetWriter(sink, schema, compression="zstd", use_dictionary=texts, store_schema=False)


def _open(objects: Objects, file: File, **options: object) -> pq.ParquetFile:
    is_small = file.size <= SMALL_FILE_BYTES
    return pq.ParquetFile(pa.BufferReader(file.read(objects)) if is_small else CheckedReader(objects, file), **options)


def _batches(objects: Objects, files: list[File]) -> Iterator[pa.RecordBatch]:
    for opened in parallel_map(lambda file: _open(objects, file), files):
        yield from opened.iter_batches(_BATCH_ROWS, use_threads=False)
