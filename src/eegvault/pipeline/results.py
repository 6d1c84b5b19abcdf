"""What jobs return. Each field is a key of the command's JSON, and each row is a dict."""

from dataclasses import dataclass, field
from typing import Any, ClassVar

from eegvault.reading import notebook

Row = dict[str, Any]


@dataclass(repr=False)
class Result:
    """What a job did. Each list has a dict for each row, as in the command's JSON.

    Attributes
    ----------
    lossy : bool
        Whether the vault is lossy.
    notes : list of str
        Things to know that belong to no row.
    succeeded : bool
        Whether the command would end with status 0.

    Examples
    --------
    >>> vault.verify().succeeded
    True
    """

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

    def _repr_html_(self) -> str:
        lists = {name: rows for name, rows in vars(self).items() if isinstance(rows, list)}
        tables = {name: rows for name, rows in lists.items() if rows and isinstance(rows[0], dict)}
        facts = {name: value for name, value in vars(self).items() if name not in tables and value not in ([], None)}
        facts = {name: value for name, value in facts.items() if value is not False}
        return notebook.summary(type(self).__name__, {"succeeded": self.succeeded} | facts, tables)


@dataclass(repr=False)
class InitResult(Result):
    """What `Vault.init` did.

    Attributes
    ----------
    vault : str
        Its path or URL.
    created : bool
        False if it was there already.

    Examples
    --------
    >>> vault.init().created
    False
    """

    _failures = ()

    vault: str = ""
    created: bool = False


@dataclass(repr=False)
class ReindexResult(Result):
    """What `Vault.reindex` found.

    Attributes
    ----------
    recordings, damaged : int
        How many the catalog has, and how many of them are known to be damaged.

    Examples
    --------
    >>> vault.reindex().damaged
    0
    """

    _failures = ("damaged",)

    recordings: int = 0
    damaged: int = 0


@dataclass(repr=False)
class ReportResult(Result):
    """What `Vault.report` wrote.

    Attributes
    ----------
    report : str
        The page's path or URL.

    Examples
    --------
    >>> vault.report("health.html").report.endswith("health.html")
    True
    """

    _failures = ()

    report: str = ""


@dataclass(repr=False)
class ArchiveResult(Result):
    """What `Vault.archive` did with each file. A row has `source`, the file's path.

    Attributes
    ----------
    created, dry_run : bool
        Whether the vault is new, and whether nothing was changed.
    archived : list
        New bytes, or a new name for known ones: `id`, `source_bytes`, `stored_bytes`, `warnings`.
    unchanged : list
        Archived before: `id`.
    failed, ignored : list
        Not archived, each with its `reason`.

    Examples
    --------
    >>> vault.archive("eeg")
    <ArchiveResult: 1 unchanged>
    """

    created: bool = False
    dry_run: bool = False
    archived: list[Row] = field(default_factory=list)
    unchanged: list[Row] = field(default_factory=list)
    failed: list[Row] = field(default_factory=list)
    ignored: list[Row] = field(default_factory=list)


@dataclass(repr=False)
class RestoreResult(Result):
    """What `Vault.restore` wrote.

    Attributes
    ----------
    restored, failed : list
        A row for each file: `id`, `source` (its name), `path`, `bytes`, and for a failure the `reason`.
    dry_run : bool
        Whether nothing was written.

    Examples
    --------
    >>> vault.restore("out").restored[0]["source"]
    'ward3/routine.edf'
    """

    restored: list[Row] = field(default_factory=list)
    failed: list[Row] = field(default_factory=list)
    dry_run: bool = False


@dataclass(repr=False)
class ExportResult(Result):
    """What `Vault.export` wrote.

    Attributes
    ----------
    exported, failed : list
        A row for each clip: `id`, `path`, `start`, `duration`, and for a failure the `reason`.

    Examples
    --------
    >>> vault.export(id, "clip.edf", end=5).exported[0]["duration"]
    5.0
    """

    exported: list[Row] = field(default_factory=list)
    failed: list[Row] = field(default_factory=list)


@dataclass(repr=False)
class VerifyResult(Result):
    """What `Vault.verify` found.

    Attributes
    ----------
    ok : list
        Whole: `id`.
    damaged, repaired : list
        `id`, the keys of the `objects`, and the `reason`. A row without an id is about the vault itself.
    failed : list
        Could not be checked, which says nothing about their state.
    cold : list
        There at their sizes, but in a cold tier and so not read: `id` and the keys of the `objects`.

    Examples
    --------
    >>> vault.verify()
    <VerifyResult: 1 ok>
    """

    _failures = ("damaged", "failed")

    ok: list[Row] = field(default_factory=list)
    damaged: list[Row] = field(default_factory=list)
    repaired: list[Row] = field(default_factory=list)
    failed: list[Row] = field(default_factory=list)
    cold: list[Row] = field(default_factory=list)


