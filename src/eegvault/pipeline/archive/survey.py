"""Step one of archiving: read a source once, for its id and a digest of each part."""

import hashlib
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import xxhash

from eegvault.errors import SourceError
from eegvault.formats.header import Header, NotARecordingError, read_header
from eegvault.formats.layout import Layout, plan_layout, verbatim_layout
from eegvault.formats.parts import parts
from eegvault.pipeline.sources.source import Reader, Source, SourceChangedError, open_source

_RECORDING_ENDINGS = (".edf", ".bdf", ".rec")


@dataclass(frozen=True)
class Survey:
    """A file that is stored verbatim has no header; `refusal` says why if it was meant to have one."""

    header: Header | None
    refusal: str | None
    layout: Layout
    sha256: str
    part_digests: tuple[str, ...]


def survey(source: Source, *, exact_apart: bool, keep_other: bool) -> Survey:
    with open_source(source) as reader:
        header, refusal = recognise(source, reader, keep_other=keep_other)
        layout = plan_layout(header, exact_apart=exact_apart) if header else verbatim_layout(source.size)
        return Survey(header, refusal, layout, *_digests(reader, layout))


def recognise(source: Source, reader: Reader, *, keep_other: bool) -> tuple[Header | None, str | None]:
    """Raises `NotARecordingError` only for a file that neither is a recording nor is named like one."""
    try:
        return read_header(reader.read, source.size), None
    except SourceChangedError:
        raise
    except SourceError as error:
        is_other = isinstance(error, NotARecordingError) and not source.name.lower().endswith(_RECORDING_ENDINGS)
        if keep_other:
            return None, None if is_other else str(error)
        raise error if is_other else SourceError(str(error)) from None


def file_sha256(source: Source) -> str:
    whole = hashlib.sha256()
    with open_source(source) as reader:
        for block in reader.blocks():
            whole.update(block)
    return whole.hexdigest()


def _digests(reader: Reader, layout: Layout) -> tuple[str, tuple[str, ...]]:
    """All from the same bytes in memory, so that whatever matches the parts' digests has this SHA-256."""
    whole, digests = hashlib.sha256(), [xxhash.xxh3_128() for _ in parts(layout)]
    blocks, block = reader.blocks(), memoryview(b"")
    for index, size in _stretches(layout):
        while size:
            if not block:
                block = memoryview(next(blocks))
                whole.update(block)
            piece, block = block[:size], block[size:]
            digests[index].update(piece)
            size -= len(piece)
    return whole.hexdigest(), tuple(digest.hexdigest() for digest in digests)


def _stretches(layout: Layout) -> Iterator[tuple[int, int]]:
    """The part and the size of each byte range, in file order. Proves that the parts tile the file."""
    ranges = [
        np.array([(*span, part.index) for span in part.ranges], np.int64).reshape(-1, 3) for part in parts(layout)
    ]
    table = np.concatenate([np.empty((0, 3), np.int64), *ranges])
    starts, stops, indices = table[np.lexsort(table.T[1::-1])].T
    if not np.array_equal(np.append(starts, layout.size), np.append(0, stops)):
        raise SourceError("eegvault has a fault: the parts that it planned do not tile the file")
    return zip(map(int, indices), map(int, stops - starts), strict=True)
