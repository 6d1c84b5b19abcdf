"""The Python interface to a vault."""

import os
from collections.abc import Iterable
from typing import TYPE_CHECKING, overload

from eegvault import catalog
from eegvault.codecs.spec import DEFAULT, parse_spec
from eegvault.errors import ArgumentError
from eegvault.pipeline.archive.intake import ArchiveOptions
from eegvault.pipeline.archive.job import archive
from eegvault.pipeline.execution.runner import Runner
from eegvault.pipeline.restore.job import restore
from eegvault.pipeline.results import ArchiveResult, RestoreResult, SourceResult, VerifyResult
from eegvault.pipeline.verify.job import verify
from eegvault.pipeline.verify.originals import verify_source
from eegvault.store.generation import Generation
from eegvault.store.identity import Store
from eegvault.store.reading.recording import Recording
from eegvault.store.storage.location import Location, Options, PathLike

if TYPE_CHECKING:
    from distributed import Client
    from pandas import DataFrame

Sources = PathLike | Iterable[PathLike]
Ids = str | Iterable[str] | None


class Vault:
    """A vault at a path or an fsspec URL. `storage_options` and all other `*_options` are fsspec's.

    Jobs run on the Dask `client`, or else on `workers` threads of this process. A recording that fails
    raises nothing: it is a row of the result, whose lists are those of the command's JSON.
    """

    def __init__(self, url: PathLike, storage_options: Options | None = None) -> None:
        self._location = Location.of(url, storage_options)

    def __repr__(self) -> str:
        return f"Vault({str(self._location)!r})"

    def archive(
        self,
        source: Sources,
        *more: PathLike,
        codec: str = DEFAULT,
        lossy: bool = False,
        keep_other: bool = False,
        include_removed: bool = False,
        dry_run: bool = False,
        source_options: Options | None = None,
        client: "Client | None" = None,
        workers: int | None = None,
    ) -> ArchiveResult:
        """Take in the files, folders and buckets named, and make the vault if need be."""
        options = ArchiveOptions(parse_spec(codec), lossy, keep_other, include_removed, dry_run)
        places = _places(source, source_options) + _places(more, source_options)
        with Runner(client=client, workers=workers) as runner:
            return archive(places, self._location, options, runner)

    def restore(
        self,
        out: PathLike,
        ids: Ids = None,
        *,
        where: str | None = None,
        out_options: Options | None = None,
        client: "Client | None" = None,
        workers: int | None = None,
    ) -> RestoreResult:
        """Write the original files into `out`: all, or those with these `ids` or that meet an SQL condition."""
        with Runner(client=client, workers=workers) as runner:
            return restore(self._store, Location.of(out, out_options), runner, _ids(ids), where=where)

    @overload
    def verify(
        self,
        ids: Ids = None,
        *,
        where: str | None = None,
        oldest: str | int | None = None,
        repair_from: PathLike | None = None,
        copy_options: Options | None = None,
        client: "Client | None" = None,
        workers: int | None = None,
    ) -> VerifyResult: ...

    @overload
    def verify(
        self,
        *,
        source: Sources,
        source_options: Options | None = None,
        client: "Client | None" = None,
        workers: int | None = None,
    ) -> SourceResult: ...

    def verify(
        self,
        ids: Ids = None,
        *,
        where: str | None = None,
        oldest: str | int | None = None,
        repair_from: PathLike | None = None,
        copy_options: Options | None = None,
        source: Sources | None = None,
        source_options: Options | None = None,
        client: "Client | None" = None,
        workers: int | None = None,
    ) -> VerifyResult | SourceResult:
        """Decode and check recordings. With `source`, tell instead which of those originals are safe to delete."""
        if source is not None and any(choice is not None for choice in (ids, where, oldest, repair_from)):
            raise ArgumentError("source checks originals, and goes with none of ids, where, oldest and repair_from")
        with Runner(client=client, workers=workers) as runner:
            if source is not None:
                return verify_source(self._store, _places(source, source_options), runner)
            copy = None if repair_from is None else Store.open(Location.of(repair_from, copy_options))
            share = None if oldest is None else str(oldest)
            return verify(self._store, runner, _ids(ids), where=where, oldest=share, copy=copy)

    def query(self, sql: str) -> "DataFrame":
        """Ask the catalog. Its tables are recordings, channels, annotations, sources and events."""
        return catalog.query(self._store, sql)

    def open(self, id: str) -> Recording:
        """The recording whose id starts with `id`."""
        return Recording(Generation.current(self._store.objects, _id(id)))

    @property
    def _store(self) -> Store:
        return Store.open(self._location)


def _places(sources: Sources, options: Options | None) -> list[Location]:
    return [Location.of(place, options) for place in ([sources] if isinstance(sources, str | os.PathLike) else sources)]


def _ids(ids: Ids) -> list[str] | None:
    return None if ids is None else [ids] if isinstance(ids, str) else [_id(id) for id in ids]


def _id(id: object) -> str:
    if not isinstance(id, str):
        raise ArgumentError(f"an id is one text, not a {type(id).__name__}")
    return id
