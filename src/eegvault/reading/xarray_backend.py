"""xarray's `engine="eegvault"`. xarray imports every engine at its first open, so this module imports little."""

import os
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from xarray import Dataset, DataTree
from xarray.backends import BackendEntrypoint

from eegvault.errors import ArgumentError

if TYPE_CHECKING:
    from eegvault.reading.contents import Contents

Names = str | Iterable[str] | None

# xarray's keywords for the CF conventions. No variable here is encoded by those, so they change nothing.
_DECODERS = ("mask_and_scale", "decode_times", "decode_timedelta", "decode_coords", "concat_characters", "use_cftime")


class VaultBackend(BackendEntrypoint):
    """xarray's engine ``"eegvault"``. It opens a recording or its URL, or a vault's URL with `recording`.

    Parameters
    ----------
    group : str, optional
        A rate, such as ``"256hz"``. By default the one with most samples.
    recording : str, optional
        An id, if the URL is a vault's.
    storage_options : dict, optional
        For fsspec.

    Examples
    --------
    >>> import xarray as xr
    >>> xr.open_dataset(recording.url, engine="eegvault")["signal"].sel(time=slice(10, 11)).shape
    (4, 101)
    """

    description = "Open a recording of an eegvault archive, with lazy and checked physical values"
    supports_groups = True
    open_dataset_parameters = ("filename_or_obj", "drop_variables", "group", "recording", "storage_options", *_DECODERS)

    def open_dataset(self, filename_or_obj: Any, *, drop_variables: Names = None, **options: Any) -> Dataset:
        """One rate: the `group` named, or else the one with most samples."""
        from eegvault.reading.datasets import group_dataset, root_dataset

        contents, name = _find(filename_or_obj, **_without_decoders(options))
        if name is None and not contents.signals:
            return root_dataset(contents)
        return _without(drop_variables, group_dataset(contents, name))

    def open_groups_as_dict(
        self, filename_or_obj: Any, *, drop_variables: Names = None, **options: Any
    ) -> dict[str, Dataset]:
        """Every rate, each a child of a root without variables. With `group`, that rate is the root."""
        from eegvault.reading.datasets import group_dataset, root_dataset

        contents, name = _find(filename_or_obj, **_without_decoders(options))
        if name:
            nodes = {"/": group_dataset(contents, name)}
        else:
            rates = {f"/{name}": group_dataset(contents, name) for name in contents.readers}
            nodes = {"/": root_dataset(contents)} | rates
        return {path: _without(drop_variables, node) for path, node in nodes.items()}

    def open_datatree(self, filename_or_obj: Any, *, drop_variables: Names = None, **options: Any) -> DataTree:
        return DataTree.from_dict(self.open_groups_as_dict(filename_or_obj, drop_variables=drop_variables, **options))


def _without(names: Names, dataset: Dataset) -> Dataset:
    return dataset if names is None else dataset.drop_vars(names, errors="ignore")


def _without_decoders(options: dict[str, Any]) -> dict[str, Any]:
    given = {name: value for name, value in options.items() if name not in _DECODERS}
    if unknown := given.keys() - VaultBackend.open_dataset_parameters:
        raise TypeError(f"the engine eegvault takes no keyword {min(unknown)!r}")
    return given


def _find(
    place: Any, group: str | None = None, recording: str | None = None, storage_options: dict[str, Any] | None = None
) -> tuple["Contents", str | None]:
    """What is to be read, and the name of its group."""
    from eegvault.reading.contents import Contents
    from eegvault.reading.lookup import find_generation
    from eegvault.reading.recording import Readable
    from eegvault.store.generation import Generation
    from eegvault.store.identity import Store
    from eegvault.store.storage.location import Location

    name = None if group is None else str(group).strip("/") or None
    if isinstance(place, Readable) and recording is None:
        return place._contents, name
    if not isinstance(place, str | os.PathLike):
        raise ArgumentError(f"the engine eegvault opens a path or a URL, not a {type(place).__name__}")
    location = Location.of(place, storage_options)
    found = Generation.at(location) if recording is None else find_generation(Store.open(location), recording)
    return Contents.of(found), name
