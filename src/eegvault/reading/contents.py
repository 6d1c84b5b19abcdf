"""What NumPy and xarray are given to read, be it one recording or several that were joined."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any, Protocol, Self

import numpy as np
from numpy.typing import NDArray

from eegvault.codecs.base import Samples
from eegvault.formats.description import Segment
from eegvault.formats.layout import Group
from eegvault.reading.samples import GroupReader, Positions, choose_group
from eegvault.store.generation import Generation
from eegvault.store.manifest import SignalInfo


class Reader(Hashable, Protocol):
    """The signals of one rate, as `GroupReader` gives them."""

    @property
    def group(self) -> Group: ...

    @property
    def signals(self) -> tuple[SignalInfo, ...]: ...

    @property
    def dtype(self) -> np.dtype[Any]: ...

    def digital(self, rows: Sequence[int], times: Positions) -> Samples: ...

    def physical(self, rows: Sequence[int], times: Positions) -> NDArray[np.float64]: ...

    def calibrated(self, digital: Samples, row: int, times: range) -> NDArray[np.float64]: ...


@dataclass(frozen=True, repr=False)
class Contents:
    """`signals` are in file order, and `readers` go by the names of their groups."""

    id: str
    format: str
    start: datetime | None
    lossy: bool
    signals: tuple[SignalInfo, ...]
    segments: tuple[Segment, ...]
    readers: Mapping[str, Reader]

    @classmethod
    def of(cls, generation: Generation) -> Self:
        manifest = generation.manifest
        readers = {group.name: GroupReader.of(generation, group.name) for group in manifest.groups}
        about = manifest.id, manifest.format, manifest.start, manifest.lossy
        return cls(*about, manifest.signals, manifest.segments, readers)

    def reader(self, name: str | None) -> Reader:
        """Of the group `name`, or else of the one with most samples."""
        return self.readers[choose_group(self.id, [reader.group for reader in self.readers.values()], name).name]
