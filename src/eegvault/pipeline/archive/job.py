"""The main job: find what is new under the sources, take it in, and account for every file."""

from collections.abc import Sequence

from eegvault.errors import ArgumentError, VaultError
from eegvault.formats.registry import NotARecordingError
from eegvault.pipeline.archive.ingest import ArchiveOptions, Ingested, ingest
from eegvault.pipeline.archive.pack import Packed
from eegvault.pipeline.archive.tracker import Tracker
from eegvault.pipeline.bookkeeping import adopt_unlogged, logged
from eegvault.pipeline.execution.flows import task
from eegvault.pipeline.execution.runner import Runner, Work
from eegvault.pipeline.results import ArchiveResult
from eegvault.pipeline.sources.recognition import recognise
from eegvault.pipeline.sources.skipped import Skipped
from eegvault.pipeline.sources.source import Source, open_source
from eegvault.pipeline.sources.walk import find_sources, reachable
from eegvault.store.identity import Store
from eegvault.store.storage.location import Location


def archive(places: Sequence[Location], vault: Location, options: ArchiveOptions, runner: Runner) -> ArchiveResult:
    store = Store.find(vault) if options.create else Store.open(vault)
    _check_lossiness(store, options)
    found = find_sources(places, vault)
    result = ArchiveResult(store.lossy if store else options.lossy, created=store is None, dry_run=options.dry_run)
    if options.dry_run:
        _preview(Tracker(store, None, options, result), found)
        return result
    runner.check(reachable(places))
    store = store or Store.create(vault, lossy=options.lossy)
    _check_lossiness(store, options)
    store.check_writable()
    runner.check(task(store.check))
    with logged(store, "archive", result) as journal:
        adopt_unlogged(store, journal)
        tracker = Tracker(store, journal, options, result)
        _ingest_all(store, tracker, found, runner)
        adopt_unlogged(store, journal)  # a task that ran twice reports its first run's commit as present
    return result


def _check_lossiness(store: Store | None, options: ArchiveOptions) -> None:
    if options.codec.lossy and not options.lossy:
        raise ArgumentError("this codec loses information, so it needs --lossy and a lossy vault")
    if options.lossy and store and not store.lossy:
        raise ArgumentError(f"the vault {store.location} is exact and refuses --lossy; use a vault of its own")


def _ingest_all(store: Store, tracker: Tracker, found: Sequence[Source | Skipped], runner: Runner) -> None:
    def observe(result: object) -> None:
        if isinstance(result, Packed | Ingested):
            runner.progress.compressed(result.source_bytes, result.stored_bytes)

    new = tracker.settle_known(found)
    works = (
        Work(
            source, ingest(store, tracker.options, tracker.removed, source, tracker.source_record(source)), source.size
        )
        for source in new
    )
    with runner.progress.of("Archiving", sum(source.size for source in new), "bytes"):
        for source, taken in runner.run(works, observe):
            tracker.enter(source, taken)


def _preview(tracker: Tracker, found: Sequence[Source | Skipped]) -> None:
    """Reads headers alone, so it knows no ids."""
    for source in tracker.settle_known(found):
        try:
            with open_source(source) as reader:
                recognise(source, reader, keep_other=tracker.options.keep_other)
        except VaultError as error:
            tracker.refuse(source, "ignored" if isinstance(error, NotARecordingError) else "failed", str(error))
        else:
            tracker.add_row("archived", source, id=None, reason="it would be archived", source_bytes=source.size)
