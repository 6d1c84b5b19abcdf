"""A recording's groups as xarray datasets whose samples and times are lazy."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from xarray import Coordinates, Dataset, Variable
from xarray.backends import BackendArray
from xarray.core import indexing
from xarray.indexes import PandasIndex

from eegvault.reading.contents import Contents, Reader
from eegvault.reading.samples import Positions
from eegvault.reading.time_axis import TimeAxis
from eegvault.reading.time_index import TimeIndex


class _LazySamples(BackendArray):
    def __init__(self, reader: Reader, *, physical: bool) -> None:
        self._read = reader.physical if physical else reader.digital
        self.shape = len(reader.signals), reader.group.length
        self.dtype = np.dtype(np.float64) if physical else reader.dtype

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
    if positions.size and not 0 <= positions[0] <= positions[-1] < size:
        raise IndexError(f"an index is out of bounds for an axis of size {size:,}")
    return positions


def root_dataset(contents: Contents) -> Dataset:
    return Dataset(attrs=_attributes(contents))


def group_dataset(contents: Contents, name: str | None) -> Dataset:
    reader = contents.reader(name)
    group = reader.group
    rate = {} if group.rate is None else {"rate": group.rate}
    variables = {
        variable: Variable(
            ("channel", "time"),
            indexing.LazilyIndexedArray(_LazySamples(reader, physical=variable == "signal")),
            attrs={**rate, "lossy": int(contents.lossy)},
            encoding={"preferred_chunks": {"channel": group.chunk_shape[0], "time": group.shard_shape[1]}},
        )
        for variable in ("signal", "digital")
    }
    return Dataset(variables, _coordinates(contents, reader), _attributes(contents) | {"group": group.name} | rate)


def _attributes(contents: Contents) -> dict[str, Any]:
    """Neither None nor a boolean, which netCDF cannot hold."""
    start = {"start": contents.start.isoformat()} if contents.start else {}
    return {"id": contents.id, "format": contents.format, **start, "lossy": int(contents.lossy)}


def _coordinates(contents: Contents, reader: Reader) -> Coordinates:
    """Samples without a rate have no times."""
    group, signals = reader.group, reader.signals
    names = np.array([signal.channel for signal in signals])
    channels = PandasIndex(names, "channel", names.dtype)  # xarray plots no coordinate of dtype object
    columns = {
        "unit": np.array([signal.unit for signal in signals]),
        "kind": np.array([signal.kind for signal in signals]),
        "electrode": np.array([signal.electrode or "" for signal in signals]),
        "gain": np.array([signal.gain for signal in signals]),
        "offset": np.array([signal.offset for signal in signals]),
        "position": np.flatnonzero([signal.group == group.name for signal in contents.signals]),
    }
    variables = channels.create_variables() | {name: Variable("channel", column) for name, column in columns.items()}
    for text in ("channel", "unit", "kind", "electrode"):
        variables[text].encoding["dtype"] = object  # Zarr has no standard for texts of a fixed width
    if group.rate is None:
        return Coordinates(variables, {"channel": channels})
    axis = TimeAxis.of(contents.segments, group.samples_per_record, group.rate or 1, contents.start)
    times = TimeIndex(axis, "time", "time")
    time = times.create_variables()["time"]
    time.attrs["units"] = "s"
    return Coordinates(variables | {"time": time}, {"channel": channels, "time": times})
