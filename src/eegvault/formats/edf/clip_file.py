"""Writing one clip to a file, and having a strict reader confirm it."""

import os
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from eegvault import system
from eegvault.errors import StoreError, VaultError
from eegvault.formats.edf import writer
from eegvault.formats.edf.clip_samples import ReadSamples
from eegvault.formats.edf.clips import Clip

if TYPE_CHECKING:
    from pyedflib import EdfReader


def write_checked(clip: Clip, read: ReadSamples, path: Path, wanted_bytes: int = 2) -> writer.FilePlan:
    """Write `clip` to `path`, and raise unless pyedflib opens it and finds the vault's samples."""
    import pyedflib

    plan = writer.plan_file(clip, read, wanted_bytes)
    with path.open("wb") as file:
        size = sum(map(file.write, writer.write_file(plan, read)))
    with path.open("rb") as file:
        if os.fstat(file.fileno()).st_size != size:
            raise StoreError("the clip does not read back as it was written")
        try:
            # pyedflib fails on names that are not UTF-8, and its own check of the size prints.
            peer = pyedflib.EdfReader(system.plain_name(file), check_file_size=pyedflib.DO_NOT_CHECK_FILE_SIZE)
        except OSError as error:
            raise VaultError(f"pyedflib refuses the clip: {str(error).partition(': ')[2]}") from None
        with peer:
            if not _reads_alike(peer, plan, read):
                raise StoreError("the clip does not read back as it was written")
    return plan


def _reads_alike(peer: "EdfReader", plan: writer.FilePlan, read: ReadSamples) -> bool:
    widths = [signal.samples_per_record for signal in plan.preamble.signals]
    lengths = [plan.preamble.records * width for width in widths]
    if list(peer.getNSamples()) != lengths or peer.annotations_in_file != plan.annotation_count:
        return False
    return all(
        np.array_equal(peer.readSignal(row, records.start * widths[row], len(samples), digital=True), samples)
        for records, rows in writer.file_samples(plan, read)
        for row, samples in enumerate(rows)
    )
