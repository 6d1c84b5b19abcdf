"""An attempt: the folder in which one job builds one generation of a recording.

Its pending marker is created first, and deleted once the log knows of the commit. So whatever a crash
leaves unsaid can be found by listing `pending/`. The manifest is created last and is also the claim:
`gc` fences a stalled attempt by taking the manifest's key first.
"""

import re
import secrets
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Self

from eegvault.errors import StoreError
from eegvault.store.commits import Commit, current_commit, propose, sharded_key
from eegvault.store.log import now
from eegvault.store.manifest import MANIFEST
from eegvault.store.sealed import sha256
from eegvault.store.storage.objects import Entry, Objects

FENCE = b"fenced by gc\n"
_REMOVAL = "removal"
_PENDING = re.compile(r"pending/([0-9a-f]{32})\.(\d+-\w+)")
_OBJECT = re.compile(r"recordings/\w+/([0-9a-f]{32})/(\d+-\w+)/.+")


@dataclass(frozen=True, slots=True)
class Attempt:
    id: str
    name: str

    @classmethod
    def begin(cls, objects: Objects, id: str, generation: int, *, removal: bool = False) -> Self:
        attempt = cls(id, f"{generation}-{_REMOVAL if removal else secrets.token_hex(6)}")
        objects.create(attempt.pending_key, b"pending\n")
        return attempt

    @property
    def generation(self) -> int:
        return int(self.name.partition("-")[0])

    @property
    def is_removal(self) -> bool:
        return self.name.endswith(_REMOVAL)

    @property
    def folder(self) -> str:
        return f"{recording_folder(self.id)}/{self.name}"

    @property
    def pending_key(self) -> str:
        return f"pending/{self.id}.{self.name}"

    @property
    def manifest_key(self) -> str:
        return f"{self.folder}/{MANIFEST}"

    def commit(self, objects: Objects, manifest: bytes) -> bool:
        """Finish the attempt and make it the current generation. The loser of a race discards itself.

        Safe to repeat: an attempt that a commit names is never taken for the loser.
        """
        objects.create(self.manifest_key, manifest)
        claim = objects.read_if_present(self.manifest_key)
        if claim == FENCE:
            self.abandon(objects)
            raise StoreError("`gc` took this job for dead and cleared its work; run it again")
        if claim != manifest:
            raise StoreError(f"object {self.manifest_key} does not read back as it was written")
        winner = propose(objects, Commit(self.id, self.generation, now(), self.name, sha256(manifest)))
        current = current_commit(objects, self.id)
        if current is None:
            raise StoreError(f"object {winner.head.key} was written but is not listed")
        if winner.attempt != self.name or current.is_removal:
            self.discard(objects)
        return current.attempt == self.name

    def abandon(self, objects: Objects) -> bool:
        """Clear an attempt unless it is finished. Once fenced, no stalled task can commit it."""
        if not objects.claim(self.manifest_key, FENCE):
            return False
        self.discard(objects, keeping=self.manifest_key)
        return True

    def discard(self, objects: Objects, keeping: str | None = None) -> None:
        keys = [entry.key for entry in objects.list(self.folder) if entry.key != keeping]
        keys.sort(key=lambda key: key == self.manifest_key)  # last, so that its key stays claimed meanwhile
        objects.delete([*keys, self.pending_key])


def recording_folder(id: str) -> str:
    return f"recordings/{sharded_key(id)}"


def list_pending(objects: Objects) -> dict[Attempt, Entry]:
    matches = ((_PENDING.fullmatch(entry.key), entry) for entry in objects.list("pending"))
    return {Attempt(match[1], match[2]): entry for match, entry in matches if match}


def pending_removals(objects: Objects) -> set[str]:
    """The ids whose removal has begun and is not known to be finished."""
    return {attempt.id for attempt in list_pending(objects) if attempt.is_removal}


def by_attempt(entries: Iterable[Entry]) -> dict[Attempt, list[Entry]]:
    grouped: dict[Attempt, list[Entry]] = {}
    for entry in entries:
        if match := _OBJECT.fullmatch(entry.key):
            grouped.setdefault(Attempt(match[1], match[2]), []).append(entry)
    return grouped
