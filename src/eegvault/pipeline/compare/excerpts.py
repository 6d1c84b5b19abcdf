"""Picks and reads as much of the user's recordings as codecs can be tried on in a short time."""

from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass

import numpy as np

from eegvault.codecs.base import Samples
from eegvault.errors import SourceError, StoreError
from eegvault.formats import frames
from eegvault.formats.description import Description, SignalDescription
from eegvault.formats.layout import Group, Layout, ceil_div, chunk_length, plan_layout
from eegvault.pipeline.sources.source import Reader, Source, open_source

# Time goes on samples, on setting up each channel, and on reading. Any 16 excerpts stay within all three.
_MOST_SAMPLES, _MOST_CHANNELS, _MOST_BYTES = 8 << 20, 1024, 256 << 20
_FEWEST = 16
_COUNTS = (256, 128, 64, 32, _FEWEST)


@dataclass(frozen=True)
class Excerpt:
    """`weight` is the number of the recordings' samples that each sample here stands for."""

    signals: tuple[SignalDescription, ...]
    samples: Samples
    sample_bits: int
    weight: float


@dataclass(frozen=True, eq=False)
class _Strip:
    """The signals that would share a chunk, over a whole recording."""

    source: Source
    description: Description
    layout: Layout
    group: Group
    signals: tuple[int, ...]

    @property
    def size(self) -> int:
        return len(self.signals) * self.group.length


@dataclass(frozen=True)
class _Window:
    strip: _Strip
    start: int
    stop: int

    @property
    def size(self) -> int:
        return len(self.strip.signals) * (self.stop - self.start)

    @property
    def records(self) -> range:
        width = self.strip.group.samples_per_record
        return range(self.start // width, ceil_div(self.stop, width))


def read_excerpts(recordings: Sequence[tuple[Source, Description]]) -> list[Excerpt]:
    """All samples if they are few, or else windows at even steps through all of them."""
    strips = [strip for source, description in recordings for strip in _strips(source, description) if strip.size]
    if not strips:
        raise SourceError("there are no samples in these files")
    return [_read(window, weight) for window, weight in _choose(strips).items()]


@contextmanager
def naming(source: Source) -> Iterator[None]:
    """Adds the file's name to an error. That is for the user's own command, and never for a log."""
    try:
        yield
    except (SourceError, StoreError) as error:
        raise type(error)(f"{source.path}: {error}") from None


def _strips(source: Source, description: Description) -> Iterator[_Strip]:
    layout = plan_layout(description)
    for group in layout.groups:
        height = group.chunk_shape[0]
        for first in range(0, len(group.signals), height):
            yield _Strip(source, description, layout, group, group.signals[first : first + height])


def _choose(strips: list[_Strip]) -> dict[_Window, float]:
    if sum(strip.size for strip in strips) <= _MOST_SAMPLES:
        whole = {window: 1.0 for strip in strips for window in _chunks(strip)}
        if _is_quick(whole):
            return whole
    choices = [_spread(strips, count) for count in _COUNTS]
    return next(filter(_is_quick, choices), choices[-1])


def _chunks(strip: _Strip) -> Iterator[_Window]:
    step = strip.group.chunk_shape[1]
    for start in range(0, strip.group.length, step):
        yield _Window(strip, start, min(start + step, strip.group.length))


def _spread(strips: list[_Strip], count: int) -> dict[_Window, float]:
    ends = np.cumsum([strip.size for strip in strips])
    share = ends[-1] / count
    hits: Counter[_Window] = Counter()
    for point in (np.arange(count) + 0.5) * share:
        at = int(np.searchsorted(ends, point, side="right"))
        hits[_window_at(strips[at], 1 - (ends[at] - point) / strips[at].size)] += 1
    return {window: float(times * share / window.size) for window, times in hits.items()}


def _window_at(strip: _Strip, fraction: float) -> _Window:
    records = max(1, _MOST_BYTES // _FEWEST // strip.layout.record_bytes)
    longest = min(
        chunk_length(strip.group),
        _MOST_SAMPLES // _FEWEST // len(strip.signals),
        records * strip.group.samples_per_record,
    )
    windows = ceil_div(strip.group.length, longest)
    index = int(fraction * windows)
    return _Window(strip, strip.group.length * index // windows, strip.group.length * (index + 1) // windows)


def _is_quick(windows: dict[_Window, float]) -> bool:
    return (
        sum(window.size for window in windows) <= _MOST_SAMPLES
        and sum(len(window.strip.signals) for window in windows) <= _MOST_CHANNELS
        and sum(len(window.records) * window.strip.layout.record_bytes for window in windows) <= _MOST_BYTES
    )


def _read(window: _Window, weight: float) -> Excerpt:
    strip, layout = window.strip, window.strip.layout
    with naming(strip.source), open_source(strip.source) as reader:
        samples = (_read_frames if layout.is_in_frames else _read_records)(window, reader)
    return Excerpt(tuple(strip.description.in_slots(strip.signals)), samples, layout.encoding.bits, weight)


def _read_frames(window: _Window, reader: Reader) -> Samples:
    layout, width = window.strip.layout, window.strip.group.samples_per_record
    records = range(window.records.start // 2 * 2, window.records.stop)
    source = np.frombuffer(reader.read_ranges(frames.ranges(layout, records)), np.uint8)
    values = _values(layout, frames.to_plain(layout, records, source)[0].tobytes())
    table = values.reshape(-1, len(records)).T if layout.planar else values.reshape(len(records), -1)
    starts = np.cumsum([0, *layout.samples_per_record])
    rows = np.array([table[:, starts[slot] : starts[slot + 1]].ravel() for slot in window.strip.signals])
    return np.ascontiguousarray(rows[:, window.start - records.start * width : window.stop - records.start * width])


def _read_records(window: _Window, reader: Reader) -> Samples:
    ranges = [span for signal in window.strip.signals for span in _byte_ranges(window, signal)]
    start, stop = ranges[0][0], ranges[-1][1]
    if stop - start <= 4 * _MOST_BYTES // _FEWEST:
        block = reader.read(start, stop)
        data = b"".join([block[low - start : high - start] for low, high in ranges])
    else:
        data = reader.read_ranges(ranges)
    return _values(window.strip.layout, data).reshape(len(window.strip.signals), -1)


def _values(layout: Layout, plain: bytes) -> Samples:
    if layout.sample_bytes != 3:
        return np.frombuffer(plain, layout.dtype).copy()
    # Set in the top bytes of an int32 and shifted down, a sample keeps its sign.
    words: Samples = np.pad(np.frombuffer(plain, np.uint8).reshape(-1, 3), [(0, 0), (1, 0)]).view("<i4")
    return words.ravel() >> 8


def _byte_ranges(window: _Window, signal: int) -> Iterator[tuple[int, int]]:
    layout, width = window.strip.layout, window.strip.group.samples_per_record
    first = layout.data_offset + sum(layout.samples_per_record[:signal]) * layout.sample_bytes
    record_bytes = layout.record_bytes
    for record in window.records:
        low, high = max(window.start - record * width, 0), min(window.stop - record * width, width)
        start = first + record * record_bytes
        yield start + low * layout.sample_bytes, start + high * layout.sample_bytes
