"""A recording and its signals, as users read them."""

from datetime import datetime
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from eegvault.codecs.base import Samples
from eegvault.formats.header import Oddity
from eegvault.formats.timeline import Annotation, Segment
from eegvault.store.generation import Generation
from eegvault.store.samples import GroupReader


class Signal:
    """One data signal. `start` and `stop` count samples, and work as in a slice."""

    def __init__(self, reader: GroupReader, row: int) -> None:
        self._reader, self._row = reader, row
        self.label: str = reader.signals[row].label
        self.unit: str = reader.signals[row].unit
        self.rate: float | None = reader.group.rate

    def __repr__(self) -> str:
        return f"<Signal {self.label!r}, {self._reader.group.length} samples at {self.rate} Hz>"

    def digital(self, start: int | None = None, stop: int | None = None) -> Samples:
        """The samples as the source holds them: int16 for EDF, int32 for BDF."""
        return self._reader.digital([self._row], *self._span(start, stop)).ravel()

    def physical(self, start: int | None = None, stop: int | None = None) -> NDArray[np.float64]:
        """The samples in the signal's unit; NaN where the source's calibration is unusable."""
        return self._reader.physical([self._row], *self._span(start, stop)).ravel()

    def _span(self, start: int | None, stop: int | None) -> tuple[int, int]:
        first, last, _ = slice(start, stop).indices(self._reader.group.length)
        return first, max(first, last)


class Recording:
    """One generation of a recording. Samples are fetched and checked when they are asked for."""

    def __init__(self, generation: Generation) -> None:
        self._generation = generation
        self.id: str = generation.manifest.id
        self.url: str = generation.url
        self.lossy: bool = generation.manifest.lossy
        self.start: datetime | None = generation.manifest.start

    def __repr__(self) -> str:
        return f"<Recording {self.id}, {len(self.signals)} signals{', lossy' if self.lossy else ''}>"

    @cached_property
    def signals(self) -> list[Signal]:
        """The data signals, in file order."""
        manifest = self._generation.manifest
        readers = {group.name: GroupReader.of(self._generation, group.name) for group in manifest.layout.groups}
        return [Signal(readers[signal.group], signal.row) for signal in manifest.signals]

    @property
    def segments(self) -> list[Segment]:
        """The stretches without a gap, in file order."""
        return list(self._generation.manifest.segments)

    @property
    def annotations(self) -> list[Annotation]:
        return list(self._generation.details.annotations)

    @property
    def warnings(self) -> list[Oddity]:
        """What was odd about the source: each has a `name` and a `text`."""
        return list(self._generation.details.warnings)
