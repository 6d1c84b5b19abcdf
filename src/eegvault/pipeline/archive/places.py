"""What an archive job learns of each source as a whole: that it is suddenly empty, or that failed files are gone."""

from collections.abc import Iterable, Sequence

from eegvault.pipeline.archive.tracker import Tracker
from eegvault.pipeline.results import ArchiveResult
from eegvault.pipeline.sources.skipped import Skipped
from eegvault.pipeline.sources.walk import Found, source_of
from eegvault.store.history.facts import CLUTTER, Rows
from eegvault.store.history.files import folders_above
from eegvault.store.history.journal import Journal
from eegvault.store.history.places import is_within, never_called_safe, place_at
from eegvault.store.history.state import State
from eegvault.store.storage.location import Location


def review_places(
    places: Sequence[Location], found: Sequence[Found], tracker: Tracker, journal: Journal, result: ArchiveResult
) -> None:
    state, salt = journal.history.state, journal.store.uuid
    folders = {str(place) for place in places}
    rows = (row for rows in (result.archived, result.unchanged, result.failed, result.ignored) for row in rows)
    clutter = {path for path, record in state.latest.items() if record.reason == CLUTTER}
    filled = _filled(folders, (r["source"] for r in rows if r.get("reason") != CLUTTER and r["source"] not in clutter))
    vanished = {folder for folder in folders - filled if any(never_called_safe(state, folder, salt))}
    result.notes += [
        f"A source is suddenly empty, and its files were never called safe. Is it mounted? It is: {folder}"
        for folder in sorted(vanished)
    ]
    _clear_failures(state, folders - vanished, found, tracker)
    for folder in folders:
        failures = sum(is_within(path, folder) for path in tracker.nameless_failures)
        _note(journal, folder, vanished=folder in vanished, failures=failures)


def _filled(folders: set[str], paths: Iterable[str]) -> set[str]:
    filled: set[str] = set()
    for path in paths:
        filled |= folders.intersection((path, *folders_above(path)))
        if len(filled) == len(folders):
            break
    return filled


def _clear_failures(state: State, folders: set[str], found: Sequence[Found], tracker: Tracker) -> None:
    """What lies in a folder that could not be listed is not gone."""
    failed = {path: record for path, record in state.latest.items() if path and record.outcome == "failed"}
    there = {path for item in found if (path := source_of(item).path) in failed} if failed else set()
    unlisted = {item.source.path for item in found if isinstance(item, Skipped) and item.outcome == "failed"}
    for path in failed.keys() - there:
        above = {path, *folders_above(path)}
        if above & folders and not above & unlisted:
            tracker.clear_failure(failed[path])


def _note(journal: Journal, folder: str, *, vanished: bool, failures: int) -> None:
    def change(state: State, rows: Rows) -> None:
        rows.add(place_at(state, folder, journal.store.uuid)._replace(vanished=vanished, failures=failures))

    known = place_at(journal.history.state, folder, journal.store.uuid)
    if (known.vanished, known.failures) != (vanished, failures):
        journal.change(change)
