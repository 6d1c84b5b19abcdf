"""Tries codecs on the user's own recordings: size, speed and error, from real round trips."""

import math
import random
import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numcodecs import Zstd
from numpy.typing import NDArray

from eegvault.codecs.base import SampleCodec, Samples
from eegvault.codecs.spec import DEFAULT, format_spec, parse_spec, takes
from eegvault.errors import ArgumentError, DamageError, SourceError, StoreError
from eegvault.formats.description import Description
from eegvault.formats.registry import NotARecordingError
from eegvault.pipeline.compare.excerpts import Excerpt, naming, read_excerpts
from eegvault.pipeline.sources.neighbours import with_neighbours
from eegvault.pipeline.sources.recognition import recognise
from eegvault.pipeline.sources.skipped import Skipped
from eegvault.pipeline.sources.source import Source, open_source
from eegvault.pipeline.sources.studies import as_file, find_studies
from eegvault.pipeline.sources.walk import find_sources, source_of
from eegvault.pipeline.steps.loss import Loss, finite
from eegvault.store.storage.location import Location, Options, PathLike

PEER = "zstd"
USUAL_SPECS = (
    "mclp", "mclp:level=max", "predictive", "spiht", "rls_tree",
    "mclp:max_error=5", "wavelet_packet", "threshold",
)  # fmt: skip
_MOST_RECORDINGS = 256


@dataclass(frozen=True)
class Row:
    """Speeds are samples a second, and errors digital counts. An exact result has no `snr_db`."""

    codec: str
    lossy: bool
    bits_per_sample: float
    ratio: float
    encode_speed: float
    decode_speed: float
    max_error: int
    rmse: float
    prd: float
    snr_db: float | None


@dataclass(frozen=True)
class Comparison:
    """`skipped` says which files in a folder look like recordings but cannot be read.

    `left_to_default` are the codecs that left some of the samples to the default one.
    """

    rows: list[Row]
    recordings: int
    samples: int
    samples_tried: int
    skipped: list[str]
    left_to_default: list[str]


def compare(files: Sequence[PathLike], specs: Sequence[str] = (), storage_options: Options | None = None) -> Comparison:
    """A row for each SPEC, or for the usual ones, and one for zstd. `files` may name folders."""
    codecs = [parse_spec(spec) for spec in specs or USUAL_SPECS if spec != PEER]
    by_name = {format_spec(codec): codec for codec in codecs} | {PEER: _Zstd()}
    recordings, skipped = _find_recordings([Location.of(file, storage_options) for file in files])
    excerpts = read_excerpts(recordings)
    trials = {name: list(_trials(codec, excerpts)) for name, codec in by_name.items()}
    return Comparison(
        rows=[_measure(name, by_name[name].lossy, trials[name]) for name in by_name],
        recordings=len(recordings),
        samples=round(sum(excerpt.weight * excerpt.samples.size for excerpt in excerpts)),
        samples_tried=sum(excerpt.samples.size for excerpt in excerpts),
        skipped=skipped,
        left_to_default=[name for name, codec in by_name.items() if any(_apart(codec, e).any() for e in excerpts)],
    )


class _Zstd:
    """The peer at its usual level, with as much of a sample codec's interface as a trial needs."""

    lossy = False

    def encode(self, samples: Samples) -> Any:
        return Zstd(level=3).encode(samples)

    def decode(self, stream: bytes, out: Samples) -> Any:
        return Zstd().decode(stream, out)

    def for_channels(self, labels: Sequence[str]) -> "_Zstd":
        return self

    def keeps_stated_error(self, original: Samples, decoded: Samples) -> bool:
        return bool(np.array_equal(original, decoded))


_Trial = tuple[SampleCodec | _Zstd, Samples, Excerpt]


