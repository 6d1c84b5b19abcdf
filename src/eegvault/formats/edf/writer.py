"""Writes clips as strictly valid EDF+C or BDF+C, whatever their source was like.

    def read(spans):
        return [recording.signals[index].digital(start=start, stop=stop) for index, start, stop in spans]

    for clip in plan_clips(description, timeline, signals=[0, 3], start=60, stop=90):
        file.writelines(write_clip(deidentify(clip), read))    # a file each; BDF if clip.sample_bytes == 3

Digital samples are never changed. The rest is changed only as far as validity needs:

- Limits that are invalid, or that the samples exceed, are restated (see `calibration.py`).
- Header texts become printable ASCII (see `identification.py`). Annotations stay Unicode.
- A start that is unknown or before 1970 is written as `Startdate X`. A fraction of a second in the start
  becomes the first record's time.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from decimal import Decimal
from typing import Any

from numpy.typing import NDArray

from eegvault.errors import ArgumentError
from eegvault.formats.ascii import printable
from eegvault.formats.edf.calibration import with_valid_limits
from eegvault.formats.edf.clips import MAX_RECORD_BYTES, Clip, ClipSignal
from eegvault.formats.edf.compose import (
    NUMBER_WIDTH,
    Preamble,
    annotation_list,
    compose_header,
    compose_records,
    time_keeping_list,
)
from eegvault.formats.edf.identification import patient_field, recording_field
from eegvault.formats.edf.signals import ANNOTATION_LABEL, SignalHeader
from eegvault.formats.layout import ceil_div

ReadSamples = Callable[[Sequence[tuple[int, int, int]]], Sequence[NDArray[Any]]]

BLOCK_BYTES = 16 << 20
_FIRST_YEAR = 1970  # pyedflib refuses earlier starts


def write_clip(clip: Clip, read: ReadSamples) -> Iterator[bytes]:
    """The file's bytes, in pieces of about `BLOCK_BYTES`.

    `read` takes a (data signal index, start, stop) for each of the clip's signals, and returns those digital
    samples as one-dimensional arrays. It is asked for everything twice: this call checks the samples
    against their limits, and the iterator writes them. So a refusal, an ArgumentError that names the
    signal, comes before the first byte.
    """
    if clip.start and clip.start.year < _FIRST_YEAR:
        clip = replace(clip, start=None)
    notes = _AnnotationBlocks(clip)
    record_bytes = notes.width + clip.sample_bytes * sum(s.header.samples_per_record for s in clip.signals)
    if record_bytes + clip.sample_bytes > MAX_RECORD_BYTES:
        raise ArgumentError("a record of this clip would be over 10 MB: choose fewer signals")
    if clip.records >= 10**NUMBER_WIDTH:
        raise ArgumentError("this clip would have more records than a header can count: choose a shorter span")
    step = max(1, BLOCK_BYTES // record_bytes)
    blocks = [range(first, min(first + step, clip.records)) for first in range(0, clip.records, step)]
    preamble = Preamble(
        signals=_valid_signals(clip, (_read_block(clip, read, records) for records in blocks)),
        sample_bytes=clip.sample_bytes,
        records=clip.records,
        record_duration=clip.record_duration,
        annotation_bytes=notes.width,
        start=clip.start,
        patient=patient_field(clip.patient),
        recording=recording_field(clip.recording),
    )

    def pieces() -> Iterator[bytes]:
        yield compose_header(preamble)
        for records in blocks:
            yield compose_records(preamble, _read_block(clip, read, records), list(map(notes.block, records)))

    return pieces()


def sample_spans(clip: Clip, records: range) -> list[tuple[int, int, int]]:
    """The (data signal index, start, stop) of the source's samples that these records of the clip hold."""
    spans = []
    for signal in clip.signals:
        first, width = signal.first_sample, signal.header.samples_per_record
        spans.append((signal.index, first + records.start * width, first + records.stop * width))
    return spans


def _read_block(clip: Clip, read: ReadSamples, records: range) -> Sequence[NDArray[Any]]:
    spans = sample_spans(clip, records)
    samples = read(spans)
    if [row.shape for row in samples] != [(stop - start,) for _, start, stop in spans]:
        raise ArgumentError("the samples given for a clip are not those asked for")
    return samples


def _valid_signals(clip: Clip, blocks: Iterator[Sequence[NDArray[Any]]]) -> list[SignalHeader]:
    extremes = [[(int(row.min()), int(row.max())) for row in block] for block in blocks]
    return [
        _valid_signal(signal, min(low for low, _ in pairs), max(high for _, high in pairs), clip.sample_bytes)
        for signal, pairs in zip(clip.signals, zip(*extremes, strict=True), strict=True)
    ]


def _valid_signal(signal: ClipSignal, lowest: int, highest: int, sample_bytes: int) -> SignalHeader:
    header = with_valid_limits(signal.header, lowest, highest, sample_bytes)
    if header is None:
        raise ArgumentError(f"no valid header can state the calibration of {signal.name!r}, so leave it out")
    label = printable(header.label)
    if ANNOTATION_LABEL.match(label):
        raise ArgumentError(f"readers would take {signal.name!r} for annotations, so leave it out")
    return replace(
        header,
        label=label,
        unit=printable(header.unit),
        transducer=printable(header.transducer),
        prefilter=printable(header.prefilter),
    )


class _AnnotationBlocks:
    """Spreads the annotations evenly over the records: every record is as wide as the fullest."""

    def __init__(self, clip: Clip) -> None:
        self._origin = Decimal(clip.start.microsecond if clip.start else 0) / 10**6
        self._duration = Decimal(str(clip.record_duration))
        lists = [annotation_list(replace(n, onset=n.onset + float(self._origin))) for n in clip.annotations]
        share = max(1, ceil_div(len(lists), clip.records))
        self._shares = [b"".join(lists[first : first + share]) for first in range(0, len(lists), share)]
        latest_time = int(self._origin + clip.records * self._duration) + Decimal("0.9999999")
        self.width = len(time_keeping_list(latest_time)) + max(map(len, self._shares), default=0)

    def block(self, record: int) -> bytes:
        share = self._shares[record] if record < len(self._shares) else b""
        return time_keeping_list(self._origin + record * self._duration) + share
