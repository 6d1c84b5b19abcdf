"""A recording's groups as xarray datasets whose samples and times are lazy."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from xarray import Coordinates, Dataset, Variable
from xarray.backends import BackendArray
from xarray.core import indexing
from xarray.indexes import PandasIndex

from eegvault.reading.samples import GroupReader, Positions
from eegvault.reading.time_axis import TimeAxis
from eegvault.reading.time_index import TimeIndex
from eegvault.store.generation import Generation
from eegvault.store.manifest import Manifest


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
        window = self._read(rows if isinstance(rows, range) else rows.tolist(), times)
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
    return Dataset(variables, _coordinates(manifest, reader), _attributes(manifest) | {"group": group.name} | rate)


def _attributes(manifest: Manifest) -> dict[str, Any]:
    """Neither None nor a boolean, which netCDF cannot hold."""
    start = {"start": manifest.start.isoformat()} if manifest.start else {}
    return {"id": manifest.id, "format": manifest.format, **start, "lossy": int(manifest.lossy)}


def _coordinates(manifest: Manifest, reader: GroupReader) -> Coordinates:
    """Samples without a rate have no times."""
    group, signals = reader.group, reader.signals
    names = np.array([signal.channel for signal in signals])
    channels = PandasIndex(names, "channel", names.dtype)  # xarray plots no coordinate of dtype object
    columns = {
        "unit": np.array([signal.unit for signal in signals]),
        "gain": np.array([signal.gain for signal in signals]),
        "offset": np.array([signal.offset for signal in signals]),
        "position": np.flatnonzero([signal.group == group.name for signal in manifest.signals]),
    }
    variables = channels.create_variables() | {name: Variable("channel", column) for name, column in columns.items()}
    for text in ("channel", "unit"):
        variables[text].encoding["dtype"] = object  # Zarr has no standard for texts of a fixed width
    if group.rate is None:
        return Coordinates(variables, {"channel": channels})
    times = TimeIndex(TimeAxis.of(manifest.segments, group.samples_per_record, group.rate or 1), "time", "time")
    time = times.create_variables()["time"]
    time.attrs["units"] = "s"
    return Coordinates(variables | {"time": time}, {"channel": channels, "time": times})
