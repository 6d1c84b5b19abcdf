"""Writing one clip from the vault, and having a strict reader confirm it."""

import os
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from eegvault.codecs.base import Samples
from eegvault.errors import StoreError, VaultError
from eegvault.formats import writer
from eegvault.formats.writer import Clip
from eegvault.store.generation import Generation
from eegvault.store.reading.samples import GroupReader

if TYPE_CHECKING:
    from pyedflib import EdfReader

Spans = Sequence[tuple[int, int, int]]


class ClipSamples:
    """Gives the digital samples of each (signal, start, stop), a group at a time.

    It keeps its last answer: a short clip asks the same to check its limits, to write, and to compare.
    """

    def __init__(self, generation: Generation) -> None:
        manifest = generation.manifest
        self._signals = manifest.signals
        self._readers = {group.name: GroupReader.of(generation, group.name) for group in manifest.layout.groups}
        self._last: tuple[Spans, list[Samples]] = [], []

    def __call__(self, spans: Spans) -> list[Samples]:
        if spans != self._last[0]:
            self._last = spans, self._read(spans)
        return self._last[1]

    def _read(self, spans: Spans) -> list[Samples]:
        windows: dict[tuple[str, range], list[int]] = {}
        for index, start, stop in spans:
            windows.setdefault((self._signals[index].group, range(start, stop)), []).append(index)
        samples: dict[int, Samples] = {}
        for (group, times), indices in windows.items():
            rows = [self._signals[index].row for index in indices]
            samples.update(zip(indices, self._readers[group].digital(rows, times), strict=True))
        return [samples[index] for index, _, _ in spans]


def write_checked(clip: Clip, read: ClipSamples, path: Path) -> None:
    """Write `clip` to `path`, and raise unless pyedflib opens it and finds the vault's samples."""
    import pyedflib

    with path.open("w+b") as file:
        size = sum(map(file.write, writer.write_clip(clip, read)))
        file.flush()
        if os.fstat(file.fileno()).st_size != size:
            raise StoreError("the clip does not read back as it was written")
        try:
            # By descriptor, since pyedflib fails on names that are not UTF-8. Its own check of the size prints.
            peer = pyedflib.EdfReader(f"/dev/fd/{file.fileno()}", check_file_size=pyedflib.DO_NOT_CHECK_FILE_SIZE)
        except OSError as error:
            raise VaultError(f"pyedflib refuses the clip: {str(error).partition(': ')[2]}") from None
        with peer:
            if not _reads_alike(peer, clip, read):
                raise StoreError("the clip does not read back as it was written")


def _reads_alike(peer: "EdfReader", clip: Clip, read: ClipSamples) -> bool:
    lengths = [clip.records * signal.header.samples_per_record for signal in clip.signals]
    if list(peer.getNSamples()) != lengths or peer.annotations_in_file != len(clip.annotations):
        return False
    for spans in _blocks(clip):
        for row, ((_, start, stop), samples) in enumerate(zip(spans, read(spans), strict=True)):
            found = peer.readSignal(row, start - clip.signals[row].first_sample, stop - start, digital=True)
            if not np.array_equal(found, samples):
                return False
    return True


def _blocks(clip: Clip) -> Iterator[Spans]:
    record_bytes = clip.sample_bytes * sum(signal.header.samples_per_record for signal in clip.signals)
    step = max(1, writer.BLOCK_BYTES // record_bytes)
    for first in range(0, clip.records, step):
        yield writer.sample_spans(clip, range(first, min(first + step, clip.records)))
