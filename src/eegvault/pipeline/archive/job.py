"""The main job: find what is new under the sources, take it in, and account for every file."""

from collections.abc import Sequence

from eegvault.errors import ArgumentError, VaultError
from eegvault.formats.registry import NotARecordingError
from eegvault.pipeline.archive.ingest import ArchiveOptions, Ingested, ingest
from eegvault.pipeline.archive.places import review_places
from eegvault.pipeline.archive.tracker import Tracker
from eegvault.pipeline.bookkeeping import logged
from eegvault.pipeline.execution.flows import task
from eegvault.pipeline.execution.runner import Runner, Work
from eegvault.pipeline.results import ArchiveResult, Row
from eegvault.pipeline.sources.neighbours import with_neighbours
from eegvault.pipeline.sources.recognition import recognise
from eegvault.pipeline.sources.source import Source, open_source
from eegvault.pipeline.sources.studies import as_file
from eegvault.pipeline.sources.walk import Found, find_sources, reachable, source_of
from eegvault.pipeline.steps.building.pack import Packed
from eegvault.pipeline.steps.describing import describe_outdated
from eegvault.pipeline.steps.erasing import erase
from eegvault.store.history.journal import Journal
from eegvault.store.history.log import History
from eegvault.store.history.state import State
from eegvault.store.identity import Store
from eegvault.store.storage.location import Location


def archive(places: Sequence[Location], vault: Location, options: ArchiveOptions, runner: Runner) -> ArchiveResult:
    store = Store.find(vault) if options.create else Store.open(vault)
    _check_lossiness(store, options)
    history = History(store.tagging(options.tags), thorough=True) if store else None
    found, unlisted = with_neighbours(places, find_sources(places, vault, history.state.latest if history else {}))
    result = ArchiveResult(store.lossy if store else options.lossy, created=store is None, dry_run=options.dry_run)
    if options.dry_run:
        _preview(Tracker(history, None, options, result), found, unlisted)
        return result
    runner.check(reachable(places))
    history = history or History(Store.create(vault, lossy=options.lossy).tagging(options.tags))
    _check_lossiness(history.store, options)
    runner.check(task(history.store.check))
    with logged(history, "archive", result) as journal:
        result.notes += [f"The log is damaged, so run `eegvault verify`: {error}" for error in history.gaps]
        if options.include_removed:
            erase(journal)  # first, or it could take what comes back
        tracker = Tracker(history, journal, options, result)
        _ingest_all(history.store, tracker, tracker.settle_known(found, unlisted), runner)
        review_places(places, found, tracker, journal, result)
        _account_for_removals(journal, result)
        result.failed += _with_sources(journal.history.state, describe_outdated(journal, runner))
    if result.archived and len({source_of(item).root.url for item in found}) > 1:
        result.notes.append(
            "Names start below each source. To get the sources' own folders back, use `restore --paths`."
        )
    return result


def _account_for_removals(journal: Journal, result: ArchiveResult) -> None:
    """Another job may have removed a file while this one took it in."""
    journal.flush()
    if late := {record.path for record in journal.overtaken}:
        for rows in (result.archived, result.unchanged):
            reason = {"reason": "another job removed it meanwhile"}
            result.ignored += [row | reason for row in rows if row["source"] in late]
            rows[:] = [row for row in rows if row["source"] not in late]


def _with_sources(state: State, rows: list[Row]) -> list[Row]:
    names = state.names_of({row["id"] for row in rows})
    return [{"source": names[row["id"]][-1].path, "key": names[row["id"]][-1].key} | row for row in rows]


def _check_lossiness(store: Store | None, options: ArchiveOptions) -> None:
    if options.codec.lossy and not options.lossy:
        raise ArgumentError("this codec loses information, so it needs --lossy and a lossy vault")
    if options.lossy and store and not store.lossy:
        raise ArgumentError(f"the vault {store.location} is exact and refuses --lossy; use a vault of its own")


def _ingest_all(store: Store, tracker: Tracker, new: Sequence[Source], runner: Runner) -> None:
    def observe(result: object) -> None:
        if isinstance(result, Packed | Ingested):
            runner.progress.compressed(result.source_bytes, result.stored_bytes)

    works = (Work(source, ingest(tracker.order(store, source)), source.size) for source in new)
    with runner.progress.of("Archiving", sum(source.size for source in new), "bytes"):
        for source, taken in runner.run(works, observe):
            tracker.enter(source, taken)
    tracker.finish()


def _preview(tracker: Tracker, found: Sequence[Found], unlisted: set[str]) -> None:
    """Reads headers alone, so it knows no ids."""
    for source in tracker.settle_known(found, unlisted):
        companions = [*map(as_file, tracker.companions_of(source))]
        try:
            with open_source(source) as reader:
                recognise(
                    source, reader, companions, keep_other=tracker.options.keep_other or tracker.is_orphan(source)
                )
        except VaultError as error:
            tracker.refuse(source, "ignored" if isinstance(error, NotARecordingError) else "failed", str(error))
        else:
            tracker.enter_preview(source)
    tracker.finish()
