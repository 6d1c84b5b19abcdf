"""Every verb on a vault, wired once. The command line and the job files call these."""

import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, overload

from eegvault import catalog
from eegvault.codecs.spec import DEFAULT, parse_spec
from eegvault.errors import ArgumentError, VaultError
from eegvault.pipeline import results
from eegvault.pipeline.archive.ingest import ArchiveOptions
from eegvault.pipeline.archive.job import archive
from eegvault.pipeline.arguments import DEFAULT_GRACE, parse_grace, parse_tags
from eegvault.pipeline.execution.runner import Runner
from eegvault.pipeline.export.cuts import Cut
from eegvault.pipeline.export.job import export
from eegvault.pipeline.gc.job import GcOptions, gc
from eegvault.pipeline.indexing import list_recordings, reindex
from eegvault.pipeline.init import init
from eegvault.pipeline.remove.job import remove
from eegvault.pipeline.repack.job import repack
from eegvault.pipeline.replicate.job import ReplicateOptions, replicate
from eegvault.pipeline.restore.job import restore
from eegvault.pipeline.selection import Choice
from eegvault.pipeline.sources.filters import Filter
from eegvault.pipeline.status import status
from eegvault.pipeline.verify.job import verify
from eegvault.pipeline.verify.originals import verify_source
from eegvault.reading import notebook
from eegvault.reading.description import describe
from eegvault.reading.joining.recording import JoinedRecording, join
from eegvault.reading.lookup import find_generation
from eegvault.reading.recording import Recording
from eegvault.reading.windows.plan import Plan
from eegvault.reading.windows.sequence import Windows
from eegvault.reading.windows.shape import Shape
from eegvault.store.history.log import History
from eegvault.store.identity import Store
from eegvault.store.storage.location import Location, Options, PathLike
from eegvault.view.page import draw_page
from eegvault.view.report import write_report
from eegvault.view.settings import AS_RECORDED, PAGE_SECONDS, Filters, Settings

if TYPE_CHECKING:
    from distributed import Client
    from pandas import DataFrame
    from pyarrow import Table

Sources = PathLike | Iterable[PathLike]
Texts = str | Iterable[str] | None
Parameters = Sequence[Any] | Mapping[str, Any] | None


