"""xarray's `engine="eegvault"`. xarray imports every engine at its first open, so this module imports little."""

import os
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from xarray import Dataset, DataTree
from xarray.backends import BackendEntrypoint

from eegvault.errors import ArgumentError

if TYPE_CHECKING:
    from eegvault.store.generation import Generation

Names = str | Iterable[str] | None


class VaultBackend(BackendEntrypoint):
    """xarray's engine ``"eegvault"``. It opens a recording's URL, or a vault's with `recording`.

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

    def open_dataset(
        self,
        filename_or_obj: Any,
        *,
        drop_variables: Names = None,
        group: str | None = None,
        recording: str | None = None,
        storage_options: dict[str, Any] | None = None,
    ) -> Dataset:
        """One rate: the `group` named, or else the one with most samples."""
        from eegvault.reading.datasets import group_dataset, root_dataset

        generation = _find(filename_or_obj, recording, storage_options)
        name = _name(group)
        if name is None and not generation.manifest.signals:
            return root_dataset(generation)
        return group_dataset(generation, name).drop_vars(drop_variables or (), errors="ignore")

    def open_groups_as_dict(
        self,
        filename_or_obj: Any,
        *,
        drop_variables: Names = None,
        group: str | None = None,
        recording: str | None = None,
        storage_options: dict[str, Any] | None = None,
    ) -> dict[str, Dataset]:
        """Every rate, each a child of a root without variables. With `group`, that rate is the root."""
        from eegvault.reading.datasets import group_dataset, root_dataset

        generation = _find(filename_or_obj, recording, storage_options)
        if name := _name(group):
            nodes = {"/": group_dataset(generation, name)}
        else:
            names = [rate.name for rate in generation.manifest.groups]
            nodes = {"/": root_dataset(generation)} | {f"/{name}": group_dataset(generation, name) for name in names}
        return {path: node.drop_vars(drop_variables or (), errors="ignore") for path, node in nodes.items()}

    def open_datatree(self, filename_or_obj: Any, *, drop_variables: Names = None, **options: Any) -> DataTree:
        return DataTree.from_dict(self.open_groups_as_dict(filename_or_obj, drop_variables=drop_variables, **options))


def _name(group: str | None) -> str | None:
    return None if group is None else str(group).strip("/") or None


def _find(place: Any, recording: str | None, options: dict[str, Any] | None) -> "Generation":
    from eegvault.reading.lookup import find_generation
    from eegvault.store.generation import Generation
    from eegvault.store.identity import Store
    from eegvault.store.storage.location import Location

    if not isinstance(place, str | os.PathLike):
        raise ArgumentError(f"the engine eegvault opens a path or a URL, not a {type(place).__name__}")
    location = Location.of(place, options)
    return Generation.at(location) if recording is None else find_generation(Store.open(location), recording)
