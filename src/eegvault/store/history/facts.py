"""The rows of a history. Facts are immutable and travel between copies; local rows belong to one physical vault.

A fact that overrules another names it. Times are for people, and decide nothing.
"""

import json
from collections.abc import Iterable
from datetime import UTC, datetime, timedelta
from itertools import chain
from typing import Any, Literal, NamedTuple, Self

from eegvault.store.sealed import sha256

Outcome = Literal["archived", "failed", "ignored", "gone", "removed"]

CLUTTER = "it is clutter: an empty file, or one that an operating system made for itself"
GONE = "it is no longer there"
COMPANION = "it is a companion"
INCOMPLETE = "it is a companion, and names a file that is absent"
CLOCKS_DIFFER = timedelta(minutes=5)  # a check that is dated further ahead comes from a wrong clock

_KEY_DIGITS = 16


def now() -> str:
    return datetime.now(UTC).isoformat(timespec="microseconds")


def uid_of(*content: object) -> str:
    return sha256(json.dumps(content).encode())[:24]


def link_to(id: str, path: str) -> str:
    """How a data file's record refers to one version of a companion, without holding its name."""
    return id + path_key("", path)


def linked_id(link: str) -> str:
    return link[:-_KEY_DIGITS]


def linked_place(link: str) -> str:
    return link[-_KEY_DIGITS:]


def path_key(salt: str, path: str) -> str:
    """Stands for a path in logs and removals. The salt, a vault's UUID, keeps outsiders from trying likely paths."""
    return sha256(f"{salt}{path}".encode(errors="surrogatepass"))[:_KEY_DIGITS]


class SourceRecord(NamedTuple):
    """The fact that a path had these bytes or, without an `id`, a note that it failed or was ignored.

    `order` is above that of every record which its vault knew. `overrules` has the removals of this path or these
    bytes that its vault knew. A removal leaves the record without `path` and `name`. `companions` are links to the
    files that lay beside it.
    """

    uid: str
    order: int
    key: str
    path: str | None
    name: str | None
    size: int
    modified: float
    stamp: str
    seen: str
    outcome: Outcome
    id: str | None = None
    reason: str | None = None
    companions: tuple[str, ...] = ()
    overrules: tuple[str, ...] = ()

    @classmethod
    def from_document(cls, document: dict[str, Any]) -> Self:
        """As a recording's details and the log of format 1 hold it."""
        fields = {name: value for name, value in document.items() if name != "root"}
        fields["companions"] = tuple(fields.get("companions", ()))
        return cls("", 0, **fields).overruling(())

    def to_document(self) -> dict[str, Any]:
        return {"root": self.root} | {name: getattr(self, name) for name in self._fields[2:-1]}

    def overruling(self, removals: tuple[str, ...], *more: object) -> Self:
        """Its uid is made of what outlives a removal, so that two vaults of format 1 come to the same one."""
        uid = uid_of(self.key, self.seen, self.id, self.size, self.stamp, *(more or removals), *self.companions)
        return self._replace(uid=uid, overrules=removals)

    def nameless(self) -> Self:
        return self._replace(path=None, name=None, outcome="removed", reason=None, companions=())

    @property
    def root(self) -> str | None:
        """The folder that was given to `archive`, under which the file has its `name`."""
        return self.path and (self.path.removesuffix(f"/{self.name}") or "/" if self.name else self.path)

    @property
    def own_name(self) -> str:
        return (self.path or "").rpartition("/")[2]

    @property
    def is_companion(self) -> bool:
        return self.reason in (COMPANION, INCOMPLETE)

    @property
    def companion_ids(self) -> tuple[str, ...]:
        return tuple(sorted(map(linked_id, self.companions)))

    @property
    def described(self) -> str:
        """Stands for all that a description depends on beyond the file's own bytes. Empty without companions."""
        return uid_of(self.own_name, *self.companion_ids) if self.companions else ""

    @property
    def rank(self) -> tuple[int, str, str, bool, str]:
        """Records of format 1 have no order, and those of two vaults can have the same.

        `repack` says a record again with its place in a study, and so outranks nothing but that record.
        """
        return self.order, self.seen, self.name or "", bool(self.companions) or self.is_companion, self.uid


