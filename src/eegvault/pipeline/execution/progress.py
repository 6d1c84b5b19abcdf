"""How a job tells of its progress."""

from contextlib import AbstractContextManager, nullcontext
from typing import Literal

Unit = Literal["bytes", "recordings"]


class Progress:
    """Ignores all it is told; the command line shows it."""

    def of(self, title: str, total: float, unit: Unit) -> AbstractContextManager[None]:
        return nullcontext()

    def advance(self, amount: float) -> None: ...

    def compressed(self, source_bytes: int, stored_bytes: int) -> None: ...

    def waiting(self, reason: str) -> None:
        """Comes from any thread, every few seconds for as long as the job waits, and at no other time."""
