"""Stored streams of the published codecs. `python -m tests.codecs.golden` adds those of new modes.

A file holds a config and, for each sample type, the samples, their stream and what it decoded to.
"""

import json
import re
from pathlib import Path

import numpy as np

from tests.codecs.signals import eeg
from tests.codecs.specs import PUBLISHED, codec_of

FOLDER = Path(__file__).parents[1] / "golden/streams/published"
DTYPES = ("int16", "int32")


def path_of(mode):
    return FOLDER / (re.sub(r"[^\w.]+", "-", mode) + ".npz")


def _samples(dtype):
    """The int32 samples end on both rails, and the int16 ones in padding."""
    samples = eeg(3, 290, dtype)
    samples[:, -4:] = 0 if dtype == "int16" else [2**31 - 1, -(2**31), 0, 1]
    return samples


def _write(mode):
    codec = codec_of(mode)
    arrays = {"config": np.frombuffer(json.dumps(codec.get_config()).encode(), np.uint8)}
    for dtype in DTYPES:
        coded = np.frombuffer(bytes(codec.encode(_samples(dtype))), np.uint8)
        arrays |= {dtype: _samples(dtype), f"{dtype}_stream": coded}
        if codec.lossy:
            arrays[f"{dtype}_decoded"] = codec.decode(coded)
    np.savez_compressed(path_of(mode), **arrays)


if __name__ == "__main__":
    for mode in PUBLISHED:
        if not path_of(mode).exists():
            _write(mode)
