"""Where each recording lies on the joined time axis, with its segments and annotations."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime
from itertools import pairwise

from eegvault.formats.description import Annotation, Segment
from eegvault.reading.joining.order import Span, not_joinable
from eegvault.store.generation import Generation
from eegvault.store.manifest import Manifest

_DECIMALS = 9


def place(spans: Sequence[Span]) -> tuple[list[float], float]:
    """The seconds at which each span begins, and the most by which one begins later than its own clock says.

    A span that overlaps the one before by no more than rounding explains follows it at once, so no sample is lost.
    """
    origin, offsets, moved = spans[0][0].manifest.start, [0.0], 0.0
    for before, after in pairwise(span[0].manifest for span in spans):
        end, sample = round(offsets[-1] + _end(before), _DECIMALS), _sample_seconds(before)
        stated = _between(origin, after.start)
        _refuse_overlap(before, after)
        if stated is None or abs(stated - end) <= sample / 2:
            offsets.append(end)
        else:
            offsets.append(max(stated, end))
            moved = max(moved, end - stated)
    return offsets, moved


def joined_segments(spans: Sequence[Span], offsets: Sequence[float], widths: Sequence[int]) -> tuple[Segment, ...]:
    """One record of each span counts as so many of the join as `widths` says."""
    joined: list[Segment] = []
    for (first, *others), offset, width in zip(spans, offsets, widths, strict=True):
        for other in others:
            if other.manifest.segments != first.manifest.segments:
                ids = f"{first.manifest.id} and {other.manifest.id}"
                raise not_joinable(f"{ids} begin together, but differ in their length, gaps or records")
        own = [
            Segment(round(offset + s.start, _DECIMALS), s.duration, s.records * width) for s in first.manifest.segments
        ]
        if joined and math.isclose((last := joined[-1]).start + last.duration, own[0].start, rel_tol=0, abs_tol=1e-8):
            duration = round(joined.pop().duration + own[0].duration, _DECIMALS)
            own[0] = Segment(last.start, duration, last.records + own[0].records)
        joined += own
    return tuple(joined)


def offset_of_notes(notes: Generation, start: datetime | None) -> float:
    """Of a recording without samples, such as a hypnogram."""
    offset = _between(start, notes.manifest.start)
    if offset is None:
        raise not_joinable(f"{notes.manifest.id} has no samples, and no start time says where its annotations lie")
    return offset


def joined_annotations(placed: Sequence[tuple[Generation, float]]) -> tuple[Annotation, ...]:
    """One that two recordings share, as the data files of one header do, counts once."""
    notes: Counter[Annotation] = Counter()
    for member, offset in placed:
        notes |= Counter(replace(a, onset=round(a.onset + offset, _DECIMALS)) for a in member.details.annotations)
    return tuple(sorted(notes.elements(), key=lambda note: note.onset))


def _refuse_overlap(before: Manifest, after: Manifest) -> None:
    if not (before.start and after.start):
        return
    overlap = _end(before) - (after.start - before.start).total_seconds()
    is_rounded = not (before.start.microsecond or after.start.microsecond)
    if round(overlap, 6) > max(1.5 * _sample_seconds(before), is_rounded):
        raise not_joinable(
            f"{before.id} and {after.id} overlap: the second begins {overlap:.9g} s before the first ends"
        )


def _between(first: datetime | None, second: datetime | None) -> float | None:
    return (second - first).total_seconds() if first and second else None


def _end(manifest: Manifest) -> float:
    return max(segment.start + segment.duration for segment in manifest.segments)


def _sample_seconds(manifest: Manifest) -> float:
    return 1 / max(group.rate or 0 for group in manifest.groups)
