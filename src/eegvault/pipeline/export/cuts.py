"""Which clips an export makes of a recording."""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from os import PathLike
from pathlib import Path

from eegvault.errors import ArgumentError
from eegvault.formats.description import Timeline
from eegvault.formats.edf.clips import Clip, mark_lossy, plan_clips
from eegvault.formats.edf.format import Edf
from eegvault.formats.edf.identification import patient_subfields
from eegvault.pipeline.export.deidentifying import deidentify, identity, kept_of, secret_days
from eegvault.reading.channel_choice import choose_signals
from eegvault.store.generation import Generation

MARGIN_SECONDS = 30.0

Span = tuple[float | None, float | None]


@dataclass(frozen=True)
class Cut:
    """The options of `eegvault export`. Times are seconds from the recording's first sample."""

    start: float | None = None
    end: float | None = None
    around: str | None = None
    margin: float | None = None
    channels: Sequence[str] = ()
    deidentify: bool = False
    keep_annotations: str | None = None
    keep_age: bool = False
    keep_sex: bool = False
    shift_dates: str | PathLike[str] | None = field(default=None, repr=False)

    def __post_init__(self) -> None:
        if self.around is not None and (self.start, self.end) != (None, None):
            raise ArgumentError("choose either --around, or --start and --end")
        if self.around is not None and not self.around.strip():
            raise ArgumentError("--around needs a text to look for")
        if self.margin is not None and self.around is None:
            raise ArgumentError("--margin goes with --around")
        if self.margin is not None and not 0 <= self.margin < math.inf:
            raise ArgumentError("--margin must be zero or more seconds")
        if self.start is not None and self.end is not None and self.end <= self.start:
            raise ArgumentError("--end must come after --start")
        if self.keep_annotations is not None and not self.deidentify:
            raise ArgumentError("--keep-annotations goes with --deidentify; without that, all annotations stay")
        if self.shift_dates is not None and not (self.shift_dates and isinstance(self.shift_dates, str | PathLike)):
            raise ArgumentError("--shift-dates needs the path of a file that holds a secret key")
        for flag in ("keep_age", "keep_sex", "shift_dates"):
            if getattr(self, flag) and not self.deidentify:
                raise ArgumentError(f"--{flag.replace('_', '-')} goes with --deidentify")


def cut_clips(generation: Generation, cut: Cut) -> list[Clip]:
    """At least one clip, and no two alike."""
    manifest = generation.manifest
    signals = choose_signals(manifest, cut.channels)
    description, timeline = generation.description, generation.timeline
    if not manifest.format.startswith(Edf.names):
        description = replace(description, patient=patient_subfields(generation.patient))
    clips = [
        clip
        for start, stop in _spans(timeline, cut)
        for clip in plan_clips(description, timeline, signals=signals, start=start, stop=stop)
    ]
    if not clips:
        end = max(segment.start + segment.duration for segment in manifest.segments)
        gaps = ", with gaps" if len(manifest.segments) > 1 else ""
        raise ArgumentError(f"recording {manifest.id} has no samples in that span; it lasts {end:.12g} s{gaps}")
    clips = list(dict.fromkeys(clips))
    if cut.deidentify:
        patient = kept_of(generation.patient, age=cut.keep_age, sex=cut.keep_sex)
        days = secret_days(generation, Path(cut.shift_dates)) if cut.shift_dates else None
        matches = None if cut.keep_annotations is None else _pattern(cut.keep_annotations).search
        clips = [deidentify(clip, patient, days, matches) for clip in clips]
    return list(map(mark_lossy, clips)) if manifest.lossy else clips


def unmet_wishes(generation: Generation, cut: Cut) -> Iterator[str]:
    """Notes on what was to be kept, and the recording does not have."""
    if cut.keep_age and generation.patient.age is None:
        yield "The recording gives no age to keep."
    if cut.keep_sex and generation.patient.sex is None:
        yield "The recording gives no sex to keep."
    if cut.shift_dates and generation.manifest.start is None:
        yield "The recording has no date to shift."
    elif cut.shift_dates and identity(generation) is None:
        yield "The recording names no patient, so its dates move by an offset that no other recording shares."


def _spans(timeline: Timeline, cut: Cut) -> list[Span]:
    if cut.around is None:
        return [(cut.start, cut.end)]
    margin = MARGIN_SECONDS if cut.margin is None else cut.margin
    notes = [note for note in timeline.annotations if cut.around.casefold() in note.text.casefold()]
    if not notes:
        raise ArgumentError(f"no annotation holds the text {cut.around!r}; `eegvault show` lists them")
    if not margin and not all(note.duration for note in notes):
        raise ArgumentError(f"an annotation with the text {cut.around!r} has no duration, so give a --margin")
    return [(note.onset - margin, note.onset + (note.duration or 0) + margin) for note in notes]


def _pattern(text: str) -> re.Pattern[str]:
    if not text:
        raise ArgumentError("--keep-annotations needs a pattern; '.' keeps every annotation")
    try:
        return re.compile(text, re.IGNORECASE)
    except re.error as error:
        raise ArgumentError(f"--keep-annotations takes a regular expression, which {text!r} is not: {error}") from None
