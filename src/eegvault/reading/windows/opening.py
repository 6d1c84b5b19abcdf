"""Recordings, opened for their windows. The windows can outlive the generation that the catalog named."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import accumulate
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from eegvault.catalog.candidates import Channel
from eegvault.errors import DamageError, VaultError
from eegvault.formats.units import volts_per_unit
from eegvault.reading.samples import GroupReader
from eegvault.reading.windows.resampling import Resampler
from eegvault.reading.windows.shape import Shape
from eegvault.reading.windows.suitability import objection, stretches
from eegvault.store.commits import Head, find_head
from eegvault.store.generation import Generation
from eegvault.store.manifest import SignalInfo
from eegvault.store.storage.objects import Objects

T = TypeVar("T")

_MICROVOLT = 1e-6


@dataclass(frozen=True)
class Place:
    """A window begins `first` samples into the stretch of this number, which begins at `start` seconds."""

    head: Head
    stretch: int
    start: float
    first: int


def or_successor(objects: Objects, head: Head, read: Callable[[Head], T]) -> T:
    """A missing object is no damage if a repack, a repair or a removal has replaced its generation."""
    try:
        return read(head)
    except DamageError:
        newest = find_head(objects, head.id)
        if newest is None or newest.generation <= head.generation:
            raise
    return read(newest)


class Opened:
    def __init__(self, generation: Generation, shape: Shape) -> None:
        manifest = generation.manifest
        self._id, self._shape, self._stretches = manifest.id, shape, stretches(manifest.segments)
        self._records = [*accumulate((stretch.records for stretch in self._stretches), initial=0)]
        rates = {group.name: group.rate for group in manifest.groups}
        signals = [signal for signal in manifest.signals if signal.electrode in shape.electrodes]
        channels = [Channel(s.electrode, s.unit, rates[s.group], not np.isnan(s.gain)) for s in signals]
        if reason := objection(channels, shape):
            raise self._changed(reason)
        self._groups = [
            _Electrodes(GroupReader.of(generation, name), [s for s in signals if s.group == name], shape)
            for name in dict.fromkeys(signal.group for signal in signals)
        ]

    def read(self, place: Place) -> NDArray[np.float32]:
        shape, stretch = self._shape, self._stretches[min(place.stretch, len(self._stretches) - 1)]
        if stretch.start != place.start or place.first > shape.room(stretch.duration):
            raise self._changed("its gaps or its end lie elsewhere")
        window = np.empty((len(shape.electrodes), shape.length), np.float32)
        records = range(self._records[place.stretch], self._records[place.stretch + 1])
        for group in self._groups:
            window[group.places] = group.read(records, place.first)
        return window

    def _changed(self, reason: str) -> VaultError:
        return VaultError(f"recording {self._id} is no longer as the catalog had it: {reason}; build the windows again")


class _Electrodes:
    """Those of the wanted electrodes that lie in one group. `places` are their rows in a window."""

    def __init__(self, reader: GroupReader, signals: list[SignalInfo], shape: Shape) -> None:
        self.places = [shape.electrodes.index(signal.electrode) for signal in signals]
        self._reader, self._rows, self._length = reader, [signal.row for signal in signals], shape.length
        self._microvolts = np.array([[(volts_per_unit(signal.unit) or np.nan) / _MICROVOLT] for signal in signals])
        rate = reader.group.rate or np.nan
        self._resampler = Resampler.between(rate, shape.rate)
        # Not quite 1 for an odd rate. Going by it keeps a window at its time, however late in the recording.
        self._pace = rate * self._resampler.up / self._resampler.down / shape.rate

    def read(self, records: range, first: int) -> NDArray[np.float64]:
        """The window that begins `first` samples into the stretch of these `records`."""
        width, resampler = self._reader.group.samples_per_record, self._resampler
        origin, length = records.start * width, len(records) * width
        first = max(0, min(round(first * self._pace), resampler.length(length) - self._length))
        outputs = range(first, first + self._length)
        inputs = resampler.inputs(outputs, length)
        samples = self._reader.physical(self._rows, range(origin + inputs.start, origin + inputs.stop))
        values = resampler(samples, inputs, outputs) * self._microvolts
        lacking = self._length - values.shape[1]  # only at an odd rate, in a window as long as its stretch
        return np.pad(values, [(0, 0), (0, lacking)], "edge") if lacking else values
