"""The table `channels` of a catalog of format 1, which lacks `kind` and `electrode`."""

from collections.abc import Collection, Iterator
from itertools import groupby
from operator import itemgetter

import pyarrow as pa
import pyarrow.parquet as pq

from eegvault.catalog.files import CheckedReader, File
from eegvault.catalog.tables import SCHEMAS
from eegvault.formats.kinds import Identity, identify
from eegvault.store.storage.objects import Objects

_BATCH_ROWS = 1 << 15


def upgraded_channels(objects: Objects, files: list[File], without: Collection[str]) -> Iterator[pa.RecordBatch]:
    """By column and not by row, since every query pays for this until the vault is migrated."""
    labels = _labels(objects, files)
    for batch in _batches(objects, files):
        ids, *texts = (batch[name].to_pylist() for name in ("id", "label", "unit"))
        found = map(identify, *texts, map(labels.__getitem__, ids))
        for name, values in zip(Identity._fields, zip(*found, strict=True), strict=True):
            batch = batch.append_column(name, pa.array(values, pa.string()))
        yield (batch.filter([id not in without for id in ids]) if without else batch).cast(SCHEMAS["channels"])


def _labels(objects: Objects, files: list[File]) -> dict[str, frozenset[str]]:
    """Of each recording, whose rows may lie in two files. Recordings with the same labels share one set."""
    labels: dict[str, frozenset[str]] = {}
    shared: dict[frozenset[str], frozenset[str]] = {}
    for batch in _batches(objects, files, ["id", "label"]):
        for id, rows in groupby(zip(*batch.to_pydict().values(), strict=True), itemgetter(0)):
            own = labels.get(id, frozenset()).union(map(itemgetter(1), rows))
            labels[id] = shared.setdefault(own, own)
    return labels


def _batches(objects: Objects, files: list[File], columns: list[str] | None = None) -> Iterator[pa.RecordBatch]:
    for file in files:
        opened = pq.ParquetFile(CheckedReader(objects, file))
        yield from opened.iter_batches(_BATCH_ROWS, columns=columns, use_threads=False)