@dataclass(repr=False)
class SourceResult(Result):
    """Which originals `Vault.verify` found safe to delete.

    Attributes
    ----------
    safe : list
        `source` and `id`.
    not_safe : list
        `source` and `reason`.
    clutter : list
        Empty files, and those that an operating system made for itself: `source` and `reason`.

    Examples
    --------
    >>> vault.verify(source="eeg")
    <SourceResult: 1 safe>
    """

    _failures = ("not_safe",)

    safe: list[Row] = field(default_factory=list)
    not_safe: list[Row] = field(default_factory=list)
    clutter: list[Row] = field(default_factory=list)


@dataclass(repr=False)
class ReplicateResult(Result):
    """What `Vault.replicate` did in the copy. A row has the recording's `id`.

    Attributes
    ----------
    created : bool
        Whether the copy is new.
    copied, unchanged, removed, failed : list
        What became of each recording.
    kept : list
        Removed from the vault, but still in the copy.
    skipped : list
        Removed from the copy alone.

    Examples
    --------
    >>> vault.replicate("copy")
    <ReplicateResult: 1 copied>
    """

    created: bool = False
    copied: list[Row] = field(default_factory=list)
    unchanged: list[Row] = field(default_factory=list)
    removed: list[Row] = field(default_factory=list)
    kept: list[Row] = field(default_factory=list)
    skipped: list[Row] = field(default_factory=list)
    failed: list[Row] = field(default_factory=list)


@dataclass(repr=False)
class RemoveResult(Result):
    """What `Vault.remove` erased.

    Attributes
    ----------
    removed : list
        A row for each recording: `id`, `start`, `patient`, the `names` and `paths` that go, and `bytes_stay` if
        another name still needs it.
    failed : list
        What could not be erased, with the `reason`.
    forgotten : list
        The ignored and failed files beside them, of which only a note was kept: `name` and `path`.
    dry_run : bool
        Whether nothing was changed.

    Examples
    --------
    >>> vault.remove(id, reason="consent withdrawn")
    <RemoveResult: 1 removed>
    """

    removed: list[Row] = field(default_factory=list)
    failed: list[Row] = field(default_factory=list)
    forgotten: list[Row] = field(default_factory=list)
    dry_run: bool = False


@dataclass(repr=False)
class GcResult(Result):
    """What `Vault.gc` cleared.

    Attributes
    ----------
    dry_run : bool
        Whether nothing was changed.
    deleted, kept, failed : list
        A row for each leftover: `id`, `attempt`, `objects`, `bytes` and `reason`.

    Examples
    --------
    >>> vault.gc()
    <GcResult: nothing>
    """

    dry_run: bool = False
    deleted: list[Row] = field(default_factory=list)
    kept: list[Row] = field(default_factory=list)
    failed: list[Row] = field(default_factory=list)


@dataclass(repr=False)
class RepackResult(Result):
    """What `Vault.repack` did. A row has the recording's `id`.

    Attributes
    ----------
    dry_run : bool
        Whether nothing was changed.
    repacked : list
        With `stored_bytes_before` and `stored_bytes`.
    unchanged, failed : list
        The others; a failure has its `reason`.

    Examples
    --------
    >>> vault.repack()
    <RepackResult: 1 unchanged>
    """

    dry_run: bool = False
    repacked: list[Row] = field(default_factory=list)
    unchanged: list[Row] = field(default_factory=list)
    failed: list[Row] = field(default_factory=list)


@dataclass(repr=False)
class StatusResult(Result):
    """What `Vault.status` found.

    Attributes
    ----------
    recordings, source_bytes, stored_bytes : int
        What the vault holds.
    failures, damaged, cut_off : int
        Files that could not be archived, damaged recordings, and those whose file ended early.
    oldest_check : str or None
        When the recording that has waited longest was last proved.
    missing_in_copy, unremoved_in_copy : int or None
        The recordings that the copy lacks, or has yet to remove. None without a copy.
    empty_sources : list of str
        The folders that are suddenly empty, and whose files were never called safe.
    failed : list
        The failures that are known by name: `source` and `reason`.
    problems : list
        All that is not well: its `kind` and `count`, `what` it is, and how to `mend` it.

    Examples
    --------
    >>> vault.status().problems
    []
    """

    _failures = ("problems",)

    recordings: int = 0
    source_bytes: int = 0
    stored_bytes: int = 0
    failures: int = 0
    damaged: int = 0
    cut_off: int = 0
    oldest_check: str | None = None
    missing_in_copy: int | None = None
    unremoved_in_copy: int | None = None
    empty_sources: list[str] = field(default_factory=list)
    failed: list[Row] = field(default_factory=list)
    problems: list[Row] = field(default_factory=list)
