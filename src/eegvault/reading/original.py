"""The bytes of a recording's source, read from the vault at any place."""

import io
import os
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import cache

import numpy as np

from eegvault import system
from eegvault.errors import ArgumentError, DamageError, VaultError
from eegvault.formats.encodings import Bytes
from eegvault.formats.spans import SpanReader
from eegvault.reading.array_cache import ArrayCache
from eegvault.reading.decoded import Decoded
from eegvault.store.attempts import Attempt
from eegvault.store.commits import current_commit
from eegvault.store.generation import Generation

BLOCK_BYTES = 2 << 20  # what is read ahead at a time
_BLOCKS_AHEAD = 8
_STEP_BYTES = 8 << 20


class Original:
    """Decodes only the chunks that a read touches, and checks each against its digest. Threads may share it.

    Several originals of one vault can share a `cache`, and so its limit.
    """

    def __init__(self, generation: Generation, cache: ArrayCache | None = None) -> None:
        layout = generation.manifest.layout
        self.size, self.generation, self.cache = layout.size, generation, cache or ArrayCache()
        self._spans = SpanReader(layout, Decoded(generation, self.cache))

    def read(self, start: int, stop: int) -> bytes:
        stop, out = min(stop, self.size), io.BytesIO()
        for first in range(start, stop, _STEP_BYTES):
            for piece in self._spans.pieces(first, min(first + _STEP_BYTES, stop)):
                out.write(piece.data)
        return out.getvalue()


class ReadAhead:
    """One reader's way through an original. Once it goes straight on, other threads prepare the blocks to come.

    A reader can outlive the generation, so it moves on to one that a repack or a repair has put in its place.
    """

    def __init__(self, original: Original) -> None:
        self.size, self._original = original.size, original
        # Only hints, so threads need no lock for them.
        self._straight = range(0)
        self._asked = 0

    def read(self, start: int, stop: int) -> bytes:
        stop = min(stop, self.size)
        if start >= stop:
            return b""
        if start // BLOCK_BYTES == (stop - 1) // BLOCK_BYTES:
            return self._within_block(start, stop)
        out = io.BytesIO()
        for first in range(start - start % BLOCK_BYTES, stop, BLOCK_BYTES):
            out.write(self._within_block(max(first, start), min(first + BLOCK_BYTES, stop)))
        return out.getvalue()

    def _within_block(self, start: int, stop: int) -> bytes:
        block, within = divmod(start, BLOCK_BYTES)
        self._look_ahead(start, stop)
        if self._key(block) in self._original.cache:
            with suppress(VaultError):  # the damage may lie outside this read
                return self._block(block)[within : within + stop - start].tobytes()
        while True:
            original = self._original
            try:
                return original.read(start, stop)
            except DamageError:
                if (successor := _successor(original.generation)) is None:
                    raise
                self._original = Original(successor, original.cache)

    def _look_ahead(self, start: int, stop: int) -> None:
        """As far ahead as the reader has come. The kernel's requests can overtake each other a little."""
        straight = self._straight
        if abs(start - straight.stop) <= BLOCK_BYTES // 4:
            self._straight = straight = range(straight.start, max(stop, straight.stop))
        else:
            self._straight, self._asked = (straight := range(start, stop)), 0
        following = (stop - 1) // BLOCK_BYTES + 1
        last = following + min(2 * len(straight) // BLOCK_BYTES, _BLOCKS_AHEAD)
        for block in range(max(following, self._asked), last):
            self._asked = block + 1
            if block * BLOCK_BYTES < self.size:
                _pool().submit(self._block, block)

    def _block(self, block: int) -> Bytes:
        def read(_: object) -> list[Bytes]:
            return [np.frombuffer(self._original.read(block * BLOCK_BYTES, (block + 1) * BLOCK_BYTES), np.uint8)]

        return self._original.cache.get([self._key(block)], read)[0]

    def _key(self, block: int) -> tuple[str, str, int]:
        return self._original.generation.path, "block", block


class OriginalFile(io.BufferedIOBase):
    """A read-only binary file. It has no buffer of its own, so a read touches no more than it asks for."""

    mode = "rb"

    def __init__(self, source: ReadAhead) -> None:
        self.size, self._source, self._position = source.size, source, 0

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = os.SEEK_SET, /) -> int:
        self._require_open()
        origins = {os.SEEK_SET: 0, os.SEEK_CUR: self._position, os.SEEK_END: self.size}
        if whence not in origins or origins[whence] + offset < 0:
            raise ArgumentError(f"cannot seek to {offset} with whence={whence}")
        self._position = origins[whence] + int(offset)
        return self._position

    def read(self, size: int | None = -1, /) -> bytes:
        self._require_open()
        data = self._source.read(self._position, self.size if size is None or size < 0 else self._position + int(size))
        self._position += len(data)
        return data

    def read1(self, size: int = -1, /) -> bytes:
        return self.read(io.DEFAULT_BUFFER_SIZE if size < 0 else size)

    def peek(self, size: int = 0, /) -> bytes:
        """`readline` goes byte by byte without it."""
        self._require_open()
        return self._source.read(self._position, self._position + 256)

    def _require_open(self) -> None:
        if self.closed:
            raise ValueError("I/O operation on closed file")


def open_original(generation: Generation) -> OriginalFile:
    """The source's exact bytes as a file. A lossy recording has none, and raises ArgumentError."""
    if generation.manifest.lossy:
        raise ArgumentError(
            f"recording {generation.manifest.id} is lossy, so the vault does not have its source's bytes; "
            "`restore` and `mount` give what is left of them, with .lossy in the name"
        )
    return OriginalFile(ReadAhead(Original(generation)))


def _successor(generation: Generation) -> Generation | None:
    """Raises ArgumentError if the recording was removed. Two lossy generations need not give the same bytes."""
    objects, manifest = generation.objects, generation.manifest
    commit = current_commit(objects, manifest.id) if generation.path else None  # no path: it was copied out
    if commit and commit.is_removal:
        raise ArgumentError(f"recording {manifest.id} was removed while it was open") from None
    if commit is None or manifest.lossy or Attempt.of(commit).folder == generation.path:
        return None
    return Generation.of_commit(objects, commit)


@cache
def _pool() -> ThreadPoolExecutor:
    return ThreadPoolExecutor(_BLOCKS_AHEAD, "eegvault-ahead")


system.after_fork(_pool.cache_clear)
