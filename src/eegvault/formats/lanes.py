"""Where the values of a group, or the annotation bytes, lie in a source's records."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Self

import numpy as np
from numpy.typing import NDArray

from eegvault.formats.layout import Layout, ceil_div

Integers = NDArray[np.int64]


@dataclass(frozen=True)
class Runs:
    """How to fill an array of `shape`: `table` has a row (byte position, array position, count) per run.

    The same runs come again in each of `repeats` records.
    """

    shape: tuple[int, int]
    table: Integers
    repeats: int

    def spans(self, value_bytes: int) -> Integers:
        """The (start, stop) bytes of each run."""
        starts = self.table[:, 0]
        return np.column_stack([starts, starts + self.table[:, 2] * value_bytes])

    def within(self, ranges: Integers) -> Self:
        """The same runs, with byte positions counted in the concatenation of `ranges`."""
        starts, stops = ranges.T
        bytes_skipped = stops - np.cumsum(stops - starts)
        table = self.table.copy()
        table[:, 0] -= bytes_skipped[np.searchsorted(starts, table[:, 0], side="right") - 1]
        return replace(self, table=table)


@dataclass(frozen=True)
class Lane:
    """Rows of values that run through all records, cut into stretches of `stretch_length`, one per part.

    A group has a row for each signal. The annotation signals share one row of bytes, and have no `group`.
    Bytes are counted as if all records were plain and had no breaks. `record_bytes` lead from one to the next.
    """

    group: str | None
    rows: int
    value_bytes: int
    values_per_record: int
    stretch_length: int
    records: int
    record_bytes: int
    whole_records: bool
    # For each signal: its first byte in the file, its row, and the values of a record's row that it holds.
    positions: Integers
    signal_rows: Integers
    starts: Integers
    stops: Integers

    @property
    def stretches(self) -> int:
        return ceil_div(self.records * self.values_per_record, self.stretch_length)

    def runs(self, stretch: int) -> Runs:
        start = stretch * self.stretch_length
        stop = min(start + self.stretch_length, self.records * self.values_per_record)
        records = range(start // self.values_per_record, ceil_div(stop, self.values_per_record))
        shape = (self.rows, stop - start)
        if self.whole_records:
            return Runs(shape, self._runs_in_record(records[0], start, stop), len(records))
        return Runs(shape, np.concatenate([self._runs_in_record(r, start, stop) for r in records]), 1)

    def _runs_in_record(self, record: int, start: int, stop: int) -> Integers:
        before = record * self.values_per_record
        firsts = np.maximum(before + self.starts, start)
        counts = np.minimum(before + self.stops, stop) - firsts
        skipped = firsts - before - self.starts
        positions = self.positions + record * self.record_bytes + skipped * self.value_bytes
        table = np.column_stack([positions, self.signal_rows * (stop - start) + firsts - start, counts])
        return table[counts > 0]


def lanes_of(layout: Layout) -> list[Lane]:
    """The lanes that hold anything: the groups, then the annotation bytes."""
    if not layout.records:
        return []
    signal_bytes = np.array(layout.samples_per_record, np.int64) * layout.sample_bytes
    positions = layout.data_offset + (np.cumsum(signal_bytes) - signal_bytes) * (layout.records if layout.planar else 1)
    ungrouped = np.ones(len(signal_bytes), bool)
    lanes = []
    new_lane = partial(
        Lane,
        records=layout.records,
        record_bytes=layout.sample_bytes if layout.planar else layout.record_bytes,
        whole_records=layout.records_per_part is not None,
    )
    for group in layout.groups:
        signals = list(group.signals)
        ungrouped[signals] = False
        lanes.append(
            new_lane(
                group=group.name,
                rows=len(signals),
                value_bytes=layout.sample_bytes,
                values_per_record=group.samples_per_record,
                stretch_length=group.shard_shape[1],
                positions=positions[signals],
                signal_rows=np.arange(len(signals)),
                starts=np.zeros(len(signals), np.int64),
                stops=np.full(len(signals), group.samples_per_record),
            )
        )
    widths = signal_bytes[ungrouped]
    annotations = new_lane(
        group=None,
        rows=1,
        value_bytes=1,
        values_per_record=int(widths.sum()),
        stretch_length=layout.annotation_bytes_per_part,
        positions=positions[ungrouped],
        signal_rows=np.zeros_like(widths),
        starts=np.cumsum(widths) - widths,
        stops=np.cumsum(widths),
    )
    return [lane for lane in (*lanes, annotations) if lane.values_per_record]
