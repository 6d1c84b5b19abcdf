"""The log: what is known about recordings and cannot be rebuilt from them, in immutable batches.

`sources` holds every path seen. `events` and `checks` hold what was done, and no names; checks that
passed are apart because they outnumber all else. A batch gets a new revision only when a removal
takes names out of it, or when it is mended. Each names earlier ones, so that a lost batch is noticed.
"""

import re
import secrets
from collections.abc import Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from typing import Any, Literal, Self, cast

from eegvault.errors import DamageError
from eegvault.store.sealed import seal, unseal
from eegvault.store.storage.objects import Objects

Stream = Literal["sources", "events", "checks"]
STREAMS: tuple[Stream, ...] = ("sources", "checks", "events")
_KEY = re.compile(r"log/(sources|events|checks)/([\w-]+)\.(\d+)\.json\.gz")
_READ_AHEAD = 16


def now() -> str:
    return datetime.now(UTC).isoformat(timespec="microseconds")


@dataclass(frozen=True, slots=True)
class SourceRecord:
    """One source as one job saw it. After a removal, `path`, `root` and `name` are None."""

    key: str
    path: str | None
    root: str | None
    name: str | None
    size: int
    modified: float
    stamp: str
    seen: str
    outcome: Literal["archived", "failed", "ignored", "removed"]
    id: str | None = None
    reason: str | None = None

    def nameless(self) -> Self:
        return replace(self, path=None, root=None, name=None, outcome="removed", reason=None)


@dataclass(frozen=True, slots=True)
class Event:
    """`vault` is the UUID of the vault in which it happened: a copy also holds its original's events."""

    time: str
    actor: str
    vault: str
    action: str
    outcome: str
    id: str | None = None
    generation: int | None = None
    source_key: str | None = None
    detail: str | None = None


# The outcomes after which a recording has a new commit.
COMMITTING = frozenset({"archived", "healed", "adopted", "copied", "repaired", "removed"})


@dataclass(frozen=True, slots=True, order=True)
class Batch:
    name: str
    stream: Stream
    revision: int = 1

    @classmethod
    def fresh(cls, stream: Stream) -> Self:
        return cls(f"{datetime.now(UTC):%Y%m%dT%H%M%S%f}-{secrets.token_hex(4)}", stream)

    @classmethod
    def from_key(cls, key: str) -> Self | None:
        match = _KEY.fullmatch(key)
        return cls(match[2], cast(Stream, match[1]), int(match[3])) if match else None

    @property
    def key(self) -> str:
        return f"log/{self.stream}/{self.name}.{self.revision}.json.gz"

    @property
    def first(self) -> Self:
        """The batch whatever its revision."""
        return replace(self, revision=1)


@dataclass(frozen=True)
class BatchContent:
    """A batch's content."""

    batch: Batch
    follows: Sequence[Batch]
    rows: Sequence[dict[str, Any]]

    def source_records(self) -> list[SourceRecord]:
        return [SourceRecord(**row) for row in self.rows]

    def events(self) -> list[Event]:
        return [Event(**row) for row in self.rows]


def list_batches(objects: Objects, *streams: Stream) -> list[Batch]:
    """The newest revision of each batch, oldest batch first."""
    found = (Batch.from_key(entry.key) for stream in streams for entry in objects.list(f"log/{stream}"))
    return list({batch.first: batch for batch in sorted(filter(None, found))}.values())


def write_batch(objects: Objects, page: BatchContent) -> bool:
    content = {"batch": page.batch.first.key, "follows": [batch.first.key for batch in page.follows]}
    return objects.claim(page.batch.key, seal(page.batch.key, {**content, "rows": page.rows}))


def revise_batch(objects: Objects, page: BatchContent) -> bool:
    """Put `page` in the place of its batch's present revision. False if another job did so first."""
    if not write_batch(objects, replace(page, batch=replace(page.batch, revision=page.batch.revision + 1))):
        return False
    objects.delete([page.batch.key])
    return True


def read_batch(objects: Objects, batch: Batch) -> BatchContent:
    data = objects.read_if_present(batch.key)
    if data is None:
        for newer in list_batches(objects, batch.stream):
            if newer.first == batch.first and newer.revision > batch.revision:
                return read_batch(objects, newer)
        raise DamageError(f"object {batch.key} is missing", batch.key)
    content = unseal(batch.key, data, having="follows")
    if content["batch"] != batch.first.key:
        raise DamageError(f"object {batch.key} holds another batch of the log", batch.key)
    return BatchContent(batch, [*filter(None, map(Batch.from_key, content["follows"]))], content["rows"])


def read_batches(objects: Objects, batches: Iterable[Batch], damage: list[DamageError]) -> Iterator[BatchContent]:
    """The pages that are whole, in order. What is wrong with the others is added to `damage`."""
    waiting = list(batches)
    with ThreadPoolExecutor(_READ_AHEAD) as pool:
        for start in range(0, len(waiting), _READ_AHEAD):
            for read in [pool.submit(read_batch, objects, b) for b in waiting[start : start + _READ_AHEAD]]:
                try:
                    yield read.result()
                except DamageError as error:
                    damage.append(error)
