"""What the browser needs of `Vault`, which lies above this package."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Literal, Protocol

from eegvault.pipeline.results import ExportResult, StatusResult

if TYPE_CHECKING:
    from pyarrow import Table


class Backend(Protocol):
    """It must pickle, since `status` runs in a process of its own."""

    def query(self, sql: str, parameters: dict[str, object], *, arrow: Literal[True]) -> "Table": ...

    def status(self) -> StatusResult: ...

    def export(
        self, id: str, out: str, *, start: float, end: float, channels: Sequence[str] | None, deidentify: bool
    ) -> ExportResult: ...
