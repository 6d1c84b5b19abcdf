"""Writing one clip to a file, and having a strict reader confirm it."""

import os
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from eegvault.errors import StoreError, VaultError
from eegvault.formats.edf import writer
from eegvault.formats.edf.clips import Clip

if TYPE_CHECKING:
    from pyedflib import EdfReader


def write_checked(clip: Clip, read: writer.ReadSamples, path: Path) -> None:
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


def _reads_alike(peer: "EdfReader", clip: Clip, read: writer.ReadSamples) -> bool:
    lengths = [clip.records * signal.header.samples_per_record for signal in clip.signals]
    if list(peer.getNSamples()) != lengths or peer.annotations_in_file != len(clip.annotations):
        return False
    for spans in _blocks(clip):
        for row, ((_, start, stop), samples) in enumerate(zip(spans, read(spans), strict=True)):
            found = peer.readSignal(row, start - clip.signals[row].first_sample, stop - start, digital=True)
            if not np.array_equal(found, samples):
                return False
    return True


def _blocks(clip: Clip) -> Iterator[list[tuple[int, int, int]]]:
    record_bytes = clip.sample_bytes * sum(signal.header.samples_per_record for signal in clip.signals)
    step = max(1, writer.BLOCK_BYTES // record_bytes)
    for first in range(0, clip.records, step):
        yield writer.sample_spans(clip, range(first, min(first + step, clip.records)))
