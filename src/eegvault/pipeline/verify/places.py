"""The verdict on each source as a whole."""

from collections.abc import Iterable, Sequence

from eegvault.pipeline.results import Row, SourceResult
from eegvault.store.history.facts import Rows
from eegvault.store.history.files import folders_above
from eegvault.store.history.journal import Journal
from eegvault.store.history.places import place_at
from eegvault.store.history.state import State
from eegvault.store.storage.location import Location


def judge_places(places: Sequence[Location], order: int, journal: Journal, result: SourceResult) -> None:
    """A place with no files is not safe. One whose archived files are all safe may now be emptied without an alarm."""

    def holding(rows: Iterable[Row]) -> set[str]:
        return {
            folder for row in rows for folder in (row["source"], *folders_above(row["source"])) if folder in folders
        }

    def change(state: State, rows: Rows) -> None:
        rows.add(*(place_at(state, folder, journal.store.uuid)._replace(safe=order) for folder in released))

    folders, latest = {str(place) for place in places}, journal.history.state.latest
    released = holding(result.safe) - holding(
        r for r in result.not_safe if r["source"] in latest and latest[r["source"]].id
    )
    empty = folders - holding(result.safe) - holding(result.not_safe)
    files = {row["source"] for row in result.clutter}
    result.not_safe += [
        {"source": folder, "reason": "there is no file in it; is it mounted?"} for folder in sorted(empty - files)
    ]
    if released:
        journal.change(change)
