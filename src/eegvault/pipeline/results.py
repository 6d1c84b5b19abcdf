"""What jobs return. Each field is a key of the command's JSON, and each row is a dict."""

from dataclasses import dataclass, field
from typing import Any, ClassVar

Row = dict[str, Any]


@dataclass(repr=False)
class Result:
    """`notes` are things to know that belong to no row."""

    _failures: ClassVar[tuple[str, ...]] = ("failed",)

    lossy: bool = False
    notes: list[str] = field(default_factory=list)

    @property
    def succeeded(self) -> bool:
        """Whether the command would end with status 0."""
        return not any(getattr(self, name) for name in self._failures)

    def __repr__(self) -> str:
        counts = (f"{len(rows)} {name}" for name, rows in vars(self).items() if isinstance(rows, list) and rows)
        return f"<{type(self).__name__}: {', '.join(counts) or 'nothing'}>"


@dataclass(repr=False)
class ArchiveResult(Result):
    created: bool = False
    dry_run: bool = False
    archived: list[Row] = field(default_factory=list)
    unchanged: list[Row] = field(default_factory=list)
    failed: list[Row] = field(default_factory=list)
    ignored: list[Row] = field(default_factory=list)


@dataclass(repr=False)
class RestoreResult(Result):
    restored: list[Row] = field(default_factory=list)
    failed: list[Row] = field(default_factory=list)


@dataclass(repr=False)
class ExportResult(Result):
    exported: list[Row] = field(default_factory=list)
    failed: list[Row] = field(default_factory=list)


@dataclass(repr=False)
class VerifyResult(Result):
    """`failed` could not be checked, which says nothing about their state."""

    _failures = ("damaged", "failed")

    ok: list[Row] = field(default_factory=list)
    damaged: list[Row] = field(default_factory=list)
    repaired: list[Row] = field(default_factory=list)
    failed: list[Row] = field(default_factory=list)


@dataclass(repr=False)
class SourceResult(Result):
    _failures = ("not_safe",)

    safe: list[Row] = field(default_factory=list)
    not_safe: list[Row] = field(default_factory=list)


@dataclass(repr=False)
class ReplicateResult(Result):
    """`kept` were removed from the vault but stay in the copy; `skipped` were removed from the copy alone."""

    created: bool = False
    copied: list[Row] = field(default_factory=list)
    unchanged: list[Row] = field(default_factory=list)
    removed: list[Row] = field(default_factory=list)
    kept: list[Row] = field(default_factory=list)
    skipped: list[Row] = field(default_factory=list)
    failed: list[Row] = field(default_factory=list)


@dataclass(repr=False)
class RemoveResult(Result):
    removed: list[Row] = field(default_factory=list)
    failed: list[Row] = field(default_factory=list)


@dataclass(repr=False)
class GcResult(Result):
    dry_run: bool = False
    deleted: list[Row] = field(default_factory=list)
    kept: list[Row] = field(default_factory=list)
    failed: list[Row] = field(default_factory=list)
