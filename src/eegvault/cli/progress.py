"""The progress bar."""

import math
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager

from eegvault.pipeline.execution.progress import Progress, Unit
from eegvault.store.storage.retry import LONGEST_PAUSE_SECONDS


def terminal_progress() -> Progress:
    return _Bar() if sys.stderr.isatty() else Progress()


class _Wait:
    """Its text lasts until a little after the next notice is due."""

    def __init__(self) -> None:
        self.text, self.told = "", -math.inf

    def __str__(self) -> str:
        return self.text if time.monotonic() - self.told < 2 * LONGEST_PAUSE_SECONDS else ""


class _Bar(Progress):
    def __init__(self) -> None:
        self._wait = _Wait()
        self._is_drawn = False

    @contextmanager
    def of(self, title: str, total: float, unit: Unit) -> Iterator[None]:
        from rich import console, progress

        self._source_bytes = self._stored_bytes = 0
        self._bar = progress.Progress(
            progress.TextColumn(title),
            progress.BarColumn(),
            progress.DownloadColumn() if unit == "bytes" else progress.MofNCompleteColumn(),
            progress.TextColumn("{task.fields[ratio]}"),
            progress.TimeRemainingColumn(),
            progress.TextColumn("{task.fields[wait]}", style="yellow", markup=False),
            console=console.Console(stderr=True),
            transient=True,
            redirect_stdout=False,
            refresh_per_second=4,
        )
        self._task = self._bar.add_task(title, total=total, ratio="", wait=self._wait)
        self._is_drawn = True
        try:
            with self._bar:
                yield
        finally:
            self._is_drawn = False

    def advance(self, amount: float) -> None:
        self._bar.advance(self._task, amount)

    def waiting(self, reason: str) -> None:
        if not (self._is_drawn or str(self._wait)):
            print(f"eegvault: {reason}", file=sys.stderr)
        self._wait.text, self._wait.told = reason, time.monotonic()

    def compressed(self, source_bytes: int, stored_bytes: int) -> None:
        self._source_bytes += source_bytes
        self._stored_bytes += stored_bytes
        if self._stored_bytes:
            self._bar.update(self._task, ratio=f"ratio {self._source_bytes / self._stored_bytes:.2f}")