def _find_recordings(places: list[Location]) -> tuple[list[tuple[Source, Description]], list[str]]:
    """A file that the user named must be a recording or its companion. Of very many, a fixed random choice is taken."""
    (found, _), named = with_neighbours(places, find_sources(places)), {place.url for place in places}
    studies = find_studies([item for item in found if isinstance(item, Source)]).companions
    companions = {companion.path for each in studies.values() for companion in each}
    found = [item for item in found if source_of(item).path not in companions]
    recordings: list[tuple[Source, Description]] = []
    skipped = []
    for item in random.Random(0).sample(found, len(found)):
        if len(recordings) == _MOST_RECORDINGS:
            break
        source = source_of(item)
        try:
            with naming(source):
                recordings.append((source, _describe(item, studies.get(source.path, ()))))
        except (SourceError, StoreError) as error:
            if source.path in named:
                raise
            if not isinstance(error, NotARecordingError):
                skipped.append(str(error))
    if not recordings:
        why = "".join(f"; {reason}" for reason in sorted(skipped)[:1])
        raise ArgumentError(f"there is no readable recording in {', '.join(map(str, places))}{why}")
    return sorted(recordings, key=lambda recording: recording[0].path), sorted(skipped)


def _describe(item: Source | Skipped, companions: Sequence[Source]) -> Description:
    if isinstance(item, Skipped):
        raise SourceError(item.reason)
    with open_source(item) as reader:
        description, refusal = recognise(item, reader, [*map(as_file, companions)], keep_other=False)
    if description is None:
        raise SourceError(f"it would be stored verbatim: {refusal}")
    return description


def _apart(codec: SampleCodec | _Zstd, excerpt: Excerpt) -> NDArray[np.bool_]:
    """As in a vault, the default codec takes floats, and the signals that a lossy one must leave exact."""
    is_taken = isinstance(codec, _Zstd) or takes(codec, excerpt.samples.dtype)
    return np.array([not is_taken or (codec.lossy and signal.must_stay_exact) for signal in excerpt.signals])


def _trials(codec: SampleCodec | _Zstd, excerpts: list[Excerpt]) -> Iterator[_Trial]:
    for excerpt in excerpts:
        exact = _apart(codec, excerpt)
        if not exact.all():
            labels = [signal.label for signal, apart in zip(excerpt.signals, exact, strict=True) if not apart]
            yield (
                codec.for_channels(labels),
                excerpt.samples[~exact] if exact.any() else excerpt.samples,
                excerpt,
            )
        if exact.any():
            yield parse_spec(DEFAULT), excerpt.samples[exact], excerpt


def _measure(name: str, lossy: bool, trials: list[_Trial]) -> Row:
    first, samples, _ = trials[0]
    _round_trip(name, first, np.ascontiguousarray(samples[:, :16]))  # what a first call loads is not timed
    sums, largest = np.zeros(8), 0
    for codec, samples, excerpt in trials:
        decoded, size, seconds = _round_trip(name, codec, samples)
        loss, variation = Loss.between(samples, decoded), finite(samples).var(axis=1, dtype=np.float64).sum()
        energies = loss.error_energy.sum(), loss.signal_energy.sum(), variation * loss.count
        sums += excerpt.weight * np.array(
            [samples.size, samples.size * excerpt.sample_bits / 8, size, *seconds, *energies]
        )
        largest = max(largest, int(loss.largest.max()))
    count, source_bytes, stored_bytes, encoding, decoding, error, energy, variation = sums.tolist()
    return Row(
        codec=name,
        lossy=lossy,
        bits_per_sample=8 * stored_bytes / count,
        ratio=source_bytes / stored_bytes,
        encode_speed=count / encoding,
        decode_speed=count / decoding,
        max_error=largest,
        rmse=math.sqrt(error / count),
        prd=100 * math.sqrt(error / energy) if energy else 0.0,
        snr_db=10 * math.log10(variation / error) if error and variation else None,
    )


def _round_trip(name: str, codec: SampleCodec | _Zstd, samples: Samples) -> tuple[Samples, int, list[float]]:
    decoded = np.empty_like(samples)
    start = time.perf_counter()
    stream = codec.encode(samples)
    middle = time.perf_counter()
    codec.decode(stream, decoded)
    stop = time.perf_counter()
    if not (codec.keeps_stated_error(samples, decoded) if codec.lossy else samples.tobytes() == decoded.tobytes()):
        raise DamageError(f"eegvault has a fault: {name} did not keep its stated error on these files")
    return decoded, len(stream), [middle - start, stop - middle]
