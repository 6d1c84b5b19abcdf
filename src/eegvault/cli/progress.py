"""The progress bar."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager

from eegvault.pipeline.execution.progress import Progress, Unit


def terminal_progress() -> Progress:
    return _Bar() if sys.stderr.isatty() else Progress()


class _Bar(Progress):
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
            console=console.Console(stderr=True),
            transient=True,
            redirect_stdout=False,
            refresh_per_second=4,
        )
        self._task = self._bar.add_task(title, total=total, ratio="")
        with self._bar:
            yield

    def advance(self, amount: float) -> None:
        self._bar.advance(self._task, amount)

    def compressed(self, source_bytes: int, stored_bytes: int) -> None:
        self._source_bytes += source_bytes
        self._stored_bytes += stored_bytes
        if self._stored_bytes:
            self._bar.update(self._task, ratio=f"ratio {self._source_bytes / self._stored_bytes:.2f}")
