"""Every verb on a vault, wired once. The command line and the job files call these."""

import os
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, overload

from eegvault import catalog
from eegvault.codecs.spec import DEFAULT, parse_spec
from eegvault.errors import ArgumentError
from eegvault.pipeline import results
from eegvault.pipeline.archive.ingest import ArchiveOptions
from eegvault.pipeline.archive.job import archive
from eegvault.pipeline.arguments import DEFAULT_GRACE, parse_grace
from eegvault.pipeline.execution.runner import Runner
from eegvault.pipeline.export.cuts import Cut
from eegvault.pipeline.export.job import export
from eegvault.pipeline.gc.job import GcOptions, gc
from eegvault.pipeline.init import init
from eegvault.pipeline.remove.job import remove
from eegvault.pipeline.replicate.job import ReplicateOptions, replicate
from eegvault.pipeline.restore.job import restore
from eegvault.pipeline.sources.filters import Filter
from eegvault.pipeline.verify.job import verify
from eegvault.pipeline.verify.originals import verify_source
from eegvault.reading.description import describe
from eegvault.reading.recording import Recording
from eegvault.store.generation import Generation
from eegvault.store.identity import Store
from eegvault.store.storage.location import Location, Options, PathLike
from eegvault.view.page import draw_page
from eegvault.view.pictures import PAGE_SECONDS
from eegvault.view.report import write_report

if TYPE_CHECKING:
    from distributed import Client
    from pandas import DataFrame
    from pyarrow import Table

Sources = PathLike | Iterable[PathLike]
Texts = str | Iterable[str] | None


