"""Puts together the description of a file of frames, and holds it to the limits that all such formats share."""

import math
import pickle
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from functools import partial

from eegvault.formats.clock import LONGEST_SECONDS, Clock, require_few_events
from eegvault.formats.description import (
    Annotation,
    Description,
    Records,
    SignalDescription,
    Timeline,
    UnreadableStudyError,
)
from eegvault.formats.warnings import Warnings

MOST_SIGNALS = 4096
MOST_FRAME_SAMPLES = 8192
MOST_BREAK_BYTES = 32 << 20
MOST_FIELD_CHARACTERS = 1024

_MOST_RECORDING_CHARACTERS = 1 << 16
_LEAST_GAIN, _MOST_GAIN, _MOST_OFFSET = 1e-20, 1e20, 1e30  # so that physical values fit a float32


@dataclass(frozen=True)
class Contents:
    """What a parser found. `records` are frames, and each slot of theirs is one of the `signals`."""

    records: Records
    signals: Sequence[SignalDescription]
    clock: Clock
    start: datetime | None
    annotations: Sequence[Annotation] = ()
    patient: str = ""
    recording: str = ""


def signal(slot: int, rate: float, label: str, unit: str, gain: float, zero: int = 0) -> SignalDescription:
    """`zero` is the digital value that stands for nothing. A gain of 0 means that there is no calibration."""
    gain = gain or math.nan
    return SignalDescription(slot, rate, label, unit, "", "", None, None, None, None, gain, 0.0 - zero * gain)


def require_few_signals(count: int) -> None:
    if count > MOST_SIGNALS:
        raise UnreadableStudyError(f"it has over {MOST_SIGNALS:,} signals")


def assemble(format: str, parser_version: int, size: int, contents: Contents, warnings: Warnings) -> Description:
    _require_within_limits(contents)
    if not contents.records.count:
        warnings.add("no_records")
    if any(math.isnan(each.gain) for each in contents.signals):
        warnings.add("unusable_calibration")
    timeline = _timeline(contents, warnings)
    return Description(
        format=format,
        parser_version=parser_version,
        size=size,
        patient=contents.patient,
        recording=contents.recording[:_MOST_RECORDING_CHARACTERS],
        records=contents.records if contents.records.count else replace(contents.records, planar=False),
        signals=tuple(contents.signals),
        warnings=warnings.described(),
        read_timeline=partial(_known_timeline, pickle.dumps(timeline)),
    )


def _timeline(contents: Contents, warnings: Warnings) -> Timeline:
    segments = contents.clock.segments(contents.records.count)
    annotations = [note for note in contents.annotations if abs(note.onset) + (note.duration or 0) <= LONGEST_SECONDS]
    annotations.sort(key=lambda note: note.onset)
    if len(annotations) < len(contents.annotations):
        warnings.add("malformed_annotation")
    end = max(segment.start + segment.duration for segment in segments)
    if annotations and (annotations[0].onset < 0 or annotations[-1].onset > end):
        warnings.add("annotation_outside_data")
    return Timeline(contents.start, tuple(annotations), segments, ())


def _known_timeline(pickled: bytes, leftovers: Iterable[bytes]) -> Timeline:
    """A description goes with the task of every part, and bytes are far quicker to send than many annotations."""
    timeline: Timeline = pickle.loads(pickled)
    return timeline


def _require_within_limits(contents: Contents) -> None:
    require_few_signals(len(contents.signals))
    require_few_events(len(contents.annotations))
    if sum(contents.records.slots) > MOST_FRAME_SAMPLES:
        raise UnreadableStudyError(f"a frame has over {MOST_FRAME_SAMPLES:,} samples")
    if sum(size for _, size in contents.records.breaks) > MOST_BREAK_BYTES:
        raise UnreadableStudyError(f"over {MOST_BREAK_BYTES >> 20} MB lie between its blocks of samples")
    texts = [contents.patient, *(text for each in contents.signals for text in (each.label, each.unit))]
    if max(map(len, texts)) > MOST_FIELD_CHARACTERS:
        raise UnreadableStudyError(f"a label, a unit or the patient has over {MOST_FIELD_CHARACTERS:,} characters")
    for each in contents.signals:
        is_sane = _LEAST_GAIN <= abs(each.gain) <= _MOST_GAIN and abs(each.offset) <= _MOST_OFFSET
        if not is_sane and not math.isnan(each.gain):
            raise UnreadableStudyError("a signal's scale is too large or too small to be true")
