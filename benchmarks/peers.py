"""Size and CPU time, on one (channel, time) array, of the codecs that a user would otherwise pick."""

import resource
import subprocess
import tempfile
import time
import warnings
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

import numcodecs
import numpy as np
from numcodecs.abc import Codec

FLAC_OPTIONS = [
    *("-8", "--force-raw-format", "--endian=little", "--sign=signed", "--channels=1", "--sample-rate=44100"),
    *("--no-md5-sum", "--no-padding", "--no-seektable"),
]


@dataclass(frozen=True)
class Cost:
    samples: int
    size: int
    encode_seconds: float
    decode_seconds: float

    @property
    def bits_a_sample(self) -> float:
        return 8 * self.size / self.samples


def total(costs: Iterable[Cost]) -> Cost:
    return Cost(*map(sum, zip(*(vars(cost).values() for cost in costs), strict=True)))


def quickest(costs: Iterable[Cost]) -> Cost:
    """The least disturbed of several runs on the same samples."""
    return Cost(*map(min, zip(*(vars(cost).values() for cost in costs), strict=True)))


def measure(codec: Codec, pieces: Sequence[np.ndarray], max_error: int = 0) -> Cost:
    """Codes each piece through the numcodecs interface, and checks what comes back."""
    start = time.process_time()
    streams = [codec.encode(piece) for piece in pieces]
    middle = time.process_time()
    decoded = [codec.decode(stream) for stream in streams]
    end = time.process_time()
    for piece, back in zip(pieces, decoded, strict=True):
        if np.abs(np.frombuffer(back, piece.dtype) - piece.ravel().astype(np.int64)).max() > max_error:
            raise AssertionError(f"{codec} did not give the samples back")
    return Cost(sum(piece.size for piece in pieces), sum(map(len, streams)), middle - start, end - middle)


def zstd(samples: np.ndarray) -> Cost:
    return measure(numcodecs.Zstd(3), [samples])


def pcodec(samples: np.ndarray) -> Cost:
    return measure(numcodecs.PCodec(level=8), list(samples))


def wavpack(samples: np.ndarray) -> Cost:
    from wavpack_numcodecs.wavpack import WavPack

    with warnings.catch_warnings(action="ignore"):  # about threads, which one core does not need
        return measure(WavPack(level=3), [np.ascontiguousarray(samples.T)])


def flac(samples: np.ndarray) -> Cost:
    """Less the time that the program takes to start."""
    whole, start = flac_program(samples), flac_program(samples[:1, :16].copy())
    seconds = whole.encode_seconds - start.encode_seconds, whole.decode_seconds - start.decode_seconds
    return Cost(whole.samples, whole.size, *seconds)


def flac_program(samples: np.ndarray) -> Cost:
    """`flac -8` and `flac -t`, on one channel after the other in a mono stream. int32 must hold 24 bits."""
    width = min(samples.itemsize, 3)
    with tempfile.TemporaryDirectory() as folder:
        raw, packed = Path(folder, "samples.raw"), Path(folder, "samples.flac")
        raw.write_bytes(samples.view(np.uint8).reshape(-1, samples.itemsize)[:, :width].tobytes())
        encoding = _program_seconds(["flac", "-s", *FLAC_OPTIONS, f"--bps={8 * width}", raw, "-o", packed])
        return Cost(samples.size, packed.stat().st_size, encoding, _program_seconds(["flac", "-s", "-t", packed]))


def _program_seconds(command: Sequence[str | Path]) -> float:
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    subprocess.run(command, check=True, capture_output=True)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


PEERS: dict[str, Callable[[np.ndarray], Cost]] = {
    "zstd -3": zstd,
    "pcodec": pcodec,
    "WavPack": wavpack,
    "flac -8": flac,
}
