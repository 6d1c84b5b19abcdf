"""Where a recording becomes visible: one create-only object per id and generation.

The highest generation is the current one. A removal is a generation too, so that it takes
its turn against jobs that are about to commit. Commits are never deleted.
"""

import re
from collections.abc import Iterable
from dataclasses import asdict, dataclass

from eegvault.errors import ArgumentError, DamageError
from eegvault.store.sealed import seal, unseal
from eegvault.store.storage.objects import Entry, Objects

ID_DIGITS = 32
_FAN_DIGITS = 3
_KEY = re.compile(r"commits/\w+/([0-9a-f]{32})\.(\d+)\.(json|damaged)")


def recording_id(sha256: str) -> str:
    return sha256[:ID_DIGITS]


def sharded_key(id: str) -> str:
    """Keeps every folder small, so that finding one recording does not slow down with the vault."""
    return f"{id[:_FAN_DIGITS]}/{id}"


@dataclass(frozen=True, slots=True)
class Head:
    """What a listing tells of a recording's newest commit."""

    id: str
    generation: int
    known_damaged: bool = False

    @property
    def key(self) -> str:
        return f"commits/{sharded_key(self.id)}.{self.generation}.json"

    @property
    def damage_key(self) -> str:
        return f"commits/{sharded_key(self.id)}.{self.generation}.damaged"


@dataclass(frozen=True)
class Commit:
    """Names the attempt that holds a generation. A removal names none, and has a reason."""

    id: str
    generation: int
    time: str
    attempt: str | None = None
    manifest_sha256: str | None = None
    reason: str | None = None

    @property
    def is_removal(self) -> bool:
        return self.attempt is None

    @property
    def head(self) -> Head:
        return Head(self.id, self.generation)


def propose(objects: Objects, commit: Commit) -> Commit:
    """Create `commit` unless its generation is taken, and return whichever commit holds it."""
    objects.create(commit.head.key, seal(commit.head.key, asdict(commit)))
    return read_commit(objects, commit.head)


def read_commit(objects: Objects, head: Head) -> Commit:
    commit = Commit(**unseal(head.key, objects.read(head.key), having="attempt"))
    if (commit.id, commit.generation) != (head.id, head.generation):
        raise DamageError(f"object {head.key} is the commit of another recording or generation", head.key)
    return commit


def current_commit(objects: Objects, id: str) -> Commit | None:
    head = find_head(objects, id)
    return read_commit(objects, head) if head else None


def find_head(objects: Objects, id: str) -> Head | None:
    return list_heads(objects, id).get(id)


def list_heads(objects: Objects, prefix: str = "") -> dict[str, Head]:
    """The newest commit of each id that starts with `prefix`. Removed recordings are among them."""
    if len(prefix) < _FAN_DIGITS:
        return _newest(objects.list("commits", prefix))
    return _newest(objects.list(f"commits/{prefix[:_FAN_DIGITS]}", prefix))


def resolve(objects: Objects, prefix: str, also: Iterable[str] = ()) -> tuple[str, Head | None]:
    """The one id that starts with `prefix`, among the commits and `also`, and its head. A whole SHA-256 will do."""
    start = recording_id(prefix.strip().lower())
    if not re.fullmatch(r"[0-9a-f]+", start):
        raise ArgumentError(f"{prefix!r} is not an id; `eegvault ls` shows the ids")
    heads = list_heads(objects, start)
    found = sorted({*heads, *(id for id in also if id.startswith(start))})
    if not found:
        raise ArgumentError(f"no recording in {objects.root} has the id {prefix}; `eegvault ls` shows the ids")
    if len(found) > 1:
        raise ArgumentError(f"the id {prefix} fits {len(found)} recordings, such as {found[0]} and {found[1]}")
    return found[0], heads.get(found[0])


def mark_damage(objects: Objects, head: Head, *, damaged: bool) -> None:
    """Leave word for `archive` and `replicate`, which heal what is known to be damaged."""
    if damaged and not head.known_damaged:
        objects.create(head.damage_key, b"damaged\n")
    elif head.known_damaged and not damaged:
        objects.delete([head.damage_key])


def _newest(entries: list[Entry]) -> dict[str, Head]:
    generations: dict[str, int] = {}
    damaged = set()
    for match in filter(None, (_KEY.fullmatch(entry.key) for entry in entries)):
        id, generation = match[1], int(match[2])
        if match[3] == "damaged":
            damaged.add((id, generation))
        else:
            generations[id] = max(generation, generations.get(id, 0))
    return {id: Head(id, newest, (id, newest) in damaged) for id, newest in generations.items()}
