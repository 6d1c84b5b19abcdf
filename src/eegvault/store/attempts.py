"""An attempt: the folder in which one job builds one generation of a recording.

Its pending marker is created first, and deleted once the history knows of the commit. So whatever a crash
leaves unsaid can be found by listing `pending/`. The manifest is created last and is also the claim:
`gc` fences a stalled attempt by taking the manifest's key first.
"""

import re
import secrets
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from typing import Self

from eegvault.errors import StoreError
from eegvault.store.commits import Commit, contend, id_slices, sharded_key
from eegvault.store.history.facts import now
from eegvault.store.manifest import MANIFEST
from eegvault.store.sealed import sha256
from eegvault.store.storage.objects import Entry, Objects

FENCE = b"fenced by gc\n"
_REMOVAL = "removal"
_OBJECTS_EACH = 12
_PENDING = re.compile(r"pending/([0-9a-f]{32})\.(\d+-\w+)")
_OBJECT = re.compile(r"recordings/\w+/([0-9a-f]{32})/(\d+-\w+)/.+")


@dataclass(frozen=True, slots=True)
class Attempt:
    id: str
    name: str

    @classmethod
    def begin(cls, objects: Objects, id: str, generation: int) -> Self:
        attempt = cls(id, f"{generation}-{secrets.token_hex(6)}")
        objects.create(attempt.pending_key, b"pending\n")
        return attempt

    @classmethod
    def of(cls, commit: Commit) -> Self:
        return cls(commit.id, commit.attempt or f"{commit.generation}-{_REMOVAL}")

    @property
    def generation(self) -> int:
        return int(self.name.partition("-")[0])

    @property
    def is_removal(self) -> bool:
        """Only format 1 has pending markers for removals."""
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

    def commit(self, objects: Objects, manifest: bytes, packing: int = 0, described: str = "") -> Commit:
        """Finish the attempt, and return the recording's current commit. The loser of a race discards itself.

        Safe to repeat: an attempt that a commit names is never taken for the loser.
        """
        objects.create(self.manifest_key, manifest)
        claim = objects.read_if_present(self.manifest_key)
        if claim == FENCE:
            self.abandon(objects)
            raise StoreError("`gc` took this job for dead and cleared its work; run it again")
        if claim != manifest:
            raise StoreError(f"object {self.manifest_key} does not read back as it was written")
        ours = Commit(
            self.id, self.generation, now(), self.name, sha256(manifest), packing=packing, described=described
        )
        winner, current = contend(objects, ours)
        if winner.attempt != self.name or current.is_removal:
            with suppress(StoreError):  # where deletes are denied, it stays as a generation that was replaced
                self.discard(objects)
        return current

    def abandon(self, objects: Objects) -> bool:
        """Clear an attempt unless it is finished. Once fenced, no stalled task can commit it."""
        if not objects.claim(self.manifest_key, FENCE):
            return False
        self.discard(objects, keeping=self.manifest_key)
        return True

    def discard(self, objects: Objects, keeping: str | None = None) -> None:
        keys = {entry.key for entry in objects.list(self.folder) if entry.key != keeping}
        objects.delete(keys - {self.manifest_key})
        objects.delete(keys & {self.manifest_key})  # after the others, so that its key stays claimed meanwhile
        objects.delete([self.pending_key])


def recording_folder(id: str) -> str:
    return f"recordings/{sharded_key(id)}"


def list_pending(objects: Objects) -> dict[Attempt, Entry]:
    matches = ((_PENDING.fullmatch(entry.key), entry) for entry in objects.list("pending"))
    return {Attempt(match[1], match[2]): entry for match, entry in matches if match}


def attempts_of(objects: Objects, id: str) -> dict[Attempt, list[Entry]]:
    return by_attempt(objects.list(recording_folder(id)))


def attempts_in_slices(objects: Objects, recordings: int) -> Iterator[tuple[str, dict[Attempt, list[Entry]]]]:
    """Every attempt, by the start of its id. A vault with many `recordings` is listed a slice at a time."""
    for prefix in id_slices(recordings * _OBJECTS_EACH):
        yield prefix, by_attempt(objects.list("recordings", prefix))


def by_attempt(entries: Iterable[Entry]) -> dict[Attempt, list[Entry]]:
    grouped: dict[Attempt, list[Entry]] = {}
    for entry in entries:
        if match := _OBJECT.fullmatch(entry.key):
            grouped.setdefault(Attempt(match[1], match[2]), []).append(entry)
    return grouped
