"""How each job's result is told, and the exit status that goes with it."""

from collections.abc import Iterator, Sequence
from functools import singledispatch

import typer

from eegvault.cli import display
from eegvault.cli.display import counted, size
from eegvault.formats.description import CUT_OFF
from eegvault.pipeline import results
from eegvault.pipeline.results import Result, Row

_FEW = 10


def finish(result: Result, *, as_json: bool) -> None:
    if as_json:
        display.print_json(vars(result))
    else:
        tell(result)
    if not result.succeeded:
        raise typer.Exit(1)


def tell(result: Result) -> None:
    for line in (*_summary(result), *result.notes):
        display.say(line)
    if result.lossy:
        display.say("This vault is lossy: it does not hold the original samples. Keep the originals.")


@singledispatch
def _summary(result: Result) -> Iterator[str]:
    raise NotImplementedError


@_summary.register
def _archive(result: results.ArchiveResult) -> Iterator[str]:
    if result.created:
        yield "A new vault would be created." if result.dry_run else "Created a new vault."
    yield from _rows("FAILED", result.failed, "source")
    yield from _rows("ignored", result.ignored, "source", most=_FEW)
    for row in result.archived:
        if CUT_OFF.intersection(row.get("warnings", ())):
            yield f"CUT OFF  {row['source']}: the file ends early. It is stored as it is."
        if "stored_verbatim" in row.get("warnings", ()):
            yield f"verbatim  {row['source']}: it cannot be read as a recording. It is stored as it is."
    source, stored = (sum(row.get(name, 0) for row in result.archived) for name in ("source_bytes", "stored_bytes"))
    files = counted(len(result.archived), "file")
    rest = f"{len(result.unchanged):,} unchanged, {len(result.failed):,} failed."
    if result.dry_run:
        yield f"Would archive {files} ({size(source)}); {rest}"
    else:
        sizes = f" ({size(source)} in {size(stored)}, ratio {source / stored:.2f})" if stored else ""
        yield f"Archived and proved {files}{sizes}; {rest}"
    if result.ignored:
        yield f"NOT archived: {counted(len(result.ignored), 'ignored file')}. --keep-other stores video and the like."


@_summary.register
def _restore(result: results.RestoreResult) -> Iterator[str]:
    yield from _rows("FAILED", result.failed, "source")
    yield f"Restored {counted(len(result.restored), 'file')}; {len(result.failed):,} failed."


@_summary.register
def _export(result: results.ExportResult) -> Iterator[str]:
    for row in result.exported:
        yield f"{row['path']}: {row['duration']:.12g} s from {row['start']:.12g} s"
    yield from _rows("FAILED", result.failed, "path")
    yield f"Exported {counted(len(result.exported), 'clip')}; {len(result.failed):,} failed."


@_summary.register
def _verify(result: results.VerifyResult) -> Iterator[str]:
    yield from _rows("DAMAGED", result.damaged, "id")
    yield from _rows("repaired", result.repaired, "id")
    yield from _rows("NOT CHECKED", result.failed, "id")
    yield f"Verified: {_counts(result, 'ok', 'damaged', 'repaired')}, {len(result.failed):,} not checked."
    if any(row["id"] for row in result.damaged):
        yield "To mend a recording, archive its source again, or run verify with --repair-from COPY."
    if not all(row["id"] for row in result.damaged):
        yield "To mend the log, run verify with --repair-from COPY; without a copy, gc --forget-damaged-log."


@_summary.register
def _verify_source(result: results.SourceResult) -> Iterator[str]:
    yield from _rows("NOT SAFE", result.not_safe, "source")
    yield f"{counted(len(result.safe), 'file')} safe to delete; {len(result.not_safe):,} not safe."


@_summary.register
def _replicate(result: results.ReplicateResult) -> Iterator[str]:
    if result.created:
        yield "Created a new vault for the copy."
    yield from _rows("FAILED", result.failed, "id")
    yield from _rows("removed from the vault, still in the copy", result.kept, "id")
    yield f"Replicated: {_counts(result, 'copied', 'unchanged', 'removed', 'failed')}."
    if result.kept:
        yield "--apply-removals removes those from the copy too."
    if result.skipped:
        yield f"Skipped {counted(len(result.skipped), 'recording')} removed from the copy; see --include-removed."


@_summary.register
def _remove(result: results.RemoveResult) -> Iterator[str]:
    yield from _rows("FAILED", result.failed, "id")
    yield f"Removed {counted(len(result.removed), 'recording')}. Copies keep theirs until replicate --apply-removals."


@_summary.register
def _gc(result: results.GcResult) -> Iterator[str]:
    yield from _rows("FAILED", result.failed, "id")
    yield from _rows("kept", result.kept, "id", most=_FEW)
    yield from _rows("would delete" if result.dry_run else "deleted", result.deleted, "id", most=_FEW)
    freed = f"{counted(len(result.deleted), 'attempt')} ({size(sum(row['bytes'] for row in result.deleted))})"
    yield f"{'Would clear' if result.dry_run else 'Cleared'} {freed}; kept {len(result.kept):,}."


def _rows(label: str, rows: Sequence[Row], subject: str, most: int | None = None) -> Iterator[str]:
    for row in rows[:most]:
        yield f"{label}  {row[subject]}: {row['reason']}" if row.get(subject) else f"{label}  {row['reason']}"
    if most and len(rows) > most:
        yield f"{label}  and {len(rows) - most:,} more, which --json lists"


def _counts(result: Result, *names: str) -> str:
    return ", ".join(f"{len(getattr(result, name)):,} {name}" for name in names)