class Vault:
    """An archive of recordings, at a path or an fsspec URL.

    Each command on a vault is a method, with its flags as keywords. A file or recording that fails raises
    nothing: it is a row of the result. A job runs on the Dask `client` that it is given, or else on `workers`
    threads of this process, by default one a core. Any unambiguous start of an id will do for the id, and so
    will a file's whole name or path.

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

    def _repr_html_(self) -> str:
        try:
            facts = catalog.totals(self._store)
        except VaultError as error:
            facts = {"error": str(error)}
        return notebook.summary("Vault", {"place": str(self._location)} | facts)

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
        rehash: bool = False,
        tag_samples: Texts = None,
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
        rehash : bool
            Read every file, whatever its size and time.
        tag_samples : str or list of str, optional
            Tags such as ``"tier=cold"`` for the objects that hold samples, for a bucket's lifecycle rule.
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
        options = ArchiveOptions(
            parse_spec(codec), lossy, keep_other, include_removed, dry_run, create, chosen, rehash, _tags(tag_samples)
        )
        places = _places(source, source_options) + _places(more, source_options)
        with Runner.of(client, workers) as runner:
            return archive(places, self._location, options, runner)

    def restore(
        self,
        out: PathLike,
        ids: Texts = None,
        *,
        name: Texts = None,
        where: str | None = None,
        paths: bool = False,
        dry_run: bool = False,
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
            Only these recordings or files.
        name : str or list of str, optional
            Only the files that fit one of these patterns, such as ``"Jane Roe/"`` or ``"*.bdf"``.
        where : str, optional
            Only the recordings that meet this SQL condition.
        paths : bool
            Put each file under its whole original path, below `out`.
        dry_run : bool
            Tell the names and sizes, and write nothing.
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
        place, choice = Location.of(out, out_options), _choice(ids, name, where)
        with Runner.of(client, workers) as runner:
            return restore(self._store, place, runner, choice, whole_paths=paths, dry_run=dry_run)

    @overload
    def verify(
        self,
        ids: Texts = None,
        *,
        name: Texts = None,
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
        copy: PathLike | None = None,
        source_options: Options | None = None,
        copy_options: Options | None = None,
        client: "Client | Runner | None" = None,
        workers: int | None = None,
    ) -> results.SourceResult: ...

    def verify(
        self,
        ids: Texts = None,
        *,
        name: Texts = None,
        where: str | None = None,
        oldest: str | int | None = None,
        repair_from: PathLike | None = None,
        copy_options: Options | None = None,
        source: Sources | None = None,
        copy: PathLike | None = None,
        source_options: Options | None = None,
        client: "Client | Runner | None" = None,
        workers: int | None = None,
    ) -> results.VerifyResult | results.SourceResult:
        """Decode recordings and check them against their digests, or tell which originals are safe to delete.

        Parameters
        ----------
        ids : str or list of str, optional
            Only these recordings.
        name : str or list of str, optional
            Only the files that fit one of these patterns, such as ``"Jane Roe/"`` or ``"*.bdf"``.
        where : str, optional
            Only the recordings that meet this SQL condition.
        oldest : str or int, optional
            Only those checked longest ago: a share such as ``"10%"``, or a count.
        repair_from : str or path, optional
            Mend damage from this second vault.
        source : str, path, or a list of them, optional
            Check the originals there instead. It goes with none of the above.
        copy : str or path, optional
            With `source`: a file is safe only if this second vault proves it too.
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
        choice = _choice(ids, name, where)
        if source is not None and not (choice.is_all and oldest is None and repair_from is None):
            raise ArgumentError(
                "source checks originals, and goes with none of ids, name, where, oldest and repair_from"
            )
        if source is None and copy is not None:
            raise ArgumentError("copy goes with source; to mend the vault from a copy, use repair_from")
        with Runner.of(client, workers) as runner:
            if source is not None:
                return verify_source(self._store, _places(source, source_options), runner, _opened(copy, copy_options))
            share = None if oldest is None else str(oldest)
            return verify(self._store, runner, choice, oldest=share, copy=_opened(repair_from, copy_options))

    def status(self, *, copy: PathLike | None = None, copy_options: Options | None = None) -> results.StatusResult:
        """Tell whether all is well, from what the jobs have logged. It decodes nothing, and changes nothing.

        Parameters
        ----------
        copy : str or path, optional
            Also tell what this second vault lacks, or has yet to remove.
        copy_options : dict, optional
            For fsspec.

        Returns
        -------
        StatusResult

        Examples
        --------
        >>> vault.status().succeeded
        True
        """
        return status(self._store, _opened(copy, copy_options))

    def replicate(
        self,
        copy: PathLike,
        *,
        apply_removals: bool = False,
        include_removed: bool = False,
        tag_samples: Texts = None,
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
        tag_samples : str or list of str, optional
            Tags such as ``"tier=cold"`` for the objects that hold samples, for a bucket's lifecycle rule.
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
        options = ReplicateOptions(apply_removals, include_removed, create, _tags(tag_samples))
        with Runner.of(client, workers) as runner:
            return replicate(self._store, Location.of(copy, copy_options), options, runner)

    def remove(
        self,
        ids: Texts = None,
        *,
        name: Texts = None,
        where: str | None = None,
        reason: str = "",
        dry_run: bool = False,
        confirm: Callable[[results.RemoveResult], bool] | None = None,
    ) -> results.RemoveResult:
        """Erase recordings or names for good. The notes on ignored and failed files in their folders go too.

        Parameters
        ----------
        ids : str or list of str, optional
            These recordings, with all their names. A whole name among them acts as `name` does.
        name : str or list of str, optional
            The files that fit one of these patterns, in every version. Bytes go with their last name.
        where : str, optional
            The recordings that meet this SQL condition. With `ids` or `name`, it narrows their choice.
        reason : str
            Needed, and kept for good, so name no patient.
        dry_run : bool
            Tell what would go, and change nothing.
        confirm : callable, optional
            Gets what would go, and says whether to go on. Without it, nothing is asked.

        Returns
        -------
        RemoveResult

        Examples
        --------
        >>> vault.remove(name="ward3/", dry_run=True).removed[0]["names"]
        ['ward3/routine.edf']
        >>> vault.remove(id, reason="consent withdrawn")
        <RemoveResult: 1 removed>
        """
        return remove(self._store, _choice(ids, name, where), reason, dry_run=dry_run, confirm=confirm)

    def repack(
        self,
        ids: Texts = None,
        *,
        name: Texts = None,
        where: str | None = None,
        codec: str | None = None,
        tag_samples: Texts = None,
        dry_run: bool = False,
        client: "Client | Runner | None" = None,
        workers: int | None = None,
    ) -> results.RepackResult:
        """Store recordings anew from the vault's own bytes, as `archive` would today. `gc` clears the old objects.

        Parameters
        ----------
        ids : str or list of str, optional
            Only these recordings.
        name : str or list of str, optional
            Only the files that fit one of these patterns, such as ``"Jane Roe/"`` or ``"*.bdf"``.
        where : str, optional
            Only the recordings that meet this SQL condition.
        codec : str, optional
            An exact codec and its options. Without it, each recording keeps its own.
        tag_samples : str or list of str, optional
            Tags such as ``"tier=cold"`` for the objects that hold samples, for a bucket's lifecycle rule.
        dry_run : bool
            Tell what would be done, and change nothing.
        client, workers
            Where the job runs; see `Vault`.

        Returns
        -------
        RepackResult

        Examples
        --------
        >>> vault.repack(codec="mclp:level=max")
        <RepackResult: 1 repacked>
        """
        store, chosen = self._store.tagging(_tags(tag_samples)), parse_spec(codec) if codec else None
        with Runner.of(client, workers) as runner:
            return repack(store, runner, _choice(ids, name, where), chosen, dry_run=dry_run)

    def gc(
        self,
        *,
        grace: str | int = DEFAULT_GRACE,
        dry_run: bool = False,
        forget_damaged_log: bool = False,
        forget_empty_sources: bool = False,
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
        forget_empty_sources : bool
            End the alarm for the sources that are suddenly empty: they are meant to be.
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
        store = self._store
        options = GcOptions(parse_grace(str(grace)), dry_run, forget_damaged_log, forget_empty_sources)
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
        return reindex(self._store)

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
        keep_age: bool = False,
        keep_sex: bool = False,
        shift_dates: PathLike | None = None,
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
        keep_age, keep_sex : bool
            With `deidentify`, keep the patient's age in years (90 for all above 89), or sex.
        shift_dates : str or path, optional
            With `deidentify`, keep the start, moved back by a number of days that is the same for all recordings of
            a patient. It follows from this local file, which holds a secret key of at least 32 bytes.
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
        kept = keep_annotations, keep_age, keep_sex, shift_dates
        cut = Cut(start, end, around, margin, _texts(channels) or (), deidentify, *kept)
        return export(self._store, _text(id), Location.of(out, out_options), cut)

    def report(
        self,
        out: PathLike,
        *,
        copy: PathLike | None = None,
        out_options: Options | None = None,
        copy_options: Options | None = None,
    ) -> results.ReportResult:
        """Write a web page on the vault's health, with no names in it.

        Parameters
        ----------
        out : str or path
            The page, ending in .html. An earlier report is replaced.
        copy : str or path, optional
            Also tell how far this second vault lags.
        out_options, copy_options : dict, optional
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
        write_report(store, place, lambda: self.status(copy=copy, copy_options=copy_options))
        return results.ReportResult(store.lossy, report=str(place))

    @overload
    def query(self, sql: str, parameters: Parameters = None, *, arrow: Literal[False] = False) -> "DataFrame": ...

    @overload
    def query(self, sql: str, parameters: Parameters = None, *, arrow: Literal[True]) -> "Table": ...

    def query(self, sql: str, parameters: Parameters = None, *, arrow: bool = False) -> "DataFrame | Table":
        """Ask the catalog.

        Parameters
        ----------
        sql : str
            One SELECT statement in DuckDB's dialect, on the tables recordings, files, channels, annotations,
            sources and events.
        parameters : list or dict, optional
            The values for each ``?`` or ``$name`` in it. They are never read as SQL.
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
        >>> len(vault.query("select * from files where name = ?", ["ward3/routine.edf"]))
        1
        """
        return (catalog.query_arrow if arrow else catalog.query)(self._store, sql, parameters)

    def ls(self, *, name: Texts = None, where: str | None = None, arrow: bool = False) -> "DataFrame | Table":
        """List the recordings, by name.

        Parameters
        ----------
        name : str or list of str, optional
            Only the files that fit one of these patterns, such as ``"Jane Roe/"`` or ``"*.bdf"``.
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
        table = list_recordings(self._store, _texts(name), where)
        return table if arrow else table.to_pandas()

    def show(
        self,
        id: str,
        *,
        plot: PathLike | None = None,
        start: float = 0,
        seconds: float = PAGE_SECONDS,
        channels: Texts = None,
        montage: str = AS_RECORDED,
        highpass: float | None = None,
        lowpass: float | None = None,
        notch: float | None = None,
        sensitivity: float | None = None,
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
            Only these channels on it, in this order. A montage is made of them alone.
        montage : {"recorded", "referential", "average", "bipolar"}
            The signals as the file has them, or the EEG by its chains.
        highpass, lowpass, notch : float, optional
            Filters, in hertz.
        sensitivity : float, optional
            In µV/mm. By default it fits the page.

        Returns
        -------
        dict
            As the command's JSON.

        Examples
        --------
        >>> vault.show(id)["format"]
        'EDF+C'
        """
        filters = Filters(highpass, lowpass, notch)
        settings = Settings(start, seconds, _texts(channels) or (), montage, filters, sensitivity)
        if not plot and settings != Settings():
            raise ArgumentError("--start, --seconds, --channels, --montage, --sensitivity and filters go with --plot")
        history = History(self._store)
        generation = find_generation(history.store, _text(id), history)
        description = describe(generation, history.state)
        if plot:
            draw_page(generation, Path(plot), settings)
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
        return Recording(find_generation(self._store, _text(id)))

    def join(self, ids: str | Iterable[str]) -> JoinedRecording:
        """Read the files of a stay, or of a study, as one lazy recording: in clock order, with its gaps.

        Parameters
        ----------
        ids : list of str
            The recordings, in any order.

        Returns
        -------
        JoinedRecording

        Raises
        ------
        ArgumentError
            If they overlap, differ in their patient, channels or rates, or have no known order. It says which.

        Examples
        --------
        >>> stay = vault.join(vault.ls(name="ward3/")["id"])
        >>> stay.to_xarray()["signal"].sel(time=slice("09:30:10", "09:30:20")).shape
        (4, 1001)
        """
        return join(self._store, _texts(ids) or ())

    def windows(
        self,
        where: str | None = None,
        *,
        seconds: float,
        electrodes: str | Iterable[str],
        rate: float,
        step: float | None = None,
        around: str | None = None,
    ) -> Windows:
        """Cut recordings into windows of one shape, in microvolts. Samples are read only when a window is indexed.

        Parameters
        ----------
        where : str, optional
            Only the recordings that meet this SQL condition.
        seconds : float
            The length of a window. None spans a gap.
        electrodes : list of str
            Its rows, by their names in the 10-05 system. ``"T3"`` will do for ``"T7"``.
        rate : float
            Samples a second. A signal at another rate is filtered and resampled.
        step : float, optional
            Seconds from the start of one window to that of the next. By default they lie end to end.
        around : str, optional
            Instead, centre a window on each annotation that holds this text, in any case.

        Returns
        -------
        Windows
            A recording that gives no window is a row of its `skipped`, with the reason.

        Examples
        --------
        >>> windows = vault.windows(where="duration_s > 30", seconds=4, electrodes=["Fp1"], rate=200, around="seizure")
        >>> windows[0].shape, windows.table["start"].tolist()
        ((1, 800), [34.0])
        """
        store, shape = self._store, Shape.of(seconds, electrodes, rate, step, around)
        return Windows(store, Plan.of(store, where, shape))

    @property
    def _store(self) -> Store:
        return Store.open(self._location)


def _places(sources: Sources, options: Options | None) -> list[Location]:
    return [Location.of(place, options) for place in ([sources] if isinstance(sources, str | os.PathLike) else sources)]


def _opened(copy: PathLike | None, options: Options | None) -> Store | None:
    return None if copy is None else Store.open(Location.of(copy, options))


def _choice(ids: Texts, name: Texts, where: str | None) -> Choice:
    return Choice(_texts(ids), _texts(name), where)


def _tags(texts: Texts) -> dict[str, str]:
    return parse_tags(_texts(texts) or ())


def _texts(texts: Texts) -> list[str] | None:
    return None if texts is None else [texts] if isinstance(texts, str) else [_text(text) for text in texts]


def _text(text: object) -> str:
    if not isinstance(text, str):
        raise ArgumentError(f"an id is one text, not a {type(text).__name__}")
    return text
