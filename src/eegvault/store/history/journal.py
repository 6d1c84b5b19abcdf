"""A job's pen for the history: it gathers what happened, and writes it in steps."""

import socket
import time
from collections.abc import Callable
from types import TracebackType
from typing import Literal, Self

from eegvault import system
from eegvault.errors import StoreError
from eegvault.store.attempts import Attempt
from eegvault.store.commits import Commit
from eegvault.store.history import format_1
from eegvault.store.history.adoption import stored_row
from eegvault.store.history.facts import Applied, Check, Event, Rows, SourceRecord, now
from eegvault.store.history.log import History
from eegvault.store.history.state import Removals, State
from eegvault.store.identity import Store

BATCH_ROWS = 2000
BATCH_SECONDS = 60.0

Verdict = Literal["ok", "damaged", "cold", "failed"]
Change = Callable[[State, Rows], object]


class Journal:
    """Use it in a `with`. If the vault cannot be written, the job goes on and `failure` says why.

    Nothing committed is forgotten that way, since its pending marker outlives a failed write. `midway` is called
    after each step but the last. `overtaken` has the names that were not logged, since another job removed them.
    A recording that was committed during such a removal `has_late_commits`, and must be erased again.
    """

    def __init__(self, history: History, action: str, midway: Callable[[], None] = lambda: None) -> None:
        self.history = history
        self.failure: StoreError | None = None
        self.overtaken: list[SourceRecord] = []
        self.has_late_commits = False
        self._midway, self._action, self._actor = midway, action, f"{system.user_name()}@{socket.gethostname()}"
        self._removals = history.state.removals
        self._records: list[SourceRecord] = []
        self._changes: list[Change] = []
        self._events: list[Event] = []
        self._settled: list[Attempt] = []
        self._due = time.monotonic() + BATCH_SECONDS

    @property
    def store(self) -> Store:
        return self.history.store

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: object, error: object, trace: TracebackType | None) -> None:
        self.flush()

    def source(self, record: SourceRecord) -> None:
        """It overrules the removals that were known when the job began."""
        self._records.append(record.overruling(tuple(r.uid for r in self._removals.about(record.path, record.id))))

    def commit(self, commit: Commit, size: int = 0) -> None:
        def change(state: State, rows: Rows) -> None:
            known = rows.stored.get(commit.id) or state.rows.stored.get(commit.id)
            if not known or (commit.generation, commit.is_removal) >= (known.generation, known.removed):
                rows.add(stored_row(state, commit, size))

        self._changes.append(change)
        self._settled.append(Attempt(commit.id, commit.revision) if commit.revision else Attempt.of(commit))
        self.history.own_commits[commit.head] = commit

    def check(self, id: str, generation: int, outcome: Verdict, detail: str | None = None) -> None:
        time = now()

        def change(state: State, rows: Rows) -> None:
            check = (rows.checks.get(id) or state.rows.checks.get(id, Check(id, 0)))._replace(
                step=self.history.number + 1
            )
            verdicts = {"ok": check._replace(verified=time, damaged=0), "damaged": check._replace(damaged=generation)}
            rows.add(verdicts.get(outcome, check))

        self._changes.append(change)
        self.event(outcome, id, generation=generation, detail=detail, action="verify")

    def change(self, change: Change) -> None:
        """`change` adds to the rows of the next step, in the light of the state that this step follows."""
        self._changes.append(change)

    def know_removals(self) -> None:
        """To be called once this job has put removals in force itself."""
        self._removals = self.history.state.removals

    def catch_up(self) -> None:
        """See that the next flush logs what crashed jobs left unsaid, even if this job has nothing to say."""
        if self.history.is_behind:
            self.change(lambda state, rows: None)

    def event(
        self,
        outcome: str,
        id: str | None = None,
        *,
        generation: int | None = None,
        source_key: str | None = None,
        detail: str | None = None,
        action: str | None = None,
    ) -> None:
        """`detail` must hold no name or header text. Call it last for each file, since a step may follow."""
        self._events.append(self.new_event(outcome, id, generation, source_key, detail, action))
        self.flush_if_due()

    def new_event(
        self,
        outcome: str,
        id: str | None,
        generation: int | None = None,
        source_key: str | None = None,
        detail: str | None = None,
        action: str | None = None,
    ) -> Event:
        what = action or self._action
        return Event(now(), self._actor, self.history.identity, what, outcome, id, generation, source_key, detail)

    def flush_if_due(self) -> None:
        full = not self.failure and max(len(self._records), len(self._events)) >= BATCH_ROWS
        if full or time.monotonic() > self._due:
            self.flush()
            self._midway()

    def flush(self) -> None:
        self._due = time.monotonic() + BATCH_SECONDS
        if not (self._records or self._changes or self._events):
            return
        try:
            if self.store.version > 1:
                self.history.write(self._rows, self._events, settles=tuple(self._settled))
            elif self._events:
                self.store.check()
                format_1.write_events(self.store.objects, self._events)
        except StoreError as error:
            self.failure = error
        else:
            self.failure, self._records, self._changes, self._events, self._settled = None, [], [], [], []

    def _rows(self, state: State) -> Rows:
        known = {removal.uid for removal in self._removals.all}
        since = Removals(removal for removal in state.in_force.all if removal.uid not in known)
        gone = state.removed - {removal.id for removal in self._removals.all} if since.all else set()
        rows, order = Rows(), state.order + 1 if self._records else 0
        for record in self._records:
            if record.path and (record.id in gone or since.about(record.path, record.id)):
                self.overtaken += [record] if record.id else []
                record = record.nameless()
            rows.add(record._replace(order=order))
        for change in self._changes:
            change(state, rows)
        touched = {id for id, row in rows.stored.items() if not row.removed}
        late = [Applied(removal.uid) for removal in since.all if removal.id in touched]
        self.has_late_commits |= bool(late)
        return rows.add(*late)
