"""Which clips an export makes of a recording."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, fields, replace

from eegvault.errors import ArgumentError
from eegvault.formats.header import Header, SignalHeader
from eegvault.formats.timeline import Timeline
from eegvault.formats.writer import Clip, deidentify, plan_clips
from eegvault.pipeline.channels import choose_signals
from eegvault.store.generation import Generation
from eegvault.store.manifest import SignalInfo

MARGIN_SECONDS = 30.0
_LOSSY_MARK = "LOSSY"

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


def cut_clips(generation: Generation, cut: Cut) -> list[Clip]:
    """At least one clip, and no two alike."""
    manifest = generation.manifest
    signals = choose_signals(manifest, cut.channels)
    header = _header(generation)
    timeline = Timeline(manifest.start, generation.details.annotations, manifest.segments, ())
    clips = [
        clip
        for start, stop in _spans(timeline, cut)
        for clip in plan_clips(header, timeline, signals=signals, start=start, stop=stop)
    ]
    if not clips:
        end = max(segment.start + segment.duration for segment in manifest.segments)
        gaps = ", with gaps" if len(manifest.segments) > 1 else ""
        raise ArgumentError(f"recording {manifest.id} has no samples in that span; it lasts {end:.12g} s{gaps}")
    clips = list(dict.fromkeys(clips))
    if cut.deidentify:
        kept = None if cut.keep_annotations is None else _pattern(cut.keep_annotations).search
        clips = [deidentify(clip, keep_annotation=kept) for clip in clips]
    return list(map(_marked_lossy, clips)) if manifest.lossy else clips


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


def _marked_lossy(clip: Clip) -> Clip:
    """In the file itself, which outlives its name and the command's warning."""
    headers = (replace(s.header, prefilter=f"{_LOSSY_MARK} {s.header.prefilter}") for s in clip.signals)
    return replace(clip, signals=tuple(replace(s, header=h) for s, h in zip(clip.signals, headers, strict=True)))


def _header(generation: Generation) -> Header:
    """The source's header as it was read when it was archived, with its data signals alone."""
    manifest, details, layout = generation.manifest, generation.details, generation.manifest.layout
    widths = {group.name: group.samples_per_record for group in layout.groups}
    return Header(
        size=layout.size,
        data_offset=layout.data_offset,
        records=layout.records,
        record_duration=manifest.record_duration,
        sample_bytes=layout.sample_bytes,
        format=manifest.format,
        patient=details.patient,
        recording=details.recording,
        start=manifest.start,
        signals=tuple(_signal_header(signal, widths[signal.group]) for signal in manifest.signals),
        warnings=(),
    )


def _signal_header(signal: SignalInfo, samples_per_record: int) -> SignalHeader:
    shared = {field.name: getattr(signal, field.name) for field in fields(SignalHeader) if hasattr(signal, field.name)}
    return SignalHeader(**shared, samples_per_record=samples_per_record)
