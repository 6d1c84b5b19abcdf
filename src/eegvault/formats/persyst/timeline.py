"""The sections [SampleTimes] and [Comments]."""

from eegvault.formats import text
from eegvault.formats.clock import Clock
from eegvault.formats.description import Annotation
from eegvault.formats.ini import Section, unquoted
from eegvault.formats.warnings import Warnings

_ROUNDING_SECONDS = 0.002  # both ends of a difference are rounded to milliseconds


def set_clock(clock: Clock, sample_times: Section, warnings: Warnings) -> None:
    """The times count from a zero that differs between files, so only their differences are used."""
    entries = []
    for line in sample_times.lines:
        key, _, value = line.partition("=")
        frame, time = text.integer(key), text.number(unquoted(value))
        if frame is None or frame < 0 or time is None:
            warnings.add("unknown_gap")
        else:
            entries.append((frame, time))
    entries.sort()
    for frame, time in entries[1:]:
        since_start = round(time - entries[0][1], 6) + entries[0][0] / clock.rate
        clock.compare(frame, since_start, max(_ROUNDING_SECONDS, 1 / clock.rate), warnings)


def read_comments(comments: Section, clock: Clock, warnings: Warnings) -> list[Annotation]:
    notes = [_comment(line) for line in comments.lines]
    if None in notes:
        warnings.add("malformed_annotation")
    if any(note and note.onset >= clock.first_gap for note in notes):
        warnings.unconfirmed("comments after a gap, whose onsets are taken as written and may leave the gap out")
    return [note for note in notes if note]


def _comment(line: str) -> Annotation | None:
    """From `onset,duration,state,type,text`."""
    fields = line.split(",", 4)
    if len(fields) < 5:
        return None
    onset, duration = text.number(fields[0]), text.number(fields[1].strip() or "0")
    if onset is None or duration is None:
        return None
    return Annotation(onset, duration if duration > 0 else None, fields[4].strip())
