"""Where a recording has samples, where it has none, and where it has two."""

from collections.abc import Iterable, Sequence

from eegvault.formats.description import Segment

Span = tuple[float, float]

_ROUNDING = 1e-6


def covered(segments: Sequence[Segment], ignoring: float = _ROUNDING) -> list[Span]:
    """In order of time. Gaps no longer than `ignoring` are closed."""
    return _merged(_spans(segments), ignoring)


def gaps(segments: Sequence[Segment], start: float, end: float) -> list[Span]:
    """The times without samples from `start` to `end`, be they before or after the recording."""
    edges = [start, *(time for span in _merged(_within(segments, start, end)) for time in span), end]
    return [(low, high) for low, high in zip(edges[::2], edges[1::2], strict=True) if high - low > _ROUNDING]


def overlaps(segments: Sequence[Segment], start: float, end: float) -> list[Span]:
    found, reach = [], start
    for low, high in _within(segments, start, end):
        if min(high, reach) - low > _ROUNDING:
            found.append((low, min(high, reach)))
        reach = max(reach, high)
    return _merged(found)


def _spans(segments: Sequence[Segment]) -> list[Span]:
    return sorted((segment.start, segment.start + segment.duration) for segment in segments)


def _within(segments: Sequence[Segment], start: float, end: float) -> list[Span]:
    touching = [segment for segment in segments if segment.start < end and segment.start + segment.duration > start]
    return [(max(low, start), min(high, end)) for low, high in _spans(touching)]


def _merged(spans: Iterable[Span], ignoring: float = _ROUNDING) -> list[Span]:
    merged: list[Span] = []
    for low, high in spans:
        if merged and low - merged[-1][1] <= ignoring:
            merged[-1] = merged[-1][0], max(high, merged[-1][1])
        else:
            merged.append((low, high))
    return merged
