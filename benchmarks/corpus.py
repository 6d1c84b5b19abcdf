"""The real recordings that benchmarks and size tests run on, found through EEGVAULT_DATA."""

import os
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from eegvault.formats.layout import Layout, plan_layout
from eegvault.formats.parts import parts, split
from eegvault.formats.registry import describe
from eegvault.formats.study import File, Study
from eegvault.store.shards import padded_chunks

CHUNK_CHANNELS, CHUNK_SAMPLES = 64, 32768
SHORTEST_CHUNK = 1024


def recordings(group: str | None = None) -> list[Path]:
    """The files of the corpus, or of one of its groups. A file's group is the name of its folder."""
    if not os.environ.get("EEGVAULT_DATA"):
        raise SystemExit("set EEGVAULT_DATA to the folder that holds corpus/")
    folder = Path(os.environ["EEGVAULT_DATA"], "corpus")
    paths = sorted(folder.glob(f"{group or '*'}/*.[eb]df"))
    if not paths:
        raise SystemExit(f"there are no recordings in {folder / (group or '')}")
    return paths


def _layout(raw: bytes) -> Layout:
    return plan_layout(describe(Study(File("", len(raw), lambda start, stop: raw[start:stop]))))


def arrays(path: Path) -> list[np.ndarray]:
    """One (channel, time) array of digital samples per rate: int16 from EDF, int32 from BDF."""
    raw = path.read_bytes()
    layout = _layout(raw)
    pieces = [split(layout, part, b"".join(raw[a:b] for a, b in part.ranges))[0] for part in parts(layout)]
    return [np.hstack([piece[group.name] for piece in pieces if group.name in piece]) for group in layout.groups]


def vault_chunks(path: Path) -> list[np.ndarray]:
    """The chunks that `archive` makes of a file that is one part."""
    groups = zip(_layout(path.read_bytes()).groups, arrays(path), strict=True)
    return [np.ascontiguousarray(chunk) for group, array in groups for chunk in padded_chunks(group, array)]


def chunks(path: Path) -> Iterator[np.ndarray]:
    """Each rate in pieces of up to 64 channels by 32,768 samples.

    Lengths are cut to a multiple of 16, and pieces under 1,024 samples are left out.
    """
    for array in arrays(path):
        for channel in range(0, len(array), CHUNK_CHANNELS):
            for time in range(0, array.shape[1], CHUNK_SAMPLES):
                piece = array[channel : channel + CHUNK_CHANNELS, time : time + CHUNK_SAMPLES]
                if piece.shape[1] >= SHORTEST_CHUNK:
                    yield np.ascontiguousarray(piece[:, : piece.shape[1] // 16 * 16])
