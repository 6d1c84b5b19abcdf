"""Writes clips as strictly valid EDF+C or BDF+C, whatever their source was like.

    for clip in plan_clips(description, timeline, signals=[0, 3], start=60, stop=90):
        plan = plan_file(clip, read)
        file.writelines(write_file(plan, read))    # a file each; BDF if plan.preamble.sample_bytes == 3

A clip is changed only as far as validity needs, and `changes.py` tells what a user could not foresee:

- Samples that are too wide are shifted or scaled (see `coding.py`), and limits are restated (see `calibration.py`).
- Header texts become printable ASCII (see `identification.py` and `labels.py`). Annotations stay Unicode.
- Invalid samples, and the rest of a last record that the samples do not fill, are marked by annotations.
- A fraction of a second in the start becomes the first record's time.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass
from decimal import Decimal
from typing import Any

import numpy as np
from numpy.typing import NDArray

from eegvault.errors import ArgumentError
from eegvault.formats.ascii import printable
from eegvault.formats.description import Annotation
from eegvault.formats.edf.annotation_blocks import AnnotationBlocks, AnnotationLists
from eegvault.formats.edf.clip_samples import ReadSamples, Survey, blocks, read_block, survey
from eegvault.formats.edf.clips import Clip, ClipSignal
from eegvault.formats.edf.coding import Coding, choose_codings
from eegvault.formats.edf.compose import NUMBER_WIDTH, Preamble, compose_header, compose_records
from eegvault.formats.edf.identification import patient_field, recording_field
from eegvault.formats.edf.labels import following, written_labels
from eegvault.formats.edf.signals import SignalHeader
from eegvault.formats.edf.ticks import ADVISED_RECORD_BYTES, is_writable
from eegvault.formats.layout import divisors
from eegvault.formats.units import plain_unit

PADDING, INVALID = "BAD_ACQ_SKIP", "BAD_NAN"  # as MNE marks these
FIRST_YEAR = 1970  # pyedflib refuses earlier starts
_MAX_RECORD_BYTES = 10 << 20  # and larger records


@dataclass(frozen=True)
class FilePlan:
    """All of a clip's file but its samples. A record holds `ticks` of the clip's."""

    clip: Clip
    preamble: Preamble
    ticks: int
    codings: Sequence[Coding]
    surveys: Sequence[Survey]
    annotations: AnnotationBlocks
    annotation_count: int

    @property
    def record_bytes(self) -> int:
        samples = sum(signal.samples_per_record for signal in self.preamble.signals)
        return (samples + self.preamble.annotation_samples) * self.preamble.sample_bytes


def plan_file(clip: Clip, read: ReadSamples, wanted_bytes: int = 2) -> FilePlan:
    """Reads all samples, so that a refusal, an ArgumentError that names the signal, comes before the first byte."""
    labels, surveys = written_labels(clip.signals), survey(clip, read)
    sample_bytes, codings = choose_codings(clip, read, surveys, wanted_bytes)
    start = clip.start if clip.start and clip.start.year >= FIRST_YEAR else None
    marked = [*following(clip.annotations, clip.signals, labels), *_marks(clip, labels, surveys)]
    lists = AnnotationLists(marked, Decimal(start.microsecond if start else 0) / 10**6)
    ticks, annotations = _records(clip, lists, sample_bytes)
    preamble = Preamble(
        signals=[_header(*parts, ticks) for parts in zip(clip.signals, labels, codings, strict=True)],
        sample_bytes=sample_bytes,
        records=clip.ticks // ticks,
        record_duration=float(clip.tick.written * ticks),
        annotation_bytes=annotations.width,
        start=start,
        patient=patient_field(clip.patient),
        recording=recording_field(clip.recording, unwritten_start=None if start else clip.start),
    )
    plan = FilePlan(clip, preamble, ticks, codings, surveys, annotations, len(marked))
    if plan.record_bytes > _MAX_RECORD_BYTES:
        raise ArgumentError("a record of this clip would be over 10 MB: choose fewer signals")
    if preamble.records >= 10**NUMBER_WIDTH:
        raise ArgumentError("this clip would have more records than a header can count: choose a shorter span")
    return plan


def write_file(plan: FilePlan, read: ReadSamples) -> Iterator[bytes]:
    """The file's bytes, a block at a time."""
    yield compose_header(plan.preamble)
    for records, samples in file_samples(plan, read):
        yield compose_records(plan.preamble, samples, list(map(plan.annotations.block, records)))


def file_samples(plan: FilePlan, read: ReadSamples) -> Iterator[tuple[range, list[NDArray[Any]]]]:
    """Runs of records, each with the digital samples that the file has for every signal."""
    clip, samples = plan.clip, list[NDArray[Any]]()
    for ticks in blocks(clip, plan.ticks, plan.annotations.width):
        rows = read_block(clip, read, ticks)
        rows = [code(row) for code, row in zip(plan.codings, rows, strict=True)] if len(rows[0]) else _last(samples)
        samples = [_padded(row, len(ticks) * s.per_tick) for s, row in zip(clip.signals, rows, strict=True)]
        yield range(ticks.start // plan.ticks, ticks.stop // plan.ticks), samples


def _last(samples: Sequence[NDArray[Any]]) -> list[NDArray[Any]]:
    return [row[-1:] for row in samples]


def _padded(samples: NDArray[Any], length: int) -> NDArray[Any]:
    return samples if len(samples) == length else np.pad(samples, (0, length - len(samples)), mode="edge")


def _marks(clip: Clip, labels: Sequence[str], surveys: Sequence[Survey]) -> Iterator[Annotation]:
    for signal, label, found in zip(clip.signals, labels, surveys, strict=True):
        for start, stop in (found.gaps.reshape(-1, 2) * float(clip.tick.seconds / signal.per_tick)).tolist():
            yield Annotation(start, stop - start, f"{INVALID}@@{label}")
    if clip.is_padded:
        yield Annotation(clip.duration, float(clip.ticks * clip.tick.seconds) - clip.duration, PADDING)


def _records(clip: Clip, lists: AnnotationLists, sample_bytes: int) -> tuple[int, AnnotationBlocks]:
    """The longest record of up to a second that divides the clip, and keeps the advised size with its annotations."""
    tick, tick_bytes = clip.tick.written, sample_bytes * sum(signal.per_tick for signal in clip.signals)
    counts = [n for n in reversed(divisors(clip.ticks)) if n > 1 and n * tick <= 1 and is_writable(n * tick)]
    for count in (*(n for n in counts if n * tick_bytes < ADVISED_RECORD_BYTES), 1):
        spare = (ADVISED_RECORD_BYTES - count * tick_bytes) // sample_bytes * sample_bytes
        duration = Decimal(count * tick.numerator) / tick.denominator
        annotations = AnnotationBlocks(lists, clip.ticks // count, duration, count * tick_bytes, spare)
        if annotations.width <= spare and not (annotations.has_spilled and spare < count * tick_bytes):
            break
    return count, annotations


def _header(signal: ClipSignal, label: str, coding: Coding, ticks: int) -> SignalHeader:
    source = signal.source
    unit = "" if math.isnan(source.gain) else plain_unit(source.unit)
    texts = label, unit, printable(source.transducer), printable(source.prefilter)
    return SignalHeader(*texts, **asdict(coding.limits), samples_per_record=signal.per_tick * ticks)
