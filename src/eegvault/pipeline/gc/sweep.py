"""Judging each attempt in a vault: what may go, what must stay, and what goes only after a proof."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime

from eegvault.errors import DamageError, StoreError
from eegvault.pipeline.results import GcResult
from eegvault.store.attempts import FENCE, Attempt, attempts_in_slices, list_pending
from eegvault.store.commits import Commit, Head, current_commit, list_heads
from eegvault.store.history.journal import Journal
from eegvault.store.identity import Store
from eegvault.store.storage.objects import Entry

_OUTSIDE_ATTEMPTS = ("commits", "pending", "log", "history", "catalog")


@dataclass(frozen=True)
class Leftover:
    attempt: Attempt
    entries: list[Entry]
    marker: Entry | None

    @property
    def modified(self) -> float:
        return max(entry.modified for entry in (*self.entries, self.marker) if entry)


@dataclass(frozen=True)
class Sweep:
    store: Store
    journal: Journal
    result: GcResult
    idle_before: float

    def stray_files(self) -> None:
        """Writes that a crash cut off, outside attempts."""
        if self.store.location.is_local and not self.result.dry_run:
            found = (e for folder in _OUTSIDE_ATTEMPTS for e in self.store.objects.list(folder))
            self.store.objects.delete(e.key for e in found if e.is_partial and e.modified < self.idle_before)

    def dead_attempts(self) -> Iterator[tuple[Leftover, Head]]:
        """Deal with each attempt that is not current; yield those that go only if the current one verifies."""
        for leftover, is_alone in self._attempts():
            attempt = leftover.attempt
            if is_alone and not any(entry.is_partial for entry in leftover.entries):
                continue
            try:
                current = current_commit(self.store.objects, attempt.id)
            except DamageError:
                self.keep(leftover, "its recording's commit is damaged")
                continue
            if current and current.attempt == attempt.name:
                if not self.result.dry_run:
                    self.store.objects.delete(entry.key for entry in leftover.entries if entry.is_partial)
            elif head := self._judge(leftover, current):
                yield leftover, head

    def keep(self, leftover: Leftover, reason: str) -> None:
        self.result.kept.append(_row(leftover, reason))

    def fail(self, leftover: Leftover, reason: str) -> None:
        self.result.failed.append(_row(leftover, reason))

    def delete(self, leftover: Leftover, reason: str, *, fence: bool = False) -> None:
        attempt = leftover.attempt
        if not self.result.dry_run:
            self.store.check()
            try:
                if not fence:
                    attempt.discard(self.store.objects)
                elif not attempt.abandon(self.store.objects):
                    self.keep(leftover, "its job has just finished")
                    return
            except StoreError as error:
                self.fail(leftover, f"{reason}, but it was not erased: {error}")
                return
            self.journal.event("deleted", attempt.id, detail=f"{attempt.name}: {reason}")
        self.result.deleted.append(_row(leftover, reason))

    def _judge(self, leftover: Leftover, current: Commit | None) -> Head | None:
        attempt, manifest = leftover.attempt, leftover.attempt.manifest_key
        claim = next((entry for entry in leftover.entries if entry.key == manifest), None)
        is_fenced = (
            claim is not None and claim.size == len(FENCE) and self.store.objects.read_if_present(manifest) == FENCE
        )
        is_superseded = current is not None and attempt.generation <= current.generation
        if is_fenced:
            if len(leftover.entries) > 1 or leftover.marker:
                self.delete(leftover, "it was fenced", fence=True)
        elif attempt.is_removal:
            if not (current and current.is_removal) and leftover.modified < self.idle_before:
                self.delete(leftover, "the removal never took place")
        elif current and current.is_removal and is_superseded:
            self.delete(leftover, "its recording was removed")
        elif max(leftover.modified, _seconds(current) if is_superseded else 0) >= self.idle_before:
            self.keep(leftover, "it is within the grace period")
        elif claim is None and leftover.marker:
            self.delete(leftover, "its job died before it finished", fence=True)
        elif current and is_superseded:
            return current.head
        else:
            self.keep(leftover, "it has no commit and may be the only copy; archive its source again, or repair it")
        return None

    def _attempts(self) -> Iterator[tuple[Leftover, bool]]:
        """Each attempt, and whether listings alone show it to be current."""
        objects = self.store.objects
        heads, pending = list_heads(objects), list_pending(objects)
        for prefix, listed in attempts_in_slices(objects, len(heads)):
            found: dict[Attempt, list[Entry]] = {attempt: [] for attempt in pending if attempt.id.startswith(prefix)}
            found |= listed
            counts = Counter(attempt.id for attempt in found)
            for attempt, entries in found.items():
                head = heads.get(attempt.id)
                is_alone = (
                    counts[attempt.id] == 1
                    and attempt not in pending
                    and head is not None
                    and head.generation == attempt.generation
                )
                yield Leftover(attempt, entries, pending.get(attempt)), is_alone


def _seconds(commit: Commit | None) -> float:
    return datetime.fromisoformat(commit.time).timestamp() if commit else 0


def _row(leftover: Leftover, reason: str) -> dict[str, object]:
    sizes = [entry.size for entry in leftover.entries]
    return {
        "id": leftover.attempt.id,
        "attempt": leftover.attempt.name,
        "objects": len(sizes),
        "bytes": sum(sizes),
        "reason": reason,
    }