class Vault:
    """An archive of recordings, at a path or an fsspec URL.

    Each command on a vault is a method, with its flags as keywords. A file or recording that fails raises
    nothing: it is a row of the result. A job runs on the Dask `client` that it is given, or else on `workers`
    threads of this process, by default one a core. Any unambiguous start of an id will do for the id.

    Parameters
    ----------
    url : str or path
        Where the vault is, or is to be made. Nothing is read or written before a method is called.
    storage_options : dict, optional
        For fsspec, such as ``{"endpoint_url": ...}``. So are the methods' other ``*_options``, each for its place.

    Examples
    --------
    >>> vault = eegvault.Vault("new-vault")
    >>> vault.archive("eeg")
    <ArchiveResult: 1 archived>
    """

    def __init__(self, url: PathLike, storage_options: Options | None = None) -> None:
        self._location = Location.of(url, storage_options)

    def __repr__(self) -> str:
        return f"Vault({str(self._location)!r})"

    @property
    def lossy(self) -> bool:
        """Whether the vault is one for lossy codecs."""
        return self._store.lossy

    def init(self, *, lossy: bool = False) -> results.InitResult:
        """Make an empty vault, unless there is one.

        Parameters
        ----------
        lossy : bool
            A vault for lossy codecs. This cannot be changed later.

        Returns
        -------
        InitResult

        Raises
        ------
        ArgumentError
            If the place holds something else, or a vault of the other kind.

        Examples
        --------
        >>> eegvault.Vault("empty").init().created
        True
        """
        return init(self._location, lossy=lossy)

    def archive(
        self,
        source: Sources,
        *more: PathLike,
        codec: str = DEFAULT,
        lossy: bool = False,
        keep_other: bool = False,
        include_removed: bool = False,
        dry_run: bool = False,
        include: Texts = None,
        exclude: Texts = None,
        settle: float = 0,
        create: bool = True,
        source_options: Options | None = None,
        client: "Client | Runner | None" = None,
        workers: int | None = None,
    ) -> results.ArchiveResult:
        """Compress recordings into the vault, and prove that each comes back. Sources are only read.

        Parameters
        ----------
        source, *more : str, path, or a list of them
            Files, folders or buckets. What the vault has already is passed over.
        codec : str
            A codec and its options, as in ``"mclp:level=max"``.
        lossy : bool
            Allow a lossy codec. An exact vault refuses this.
        keep_other : bool
            Also store the files that are no recordings, as they are.
        include_removed : bool
            Bring back what was removed from the vault.
        dry_run : bool
            Tell what would be done, and change nothing.
        include, exclude : str or list of str, optional
            Take only, or leave out, the files that fit one of these patterns, such as ``"*.edf"`` or ``"scratch/"``.
        settle : float
            Leave the files that changed within so many minutes for a later run.
        create : bool
            Make the vault if there is none. Turn it off where an unmounted disk could pass for an empty place.
        source_options : dict, optional
            For fsspec.
        client, workers
            Where the job runs; see `Vault`.

        Returns
        -------
        ArchiveResult

        Raises
        ------
        SourceError
            If a source as a whole cannot be read.

        Examples
        --------
        >>> vault.archive("eeg", keep_other=True, exclude="scratch/").succeeded
        True
        """
        chosen = Filter(_texts(include) or (), _texts(exclude) or (), settle)
        options = ArchiveOptions(parse_spec(codec), lossy, keep_other, include_removed, dry_run, create, chosen)
        places = _places(source, source_options) + _places(more, source_options)
        with Runner.of(client, workers) as runner:
            return archive(places, self._location, options, runner)

    def restore(
        self,
        out: PathLike,
        ids: Texts = None,
        *,
        where: str | None = None,
        out_options: Options | None = None,
        client: "Client | Runner | None" = None,
        workers: int | None = None,
    ) -> results.RestoreResult:
        """Write the original files again, byte for byte. Nothing is overwritten.

        Parameters
        ----------
        out : str or path
            The folder or bucket to write to.
        ids : str or list of str, optional
            Only these recordings.
        where : str, optional
            Only the recordings that meet this SQL condition.
        out_options : dict, optional
            For fsspec.
        client, workers
            Where the job runs; see `Vault`.

        Returns
        -------
        RestoreResult

        Examples
        --------
        >>> vault.restore("out", where="duration_s > 30")
        <RestoreResult: 1 restored>
        """
        with Runner.of(client, workers) as runner:
            return restore(self._store, Location.of(out, out_options), runner, _texts(ids), where=where)

    @overload
    def verify(
        self,
        ids: Texts = None,
        *,
        where: str | None = None,
        oldest: str | int | None = None,
        repair_from: PathLike | None = None,
        copy_options: Options | None = None,
        client: "Client | Runner | None" = None,
        workers: int | None = None,
    ) -> results.VerifyResult: ...

    @overload
    def verify(
        self,
        *,
        source: Sources,
        source_options: Options | None = None,
        client: "Client | Runner | None" = None,
        workers: int | None = None,
    ) -> results.SourceResult: ...

    def verify(
        self,
        ids: Texts = None,
        *,
        where: str | None = None,
        oldest: str | int | None = None,
        repair_from: PathLike | None = None,
        copy_options: Options | None = None,
        source: Sources | None = None,
        source_options: Options | None = None,
        client: "Client | Runner | None" = None,
        workers: int | None = None,
    ) -> results.VerifyResult | results.SourceResult:
        """Decode recordings and check them against their digests, or tell which originals are safe to delete.

        Parameters
        ----------
        ids : str or list of str, optional
            Only these recordings.
        where : str, optional
            Only the recordings that meet this SQL condition.
        oldest : str or int, optional
            Only those checked longest ago: a share such as ``"10%"``, or a count.
        repair_from : str or path, optional
            Mend damage from this second vault.
        source : str, path, or a list of them, optional
            Check the originals there instead. It goes with none of the above.
        copy_options, source_options : dict, optional
            For fsspec.
        client, workers
            Where the job runs; see `Vault`.

        Returns
        -------
        VerifyResult, or with `source` a SourceResult

        Examples
        --------
        >>> vault.verify(oldest="10%")
        <VerifyResult: 1 ok>
        >>> vault.verify(source="eeg")
        <SourceResult: 1 safe>
        """
        if source is not None and any(choice is not None for choice in (ids, where, oldest, repair_from)):
            raise ArgumentError("source checks originals, and goes with none of ids, where, oldest and repair_from")
        with Runner.of(client, workers) as runner:
            if source is not None:
                return verify_source(self._store, _places(source, source_options), runner)
            store = self._store
            copy = None if repair_from is None else Store.open(Location.of(repair_from, copy_options))
            share = None if oldest is None else str(oldest)
            return verify(store, runner, _texts(ids), where=where, oldest=share, copy=copy)

    def replicate(
        self,
        copy: PathLike,
        *,
        apply_removals: bool = False,
        include_removed: bool = False,
        create: bool = True,
        copy_options: Options | None = None,
        client: "Client | Runner | None" = None,
        workers: int | None = None,
    ) -> results.ReplicateResult:
        """Bring a second vault up to date. Each recording is proved in the copy.

        Parameters
        ----------
        copy : str or path
            The second vault.
        apply_removals : bool
            Remove from the copy what was removed from this vault.
        include_removed : bool
            Bring back what was removed from the copy alone.
        create : bool
            Make the copy if there is none.
        copy_options : dict, optional
            For fsspec.
        client, workers
            Where the job runs; see `Vault`.

        Returns
        -------
        ReplicateResult

        Examples
        --------
        >>> vault.replicate("copy")
        <ReplicateResult: 1 copied>
        """
        options = ReplicateOptions(apply_removals, include_removed, create)
        with Runner.of(client, workers) as runner:
            return replicate(self._store, Location.of(copy, copy_options), options, runner)

    def remove(self, ids: Texts, *, reason: str, dry_run: bool = False) -> results.RemoveResult:
        """Erase recordings for good: samples, header, names and annotations. It asks for no confirmation.

        Parameters
        ----------
        ids : str or list of str
            The recordings.
        reason : str
            Kept for good, so name no patient.
        dry_run : bool
            Tell what would go, and change nothing.

        Returns
        -------
        RemoveResult

        Examples
        --------
        >>> vault.remove(id, reason="consent withdrawn")
        <RemoveResult: 1 removed>
        """
        return remove(self._store, _texts(ids) or (), reason, dry_run=dry_run)

    def gc(
        self,
        *,
        grace: str | int = DEFAULT_GRACE,
        dry_run: bool = False,
        forget_damaged_log: bool = False,
        client: "Client | Runner | None" = None,
        workers: int | None = None,
    ) -> results.GcResult:
        """Clear what dead jobs left, and generations that were replaced. It never takes the only copy.

        Parameters
        ----------
        grace : str
            Spare what was written this lately: ``"30m"``, ``"12h"``, ``"7d"``, or 0.
        dry_run : bool
            Tell what would be done, and change nothing.
        forget_damaged_log : bool
            Give up the damaged parts of the log, if no copy holds them.
        client, workers
            Where the job runs; see `Vault`.

        Returns
        -------
        GcResult

        Examples
        --------
        >>> vault.gc(grace="12h", dry_run=True).deleted
        []
        """
        store, options = self._store, GcOptions(parse_grace(str(grace)), dry_run, forget_damaged_log)
        with Runner.of(client, workers) as runner:
            return gc(store, options, runner)

    def reindex(self) -> results.ReindexResult:
        """Rebuild the catalog from the rest of the vault, without decoding samples.

        Returns
        -------
        ReindexResult

        Examples
        --------
        >>> vault.reindex().recordings
        1
        """
        store = self._store
        catalog.reindex(store)
        health = catalog.health(store)
        return results.ReindexResult(store.lossy, recordings=health.recordings, damaged=health.damaged)

    def export(
        self,
        id: str,
        out: PathLike,
        *,
        start: float | None = None,
        end: float | None = None,
        around: str | None = None,
        margin: float | None = None,
        channels: Texts = None,
        deidentify: bool = False,
        keep_annotations: str | None = None,
        out_options: Options | None = None,
    ) -> results.ExportResult:
        """Write a part of a recording as strictly valid EDF+ or BDF+. A span across a gap gives a file a segment.

        Parameters
        ----------
        id : str
            The recording.
        out : str or path
            A name that ends in .edf or .bdf, or else a folder. Nothing is overwritten.
        start, end : float, optional
            In seconds from the first sample.
        around : str, optional
            A clip for each annotation that holds this text, in any case.
        margin : float, optional
            Seconds before and after each such annotation; 30 by default.
        channels : str or list of str, optional
            Only these channels, in this order.
        deidentify : bool
            Leave out dates, annotations and all texts but labels and units.
        keep_annotations : str, optional
            With `deidentify`, keep the annotations that match this regular expression.
        out_options : dict, optional
            For fsspec.

        Returns
        -------
        ExportResult

        Examples
        --------
        >>> vault.export(id, "clips", around="seizure", margin=5, channels=["Fp1", "Fp2"])
        <ExportResult: 1 exported>
        """
        cut = Cut(start, end, around, margin, _texts(channels) or (), deidentify, keep_annotations)
        return export(self._store, _text(id), Location.of(out, out_options), cut)

    def report(self, out: PathLike, *, out_options: Options | None = None) -> results.ReportResult:
        """Write a web page on the vault's health, with no names in it.

        Parameters
        ----------
        out : str or path
            The page, ending in .html. An earlier report is replaced.
        out_options : dict, optional
            For fsspec.

        Returns
        -------
        ReportResult

        Examples
        --------
        >>> vault.report("health.html").succeeded
        True
        """
        store, place = self._store, Location.of(out, out_options)
        write_report(store, place)
        return results.ReportResult(store.lossy, report=str(place))

    @overload
    def query(self, sql: str, *, arrow: Literal[False] = False) -> "DataFrame": ...

    @overload
    def query(self, sql: str, *, arrow: Literal[True]) -> "Table": ...

    def query(self, sql: str, *, arrow: bool = False) -> "DataFrame | Table":
        """Ask the catalog.

        Parameters
        ----------
        sql : str
            One SELECT statement in DuckDB's dialect, on the tables recordings, channels, annotations, sources
            and events.
        arrow : bool
            Return a pyarrow table, in which NULL stays apart from NaN and whole numbers stay whole.

        Returns
        -------
        pandas.DataFrame or pyarrow.Table

        Raises
        ------
        ArgumentError
            If the statement is wrong. The message names the tables' columns.

        Examples
        --------
        >>> vault.query("select text from annotations")["text"].tolist()
        ['Seizure']
        """
        return (catalog.query_arrow if arrow else catalog.query)(self._store, sql)

    def ls(self, *, where: str | None = None, arrow: bool = False) -> "DataFrame | Table":
        """List the recordings, by name.

        Parameters
        ----------
        where : str, optional
            Only the recordings that meet this SQL condition.
        arrow : bool
            As for `query`.

        Returns
        -------
        pandas.DataFrame or pyarrow.Table
            The main columns of the table recordings.

        Examples
        --------
        >>> vault.ls()["source"].tolist()
        ['ward3/routine.edf']
        """
        table = catalog.list_recordings(self._store, where)
        return table if arrow else table.to_pandas()

    def show(
        self,
        id: str,
        *,
        plot: PathLike | None = None,
        start: float = 0,
        seconds: float = PAGE_SECONDS,
        channels: Texts = None,
    ) -> dict[str, Any]:
        """Describe a recording: its names, signals, segments, annotations and warnings.

        Parameters
        ----------
        id : str
            The recording.
        plot : str or path, optional
            Also draw a page of traces, as .png, .svg or .pdf.
        start, seconds : float
            Where that page starts, and how long it is.
        channels : str or list of str, optional
            Only these channels on it, in this order.

        Returns
        -------
        dict
            As the command's JSON.

        Examples
        --------
        >>> vault.show(id)["format"]
        'EDF+C'
        """
        if not plot and (start or seconds != PAGE_SECONDS or channels):
            raise ArgumentError("--start, --seconds and --channels go with --plot")
        store = self._store
        description = describe(store, _text(id))
        if plot:
            draw_page(Generation.current(store.objects, id), Path(plot), start, seconds, _texts(channels) or ())
        return description

    def open(self, id: str) -> Recording:
        """Open a recording. Its samples are fetched, decoded and checked when they are asked for.

        Parameters
        ----------
        id : str
            The recording.

        Returns
        -------
        Recording

        Raises
        ------
        ArgumentError
            If the id fits no recording or several, or the recording was removed.
        DamageError
            If its manifest is missing or altered.

        Examples
        --------
        >>> vault.open(id[:8]).signals[0]
        <Signal 'Fp1', 6,000 samples at 100 Hz>
        """
        return Recording(Generation.current(self._store.objects, _text(id)))

    @property
    def _store(self) -> Store:
        return Store.open(self._location)


def _places(sources: Sources, options: Options | None) -> list[Location]:
    return [Location.of(place, options) for place in ([sources] if isinstance(sources, str | os.PathLike) else sources)]


def _texts(texts: Texts) -> list[str] | None:
    return None if texts is None else [texts] if isinstance(texts, str) else [_text(text) for text in texts]


def _text(text: object) -> str:
    if not isinstance(text, str):
        raise ArgumentError(f"an id is one text, not a {type(text).__name__}")
    return text