class Removal(NamedTuple):
    """The fact that the records `covers` were removed. It holds no name.

    Without a `key` it is about the bytes `id`. With one it is about that path: its name for the bytes `id`, or
    without an `id` its notes. `vault` is the identity of the vault in which it was asked for.
    """

    uid: str
    id: str | None
    key: str | None
    salt: str
    covers: tuple[str, ...]
    reason: str
    vault: str


class Applied(NamedTuple):
    """A removal is in force here. `erased` is the step by which all that it covers was deleted, or 0."""

    uid: str
    erased: int = 0


class Stored(NamedTuple):
    """The newest commit that this vault has logged for a recording. `size` is 0 where it is not known.

    `described` is that of the record whose companions describe it. A revision lies in the attempt of generation `base`.
    """

    id: str
    generation: int
    since: str
    removed: bool = False
    size: int = 0
    packing: int = 0
    described: str = ""
    base: int = 0


class Check(NamedTuple):
    """A recording's last turn in `verify`. `damaged` is the generation that was found so, or 0."""

    id: str
    step: int
    verified: str | None = None
    damaged: int = 0


class Place(NamedTuple):
    """What is known of a folder or file that was given to a job, by the key of its path.

    Records under it up to the order `safe` were called safe. `failures` counts those whose names were removed.
    """

    key: str
    safe: int = -1
    vanished: bool = False
    failures: int = 0


class Batch(NamedTuple):
    """The events that one step of the vault `vault` logged, and the `key` of the object that holds them here."""

    uid: str
    vault: str
    has_facts: bool
    step: int
    key: str | None


class Event(NamedTuple):
    """`vault` is the identity of the vault in which it happened. No field holds a name or a header's text."""

    time: str
    actor: str
    vault: str
    action: str
    outcome: str
    id: str | None = None
    generation: int | None = None
    source_key: str | None = None
    detail: str | None = None


Row = SourceRecord | Removal | Applied | Stored | Check | Place | Batch


TABLES: dict[str, Any] = {
    "sources": SourceRecord,
    "removals": Removal,
    "applied": Applied,
    "stored": Stored,
    "checks": Check,
    "places": Place,
    "batches": Batch,
}
_TABLE_OF = {kind: name for name, kind in TABLES.items()}


class Rows:
    """Each table by its rows' first field. A later row takes the place of an earlier one.

    A table may be given as pieces that can be read again and again. It takes its memory only once it is used.
    """

    sources: dict[str, SourceRecord]
    removals: dict[str, Removal]
    applied: dict[str, Applied]
    stored: dict[str, Stored]
    checks: dict[str, Check]
    places: dict[str, Place]
    batches: dict[str, Batch]

    def __init__(self, pieces: dict[str, list[Iterable[Row]]] | None = None) -> None:
        self._pieces = pieces or {}

    def __getattr__(self, name: str) -> Any:
        if name not in TABLES:
            raise AttributeError(name)
        setattr(self, name, table := {row[0]: row for row in self.scan(name)})
        self._pieces.pop(name, None)
        return table

    def __len__(self) -> int:
        return sum(len(getattr(self, name)) for name in TABLES)

    def __or__(self, later: "Rows") -> "Rows":
        union = Rows()
        for name in TABLES:
            if name in self._pieces or name in later._pieces:
                union._pieces[name] = [piece for rows in (self, later) for piece in rows._as_pieces(name)]
            else:
                setattr(union, name, getattr(self, name) | getattr(later, name))
        return union

    def add(self, *rows: Row) -> Self:
        for row in rows:
            getattr(self, _TABLE_OF[type(row)])[row[0]] = row
        return self

    def with_table(self, name: str, table: dict[str, Any]) -> "Rows":
        changed = self | Rows()
        changed._pieces.pop(name, None)
        setattr(changed, name, table)
        return changed

    def scan(self, name: str) -> Iterable[Any]:
        """A table's rows, oldest first, without keeping them. Some that a later one replaced may be among them."""
        loaded: dict[str, Any] | None = vars(self).get(name)
        return chain.from_iterable(self._pieces.get(name, ())) if loaded is None else loaded.values()

    def _as_pieces(self, name: str) -> list[Iterable[Row]]:
        return self._pieces[name] if name in self._pieces else [rows] if (rows := (*self.scan(name),)) else []
