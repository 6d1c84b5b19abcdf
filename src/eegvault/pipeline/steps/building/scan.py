"""Step one: read a source once, for its id and a digest of each part."""

import hashlib
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager
from dataclasses import dataclass

import numpy as np
import xxhash

from eegvault.errors import SourceError
from eegvault.formats.description import Description
from eegvault.formats.layout import Layout, plan_layout, verbatim_layout
from eegvault.formats.parts import parts
from eegvault.pipeline.sources.source import Reader

Opener = Callable[[], AbstractContextManager[Reader]]


@dataclass(frozen=True)
class Scan:
    """A file that is stored verbatim has no description; `refusal` says why if it was meant to have one."""

    description: Description | None
    refusal: str | None
    layout: Layout
    sha256: str
    part_digests: tuple[str, ...]


def scan(
    opener: Opener, recognise: Callable[[Reader], tuple[Description | None, str | None]], *, exact_apart: bool
) -> Scan:
    with opener() as reader:
        description, refusal = recognise(reader)
        layout = plan_layout(description, exact_apart=exact_apart) if description else verbatim_layout(reader.size)
        return Scan(description, refusal, layout, *_digests(reader, layout))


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
