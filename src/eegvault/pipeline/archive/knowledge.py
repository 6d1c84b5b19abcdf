"""What the history already says of the sources that an archive job found."""

from eegvault.pipeline.archive.ingest import Known
from eegvault.pipeline.sources.source import Source
from eegvault.store.history.facts import Rows, SourceRecord
from eegvault.store.history.log import History
from eegvault.store.history.state import State


class Knowledge:
    def __init__(self, history: History | None) -> None:
        self.state, self.salt = (history.state, history.store.uuid) if history else (State(Rows()), "")
        state, stored = self.state, self.state.rows.stored
        unusable = state.damaged | state.removed | (history.lost_commits if history else set())
        self._unusable = {id: stored[id].generation for id in unusable if id in stored}
        self._removed = frozenset(state.removed)
        self._refused = {False: frozenset(state.refused), True: frozenset(state.refused_as_companion)}

    def unchanged(self, source: Source) -> SourceRecord | None:
        """The newest word on the path, if the file still has that size and stamp."""
        for record in (self.state.latest.get(source.path), self.state.forgotten(source.path, self.salt)):
            if record and source.stamp and (record.size, record.stamp) == (source.size, source.stamp):
                return record
        return None

    def is_held(self, record: SourceRecord | None) -> bool:
        """Whether it is a listed name, of bytes that need no healing."""
        return bool(record and record.path and record.id in self.state.recordings and record.id not in self._unusable)

    def ids_for(self, source: Source, *, is_companion: bool = False) -> Known:
        refused, here = self._refused[is_companion], self.state.refused_at(source.path)
        return Known(refused | here if here else refused, self._removed, self._unusable)


def is_outdated(record: SourceRecord) -> bool:
    """Format 1 knew neither clutter nor studies, so what it ignored is looked at again."""
    return record.outcome == "ignored" and not record.order
