"""How a job tells of its progress."""

from typing import Literal


class Progress:
    """Ignores all it is told; the command line shows it."""

    def begin(self, title: str, total: float, unit: Literal["bytes", "recordings"]) -> None: ...

    def advance(self, amount: float) -> None: ...

    def compressed(self, source_bytes: int, stored_bytes: int) -> None: ...

    def end(self) -> None: ...
