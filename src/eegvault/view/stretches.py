"""The samples of a page, read and filtered segment by segment."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from eegvault.formats.kinds import BIOPOTENTIALS
from eegvault.formats.units import volts_per_unit
from eegvault.reading.samples import GroupReader
from eegvault.reading.time_axis import Indices, TimeAxis
from eegvault.store.generation import Generation
from eegvault.store.manifest import SignalInfo
from eegvault.view.filters import Values, design
from eegvault.view.settings import Settings


@dataclass(frozen=True)
class _Stretch:
    """One segment's share of a page, with the sample beyond each edge. `read` begins earlier, for the filter."""

    shown: range
    read: range


class GroupPage:
    """Signals of one rate on one page. Making it reads nothing."""

    def __init__(self, generation: Generation, signals: Sequence[SignalInfo], rate: float, settings: Settings) -> None:
        self.signals = signals
        self._reader = GroupReader.of(generation, signals[0].group)
        self._filtered = [row for row, signal in enumerate(signals) if _is_filtered(signal)]
        self._filter = design(settings.filters, rate) if self._filtered else None
        segments = generation.manifest.segments
        self._axis = TimeAxis.of(segments, self._reader.group.samples_per_record, rate)
        self._stretches = [
            stretch
            for number, segment in enumerate(segments)
            if segment.start < settings.end and segment.start + segment.duration > settings.start
            if (stretch := self._stretch(number, settings)).shown
        ]

    @property
    def samples(self) -> int:
        return len(self.signals) * sum(len(stretch.read) for stretch in self._stretches)

    def loses_offset(self, signal: SignalInfo) -> bool:
        return bool(self._filter and not self._filter.passes_offset and _is_filtered(signal))

    def read(self) -> tuple[Values, Values]:
        """The times, and a row of values for each signal. A NaN parts the segments, even those that overlap."""
        if not self._stretches:
            return np.empty(0), np.empty((len(self.signals), 0))
        values = self._values(np.concatenate([np.arange(s.read.start, s.read.stop) for s in self._stretches]))
        pieces = np.split(values, np.cumsum([len(stretch.read) for stretch in self._stretches])[:-1], axis=1)
        if self._filter:
            for piece in pieces:
                piece[self._filtered] = self._filter(piece[self._filtered])
        shown = [stretch.shown for stretch in self._stretches]
        times = [self._axis.times(np.arange(span.start, span.stop)) for span in shown]
        return _parted(times), _parted([piece[:, -len(span) :] for piece, span in zip(pieces, shown, strict=True)])

    def _stretch(self, segment: int, settings: Settings) -> _Stretch:
        axis = self._axis
        positions = axis.positions[axis.bounds[segment] : axis.bounds[segment + 1]]
        edges = (np.array([settings.start, settings.end]) - axis.starts[segment]).clip(0, len(positions) / axis.rate)
        first, stop = math.floor(edges[0] * axis.rate), math.ceil(edges[1] * axis.rate) + 1
        lead_in = self._filter.lead_in if self._filter else 0
        return _Stretch(positions[first:stop], positions[max(0, first - lead_in) : stop])

    def _values(self, positions: Indices) -> Values:
        """Voltages in microvolts, signals without a calibration in counts, and NaN for what was not measured."""
        digital = self._reader.digital([signal.row for signal in self.signals], positions)
        with np.errstate(all="ignore"):
            values = digital.astype(float)
            for signal, counts, row in zip(self.signals, digital, values, strict=True):
                if not math.isnan(signal.gain):
                    volts = volts_per_unit(signal.unit)
                    row[:] = (row * signal.gain + signal.offset) * (volts * 1e6 if volts else 1)
                if signal.invalid is not None:
                    row[counts == signal.invalid] = np.nan
        values[np.isinf(values)] = np.nan
        return values


def _is_filtered(signal: SignalInfo) -> bool:
    """A filter for the EEG would erase breathing, saturation and codes."""
    return signal.kind in BIOPOTENTIALS or (signal.kind == "misc" and bool(volts_per_unit(signal.unit)))


def _parted(pieces: Sequence[Values]) -> Values:
    gap = np.full((*pieces[0].shape[:-1], 1), np.nan)
    return np.concatenate([part for piece in pieces for part in (gap, piece)][1:], axis=-1)
