"""Which companions belong to which data file, and which of them describe it. It follows from the listed names alone."""

from collections.abc import Collection, Iterable, Iterator
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

from eegvault.store.history.facts import SourceRecord, link_to, linked_id, linked_place

if TYPE_CHECKING:
    from eegvault.store.history.state import State


class CompanionSet(NamedTuple):
    """One name of a data file with the companions beside it. The `record` links to just these."""

    record: SourceRecord
    companions: tuple[SourceRecord, ...] = ()


class Studies:
    def __init__(self, names: Iterable[SourceRecord]) -> None:
        """`names` are oldest first."""
        listed = [*names]
        data = {record.id for record in listed if record.companions}
        self._links = {link for record in listed for link in record.companions}
        linked = set(map(linked_id, self._links))
        self._by_link = {link_to(r.id, r.path): r for r in listed if r.path and r.id and r.id in linked}
        self._versions: dict[str, dict[str | None, list[SourceRecord]]] = {}
        for record in reversed(listed):
            if record.id and record.id in data:
                self._versions.setdefault(record.id, {}).setdefault(record.path, []).append(record)

    @property
    def ids(self) -> Iterable[str]:
        """Of the data files that have, or once had, a companion."""
        return self._versions.keys()

    def sets(self, id: str) -> list[CompanionSet]:
        """One for each path that has companions. The first is the latest, and describes the recording."""
        found = (self._newest(records) for records in self._versions.get(id, {}).values())
        return [each for each in found if each.companions]

    def to_restore(self, id: str, path: str) -> list[SourceRecord]:
        """The newest version of each file that ever lay beside this one as its companion."""
        return [*self._by_place(self._versions.get(id, {}).get(path, ())).values()]

    def is_linked(self, link: str) -> bool:
        return link in self._links

    def linked(self, record: SourceRecord) -> Iterator[SourceRecord]:
        """Those of its companions that are listed."""
        return filter(None, map(self._by_link.get, record.companions))

    def companion_ids(self, id: str) -> set[str | None]:
        """Of every listed version of every companion."""
        return {companion.id for record in self._records(id) for companion in self.linked(record)}

    def bereft(self, ids: Collection[str]) -> set[str]:
        """The data files that link to a companion which has one of these `ids`, and is not listed."""
        lost = {link for link in self._links if link not in self._by_link and linked_id(link) in ids}
        return (
            {id for id in self.ids for r in self._records(id) if not lost.isdisjoint(r.companions)} if lost else set()
        )

    def study_of(self, id: str) -> str:
        """The smallest id among the data files that share companions with this one, however indirectly."""
        return self._studies.get(id, id)

    def _records(self, id: str) -> Iterator[SourceRecord]:
        return (record for records in self._versions.get(id, {}).values() for record in records)

    def _by_place(self, records: Iterable[SourceRecord]) -> dict[str, SourceRecord]:
        found: dict[str, SourceRecord] = {}
        for link in (link for record in records for link in record.companions if link in self._by_link):
            found.setdefault(linked_place(link), self._by_link[link])
        return found

    def _newest(self, records: list[SourceRecord]) -> CompanionSet:
        """Where a companion's version was removed, the one before it takes its place."""
        known = self._by_place(records)
        found = tuple(filter(None, (known.get(linked_place(link)) for link in records[0].companions)))
        links = tuple(link_to(companion.id or "", companion.path or "") for companion in found)
        return CompanionSet(records[0]._replace(companions=links), found)

    @cached_property
    def _studies(self) -> dict[str, str]:
        """Two versions of one path, as a recorder that is still writing leaves them, are not one study by that."""
        parents: dict[str, str] = {}

        def root(id: str) -> str:
            while (parent := parents.get(id, id)) != id:
                parents[id] = parents.get(parent, parent)
                id = parent
            return id

        sharing: dict[str, dict[str | None, str]] = {}
        for id in self.ids:
            for record, _ in self.sets(id)[:1]:
                for link in record.companions:
                    sharing.setdefault(link, {}).setdefault(record.path, id)
        for first, *others in (by_path.values() for by_path in sharing.values()):
            for other in others:
                low, high = sorted((root(first), root(other)))
                parents[high] = low
        return {id: root(id) for id in [*parents]}


def is_damaged(state: "State", id: str) -> bool:
    """By the last checks of the recording and of the companions that describe it."""
    sets = state.studies.sets(id)[:1] if state.damaged else ()
    return id in state.damaged or any(companion.id in state.damaged for each in sets for companion in each.companions)


def describing(state: "State", ids: Iterable[str]) -> dict[str, CompanionSet]:
    """The set by which each of these recordings is to be described. One without a name has none."""
    sets = {id: state.studies.sets(id) for id in ids}
    alone = state.names_of({id for id, found in sets.items() if not found})
    bare = {id: CompanionSet(names[-1]._replace(companions=())) for id, names in alone.items()}
    return bare | {id: found[0] for id, found in sets.items() if found}


def outdated(state: "State") -> dict[str, CompanionSet]:
    """The recordings whose description is by another set than it is to be, once all of that set is in the vault."""
    stored = state.recordings
    ids = {*state.studies.ids, *(id for id, row in stored.items() if row.described)} & stored.keys()
    return {
        id: wanted
        for id, wanted in describing(state, ids).items()
        if wanted.record.described != stored[id].described and all(c.id in stored for c in wanted.companions)
    }
