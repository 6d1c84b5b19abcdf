"""What a vault holds, as a pure function of its rows. Every job and the catalog ask this, and nothing else.

A name is listed unless a removal that is in force here covers it. Bytes stay as long as they have a listed name.
"""

from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property

from eegvault.store.history.facts import Removal, Rows, SourceRecord, Stored, path_key
from eegvault.store.history.studies import Studies


class Removals:
    """Some removals, by what they are about."""

    def __init__(self, removals: Iterable[Removal]) -> None:
        self.all = list(removals)
        self.covered = {uid for removal in self.all for uid in removal.covers}
        self.salts = {removal.salt for removal in self.all}
        self._about: dict[str | None, list[Removal]] = {}
        for removal in self.all:
            self._about.setdefault(removal.key or removal.id, []).append(removal)

    def about(self, path: str | None, id: str | None) -> list[Removal]:
        """Those that a record of this path would run against: with an `id` a name, and without one a note."""
        of_path = (removal for salt in self.salts if path for removal in self._about.get(path_key(salt, path), ()))
        return [*self._about.get(id, ()), *(removal for removal in of_path if bool(removal.id) == bool(id))]

    def hide(self, record: SourceRecord) -> bool:
        """A note is worth no dispute: it also goes with a removal that did not know of it."""
        if record.uid in self.covered:
            return True
        return not record.id and any(r.uid not in record.overrules for r in self.about(record.path, None))


@dataclass(frozen=True)
class State:
    rows: Rows

    @cached_property
    def removals(self) -> Removals:
        """All that are known, with those that wait for `--apply-removals`."""
        return Removals(self.rows.removals.values())

    @cached_property
    def in_force(self) -> Removals:
        return Removals(removal for removal in self.rows.removals.values() if removal.uid in self.rows.applied)

    @cached_property
    def records(self) -> list[SourceRecord]:
        """The names and notes that are listed, oldest first."""
        named = (record for record in self.rows.sources.values() if record.path)
        listed = [record for record in named if not self.in_force.hide(record)] if self.in_force.all else [*named]
        listed.sort(key=lambda record: record.rank)
        return listed

    def names(self) -> Iterator[SourceRecord]:
        return (record for record in self.records if record.id)

    @cached_property
    def latest(self) -> dict[str | None, SourceRecord]:
        """Each path's newest record."""
        return {record.path: record for record in self.records}

    @cached_property
    def studies(self) -> Studies:
        """Where no file has companions, the names need not be in memory for it."""
        return Studies(self.names() if any(record.companions for record in self.rows.scan("sources")) else ())

    @cached_property
    def removed(self) -> set[str]:
        """The recordings whose bytes must not be here."""
        ids = {removal.id for removal in self.in_force.all if removal.id}
        records = self.rows.scan("sources") if ids else ()
        return ids - {
            record.id for record in records if record.id in ids and record.path and not self.in_force.hide(record)
        }

    @cached_property
    def recordings(self) -> dict[str, Stored]:
        """The recordings whose bytes must be here."""
        return {id: row for id, row in self.rows.stored.items() if not row.removed and id not in self.removed}

    @cached_property
    def damaged(self) -> set[str]:
        found: dict[str, int] = {}
        for check in self.rows.scan("checks"):
            if check.damaged or check.id in found:
                found[check.id] = check.damaged
        return {
            id for id, damaged in found.items() if id in self.recordings and damaged >= self.recordings[id].generation
        }

    @cached_property
    def lifted(self) -> set[str]:
        """The removals that a listed name overrules. What they cover stays removed."""
        return {uid for record in self.names() for uid in record.overrules}

    @cached_property
    def refused(self) -> set[str]:
        """The bytes that come in again only with `--include-removed`."""
        return self.removed | self.refused_as_companion

    @cached_property
    def refused_as_companion(self) -> set[str]:
        """Bytes that only went with their study are not among them: many studies have the same list of electrodes."""
        of_bytes = (removal for removal in self.removals.all if not removal.key and removal.uid not in self.lifted)
        return {removal.id for removal in of_bytes if removal.id}

    def refused_at(self, path: str) -> set[str]:
        """The bytes whose name at this path was removed, and has not been brought back."""
        ids = {removal.id for removal in self.removals.about(path, "any") if removal.id}
        return {id for id in ids if (path, id) not in self._names_of_removed}

    def disputes(self, record: SourceRecord) -> list[Removal]:
        """The removals that run against this name, where neither knew of the other."""
        if not record.id or record.uid in self.removals.covered:
            return []
        return [removal for removal in self.removals.about(record.path, record.id) if removal.uid not in self.lifted]

    def forgotten(self, path: str, salt: str) -> SourceRecord | None:
        """What is left of the path's newest record whose name was removed. `salt` is this vault's."""
        found = (self._nameless.get(path_key(each, path)) for each in {salt, *self.removals.salts} if self._nameless)
        return max(filter(None, found), key=lambda record: record.rank, default=None)

    @cached_property
    def unerased(self) -> list[Removal]:
        """The removals in force of which objects may be left."""
        late = {id for id in self.removed if id in self.rows.stored and not self.rows.stored[id].removed}
        return [
            removal for removal in self.in_force.all if not self.rows.applied[removal.uid].erased or removal.id in late
        ]

    @cached_property
    def absent(self) -> set[str]:
        """The recordings whose names were copied, and whose bytes have yet to be."""
        lacking = (r for r in self.rows.scan("sources") if r.path and r.id and r.id not in self.recordings)
        return {record.id for record in lacking if not self.in_force.hide(record)}

    @cached_property
    def order(self) -> int:
        return max((record.order for record in self.rows.sources.values()), default=0)

    @cached_property
    def digest(self) -> int:
        """Two states that have the same have the same source records, be they named or not."""
        return sum(int(record.uid, 16) for record in self.rows.scan("sources"))

    def names_of(self, ids: Collection[str]) -> dict[str, list[SourceRecord]]:
        names: dict[str, list[SourceRecord]] = {}
        found = {r.uid: r for r in (self.rows.scan("sources") if ids else ()) if r.id in ids}
        for record in sorted(found.values(), key=lambda record: record.rank):
            if record.path and not self.in_force.hide(record):
                names.setdefault(record.id, []).append(record)
        return names

    def without_removed_names(self) -> dict[str, SourceRecord]:
        """Every record, as it may be stored and shown."""
        return {uid: r.nameless() if r.path and self.in_force.hide(r) else r for uid, r in self.rows.sources.items()}

    @cached_property
    def _names_of_removed(self) -> set[tuple[str | None, str | None]]:
        ids = {removal.id for removal in self.removals.all}
        names = (record for record in self.names() if record.id in ids and record.uid not in self.removals.covered)
        return {(record.path, record.id) for record in names}

    @cached_property
    def _nameless(self) -> dict[str, SourceRecord]:
        found = sorted((record for record in self.rows.sources.values() if not record.path), key=lambda r: r.rank)
        return {record.key: record for record in found}
