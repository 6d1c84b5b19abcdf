"""Stored mclp streams. `python -m tests.codecs.mclp.golden` adds the missing ones, and never replaces one.

Each is named after its input and options. `samples.sha256` has the digest of what each decodes to.
"""

import hashlib
from pathlib import Path

import numpy as np

from eegvault.codecs.mclp import Mclp
from tests.codecs.mclp.invented import invent
from tests.codecs.mclp.signals import ARRAYS, SIGNALS

FOLDER = Path(__file__).parents[2] / "golden/streams/mclp"
DIGESTS = FOLDER / "samples.sha256"
ENCODED = {
    **{f"{name}-default": (name, "default", 0) for name in SIGNALS | ARRAYS},
    **{f"{name}-fast": (name, "fast", 0) for name in ("eeg", "wide")},
    **{f"{name}-max": (name, "max", 0) for name in ("eeg", "seizure")},
    "eeg-fast-within-2": ("eeg", "fast", 2),
    "rails-default-within-5": ("rails", "default", 5),
    "jumps-max-within-20": ("jumps", "max", 20),
    "rails_int32-default-within-3000": ("rails_int32", "default", 3000),
}
INVENTED = {"invented-int16": (1, 20, 150, 32, np.int16), "invented-int32": (2, 12, 200, 7, np.int32)}
NAMES = [*ENCODED, *INVENTED]


def digest(samples):
    return hashlib.sha256(f"{samples.dtype.str} {samples.shape} ".encode() + samples.tobytes()).hexdigest()


def stored_stream(name):
    return (FOLDER / f"{name}.mclp").read_bytes()


def stored_digest(name):
    return dict(line.split()[::-1] for line in DIGESTS.read_text().splitlines())[name]


def _make(name):
    if name in INVENTED:
        return invent(*INVENTED[name])
    signal, *options = ENCODED[name]
    codec, samples = Mclp(*options), (SIGNALS | ARRAYS)[signal]()
    stream = codec.encode(samples)
    return stream, codec.decode(stream) if codec.lossy else samples


if __name__ == "__main__":
    for name in NAMES:
        if not (FOLDER / f"{name}.mclp").exists():
            stream, samples = _make(name)
            (FOLDER / f"{name}.mclp").write_bytes(stream)
            with DIGESTS.open("a") as file:
                print(digest(samples), name, file=file)
