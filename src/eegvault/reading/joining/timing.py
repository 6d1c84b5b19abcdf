"""Where each recording lies on the joined time axis, with its segments and annotations."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime
from itertools import pairwise

from eegvault.formats.description import TIME_DECIMALS, Annotation, Segment
from eegvault.reading.joining.order import Span, not_joinable
from eegvault.store.generation import Generation
from eegvault.store.manifest import Manifest


def place(spans: Sequence[Span]) -> tuple[list[float], float]:
    """The seconds at which each span begins, and the most by which one begins later than its own clock says.

    A span that overlaps the one before by no more than rounding explains follows it at once, so no sample is lost.
    """
    offsets, moved = [0.0], 0.0
    for before, after in pairwise(spans):
        _refuse_overlap(before, after)
        end = round(offsets[-1] + _end(before.manifest), TIME_DECIMALS)
        late = end - after.stated
        is_seamless = abs(late) <= _sample_seconds(before.manifest) / 2
        offsets.append(end if is_seamless else max(after.stated, end))
        moved = max(moved, 0 if is_seamless else late)
    return offsets, moved


def joined_segments(spans: Sequence[Span], offsets: Sequence[float], widths: Sequence[int]) -> tuple[Segment, ...]:
    """One record of each span counts as so many of the join as `widths` says."""
    joined: list[Segment] = []
    for span, offset, width in zip(spans, offsets, widths, strict=True):
        first, *others = span.members
        for other in others:
            if other.manifest.segments != first.manifest.segments:
                ids = f"{first.manifest.id} and {other.manifest.id}"
                raise not_joinable(f"{ids} begin together, but differ in their length, gaps or records")
        own = [
            Segment(round(offset + s.start, TIME_DECIMALS), s.duration, s.records * width)
            for s in first.manifest.segments
        ]
        if joined and math.isclose((last := joined[-1]).start + last.duration, own[0].start, rel_tol=0, abs_tol=1e-8):
            duration = round(joined.pop().duration + own[0].duration, TIME_DECIMALS)
            own[0] = Segment(last.start, duration, last.records + own[0].records)
        joined += own
    return tuple(joined)


def offset_of_notes(notes: Generation, start: datetime | None) -> float:
    """Of a recording without samples, such as a hypnogram."""
    if not (start and notes.manifest.start):
        raise not_joinable(f"{notes.manifest.id} has no samples, and no start time says where its annotations lie")
    return (notes.manifest.start - start).total_seconds()


def joined_annotations(placed: Sequence[tuple[Generation, float]]) -> tuple[Annotation, ...]:
    """One that two recordings share, as the data files of one header do, counts once."""
    notes: Counter[Annotation] = Counter()
    for member, offset in placed:
        notes |= Counter(replace(a, onset=round(a.onset + offset, TIME_DECIMALS)) for a in member.details.annotations)
    return tuple(sorted(notes.elements(), key=lambda note: note.onset))


def _refuse_overlap(before: Span, after: Span) -> None:
    overlap = before.stated + _end(before.manifest) - after.stated
    rounding = 1.0 if before.is_rounded and after.is_rounded else 0.0
    if round(overlap, 6) > max(1.5 * _sample_seconds(before.manifest), rounding):
        ids = f"{before.manifest.id} and {after.manifest.id}"
        raise not_joinable(f"{ids} overlap: the second begins {overlap:.9g} s before the first ends")


def _end(manifest: Manifest) -> float:
    return max(segment.start + segment.duration for segment in manifest.segments)


def _sample_seconds(manifest: Manifest) -> float:
    return 1 / max(group.rate or 0 for group in manifest.groups)
