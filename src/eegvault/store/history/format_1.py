"""The log of format 1: immutable batches in three streams. Reading them, and adding events to a vault of that format.

A batch has a new revision where a removal took names out of it. Each names earlier ones, so a lost one is noticed.
"""

import re
import secrets
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from typing import Any, Self

from eegvault.errors import DamageError
from eegvault.store.history.facts import Event
from eegvault.store.sealed import seal, unseal
from eegvault.store.storage.objects import Objects

FOLDER = "log"
SOURCES = "log/sources"
_KEY = re.compile(r"log/(sources|events|checks)/([\w-]+)\.(\d+)\.json\.gz")


@dataclass(frozen=True, order=True)
class LogBatch:
    name: str
    stream: str
    revision: int = 1

    @classmethod
    def from_key(cls, key: str) -> Self | None:
        match = _KEY.fullmatch(key)
        return cls(match[2], match[1], int(match[3])) if match else None

    @property
    def key(self) -> str:
        return f"{FOLDER}/{self.stream}/{self.name}.{self.revision}.json.gz"

    def read(self, objects: Objects) -> tuple[list[Self], list[dict[str, Any]]]:
        """The batches that it follows, and its rows."""
        content = unseal(self.key, objects.read(self.key), having="follows")
        if content["batch"] != replace(self, revision=1).key:
            raise DamageError(f"object {self.key} holds another batch of the log", self.key)
        return [*filter(None, map(self.from_key, content["follows"]))], content["rows"]


def list_batches(objects: Objects, folder: str = FOLDER) -> list[LogBatch]:
    """The newest revision of each, oldest batch first."""
    found = (LogBatch.from_key(entry.key) for entry in objects.list(folder))
    return list({batch.name: batch for batch in sorted(filter(None, found))}.values())


def write_events(objects: Objects, events: Sequence[Event]) -> None:
    newest = {batch.stream: replace(batch, revision=1).key for batch in list_batches(objects)}
    key = LogBatch(f"{datetime.now(UTC):%Y%m%dT%H%M%S%f}-{secrets.token_hex(4)}", "events").key
    content = {"batch": key, "follows": [*newest.values()], "rows": [event._asdict() for event in events]}
    objects.create_own(key, seal(key, content, version=1))
