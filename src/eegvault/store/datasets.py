"""A recording's groups as xarray datasets whose samples and times are lazy."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from xarray import Coordinates, Dataset, Variable
from xarray.backends import BackendArray
from xarray.core import indexing

from eegvault.store.generation import Generation
from eegvault.store.manifest import Manifest
from eegvault.store.samples import GroupReader, Positions
from eegvault.store.time_axis import TimeAxis
from eegvault.store.time_index import TimeIndex


class _LazySamples(BackendArray):
    def __init__(self, reader: GroupReader, *, physical: bool) -> None:
        self._read = reader.physical if physical else reader.digital
        self.shape = len(reader.signals), reader.group.length
        self.dtype = np.dtype(np.float64) if physical else reader.folder.layout.dtype

    def __getitem__(self, key: indexing.ExplicitIndexer) -> Any:
        return indexing.explicit_indexing_adapter(key, self.shape, indexing.IndexingSupport.OUTER, self._window)

    def _window(self, key: tuple[Any, ...]) -> NDArray[Any]:
        """xarray has sorted each axis's indices, and puts the result in the order asked for."""
        rows, times = map(_positions, key, self.shape)
        window = self._read([int(row) for row in rows], times)
        return window.squeeze(tuple(axis for axis, index in enumerate(key) if isinstance(index, int | np.integer)))


def _positions(index: Any, size: int) -> Positions:
    if isinstance(index, slice):
        return range(size)[index]
    positions = np.atleast_1d(index)
    if not 0 <= positions[0] <= positions[-1] < size:
        raise IndexError(f"an index is out of bounds for an axis of size {size:,}")
    return positions


def root_dataset(generation: Generation) -> Dataset:
    return Dataset(attrs=_attributes(generation.manifest))


def group_dataset(generation: Generation, name: str | None) -> Dataset:
    manifest, reader = generation.manifest, GroupReader.of(generation, name)
    group = reader.group
    rate = {} if group.rate is None else {"rate": group.rate}
    variables = {
        variable: Variable(
            ("channel", "time"),
            indexing.LazilyIndexedArray(_LazySamples(reader, physical=variable == "signal")),
            attrs={**rate, "lossy": int(manifest.lossy)},
            encoding={"preferred_chunks": {"channel": group.chunk_shape[0], "time": group.shard_shape[1]}},
        )
        for variable in ("signal", "digital")
    }
    dataset = Dataset(variables, _time(manifest, reader), _attributes(manifest) | {"group": group.name} | rate)
    return dataset.assign_coords(_channels(manifest, reader))


def _attributes(manifest: Manifest) -> dict[str, Any]:
    """Neither None nor a boolean, which netCDF cannot hold."""
    start = {"start": manifest.start.isoformat()} if manifest.start else {}
    return {"id": manifest.id, "format": manifest.format, **start, "lossy": int(manifest.lossy)}


def _channels(manifest: Manifest, reader: GroupReader) -> dict[str, Any]:
    columns = {
        "channel": np.array([signal.channel for signal in reader.signals], object),
        "unit": np.array([signal.unit for signal in reader.signals], object),
        "gain": [signal.gain for signal in reader.signals],
        "offset": [signal.offset for signal in reader.signals],
        "position": [position for position, s in enumerate(manifest.signals) if s.group == reader.group.name],
    }
    return {name: ("channel", column) for name, column in columns.items()}


def _time(manifest: Manifest, reader: GroupReader) -> Coordinates:
    """Samples without a rate have no times."""
    group = reader.group
    if group.rate is None:
        return Coordinates()
    index = TimeIndex(TimeAxis.of(manifest.segments, group.samples_per_record, group.rate or 1), "time", "time")
    time = index.create_variables()["time"]
    time.attrs["units"] = "s"
    time.encoding["preferred_chunks"] = {"time": group.shard_shape[1]}
    return Coordinates({"time": time}, {"time": index})
