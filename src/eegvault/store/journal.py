"""A job's pen for the log: it gathers rows and writes them in batches."""

import getpass
import os
import socket
import time
from collections.abc import Callable
from dataclasses import asdict
from types import TracebackType
from typing import Any, Self

from eegvault.errors import StoreError
from eegvault.store.attempts import Attempt
from eegvault.store.identity import Store
from eegvault.store.log import STREAMS, Batch, BatchContent, Event, SourceRecord, Stream, list_batches, now, write_batch

BATCH_ROWS = 2000
BATCH_SECONDS = 60.0


class Journal:
    """Use it in a `with`. If the vault cannot be written, the job goes on and `failure` says why.

    Nothing committed is forgotten that way, since its pending marker outlives a failed write.
    `midway` is called after each batch but the last.
    """

    def __init__(self, store: Store, action: str, midway: Callable[[], None] = lambda: None) -> None:
        self.failure: StoreError | None = None
        self.wrote = False
        self._midway = midway
        self._store, self._action, self._actor = store, action, _actor()
        self._rows: dict[Stream, list[dict[str, Any]]] = {stream: [] for stream in STREAMS}
        self._settled: list[Attempt] = []
        self._last: list[Batch] | None = None
        self._due = time.monotonic() + BATCH_SECONDS

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: object, error: object, trace: TracebackType | None) -> None:
        self.flush()

    def source_record(self, source_record: SourceRecord) -> None:
        self._rows["sources"].append(asdict(source_record))
        self._flush_if_due()

    def event(
        self,
        outcome: str,
        id: str | None = None,
        *,
        generation: int | None = None,
        source_key: str | None = None,
        detail: str | None = None,
        action: str | None = None,
        settles: Attempt | None = None,
    ) -> None:
        """`detail` must hold no name or header text. `settles` is the attempt whose commit this reports."""
        generation = settles.generation if settles else generation
        what = action or self._action
        event = Event(now(), self._actor, self._store.uuid, what, outcome, id, generation, source_key, detail)
        self._rows["checks" if (what, outcome) == ("verify", "ok") else "events"].append(asdict(event))
        if settles:
            self._settled.append(settles)
        self._flush_if_due()

    def flush(self) -> None:
        self._due = time.monotonic() + BATCH_SECONDS
        if not any(self._rows.values()):
            return
        try:
            self._store.check()
            for stream, rows in self._rows.items():
                if rows:
                    self._write(stream, rows)
                    rows.clear()
            self._store.objects.delete(attempt.pending_key for attempt in self._settled)
            self._settled.clear()
        except StoreError as error:
            self.failure = error
        else:
            self.failure = None

    def _flush_if_due(self) -> None:
        full = not self.failure and sum(map(len, self._rows.values())) >= BATCH_ROWS
        if full or time.monotonic() > self._due:
            self.flush()
            self._midway()

    def _write(self, stream: Stream, rows: list[dict[str, Any]]) -> None:
        if self._last is None:
            self._last = [*{batch.stream: batch for batch in list_batches(self._store.objects, *STREAMS)}.values()]
        batch = Batch.fresh(stream)
        if not write_batch(self._store.objects, BatchContent(batch, self._last, rows)):
            raise StoreError(f"object {batch.key} does not read back as it was written")
        self._last, self.wrote = [batch], True


def _actor() -> str:
    try:
        user = getpass.getuser()
    except (KeyError, OSError):  # a container's user often has no name
        user = str(os.getuid())
    return f"{user}@{socket.gethostname()}"
