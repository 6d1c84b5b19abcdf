"""Where a recording becomes whole: one create-only object per id and generation.

The highest generation is the current one. A removal is a generation too, so that it takes
its turn against jobs that are about to commit. Commits are never deleted.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass
from functools import partial
from typing import Any

from eegvault.errors import DamageError, StoreError
from eegvault.store.parallel import both, parallel_map
from eegvault.store.sealed import seal, unseal
from eegvault.store.storage.objects import Entry, Objects

ID_DIGITS = 32
_SHORT_DIGITS = 12
_FAN_DIGITS = 3
_FEW_OBJECTS = 50_000
_KEY = re.compile(r"commits/\w+/([0-9a-f]{32})\.(\d+)\.(json|damaged)")


def recording_id(sha256: str) -> str:
    return sha256[:ID_DIGITS]


def short_id(id: str) -> str:
    """For people to read, and for the names of files."""
    return id[:_SHORT_DIGITS]


def sharded_key(id: str) -> str:
    """Keeps every folder small, so that finding one recording does not slow down with the vault."""
    return f"{id[:_FAN_DIGITS]}/{id}"


@dataclass(frozen=True, slots=True)
class Head:
    """What a listing tells of a recording's newest commit. Only format 1 marks damage here."""

    id: str
    generation: int
    marked_damaged: bool = False

    @property
    def key(self) -> str:
        return f"commits/{sharded_key(self.id)}.{self.generation}.json"


@dataclass(frozen=True)
class Commit:
    """Names the attempt that holds a generation. A removal names none, and has a reason and its facts.

    `packing` counts the times that the recording was repacked. A `revision` is a new description of the samples in
    an earlier generation's attempt. `described` is the manifest's.
    """

    id: str
    generation: int
    time: str
    attempt: str | None = None
    manifest_sha256: str | None = None
    reason: str | None = None
    removals: Sequence[dict[str, Any]] = ()
    packing: int = 0
    revision: str | None = None
    described: str = ""

    @property
    def is_removal(self) -> bool:
        return self.attempt is None

    @property
    def head(self) -> Head:
        return Head(self.id, self.generation)


def propose(objects: Objects, commit: Commit) -> None:
    """Create `commit`, unless its generation is taken."""
    objects.create(commit.head.key, seal(commit.head.key, asdict(commit)))


def contend(objects: Objects, commit: Commit) -> tuple[Commit, Commit]:
    """Propose `commit`. Returns the one that won its generation, and the recording's current one."""
    propose(objects, commit)
    winner, head = both(lambda: read_commit(objects, commit.head), lambda: find_head(objects, commit.id))
    if head is None:
        raise StoreError(f"object {winner.head.key} was written but is not listed")
    return winner, winner if head.generation == commit.generation else read_commit(objects, head)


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


def heads_in_slices(objects: Objects, recordings: int) -> Iterator[dict[str, Head]]:
    return parallel_map(partial(list_heads, objects), id_slices(recordings), at_once=4)


def id_slices(objects: int) -> list[str]:
    """The starts of ids by which about so many objects are listed in bounded memory."""
    return [""] if objects < _FEW_OBJECTS else [f"{n:02x}" for n in range(256)]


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
