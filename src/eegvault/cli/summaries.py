"""How each job's result is told, and the exit status that goes with it."""

from collections.abc import Iterator, Sequence
from functools import singledispatch

import typer

from eegvault.cli import display
from eegvault.formats.description import CUT_OFF
from eegvault.pipeline import results
from eegvault.pipeline.results import Result, Row
from eegvault.store.history.facts import CLUTTER
from eegvault.view.words import counted, size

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
    ignored = [row for row in result.ignored if row["reason"] != CLUTTER]
    yield from _rows("ignored", ignored, "source", most=_FEW)
    for row in result.archived:
        if CUT_OFF.intersection(row.get("warnings", ())):
            yield f"CUT OFF  {row['source']}: the file ends early. It is stored as it is."
        if "stored_verbatim" in row.get("warnings", ()):
            yield f"verbatim  {row['source']}: it is stored as it is, not as a recording. `eegvault show` says why."
    source, stored = (sum(row.get(name, 0) for row in result.archived) for name in ("source_bytes", "stored_bytes"))
    files = counted(len(result.archived), "file")
    rest = f"{len(result.unchanged):,} unchanged, {len(result.failed):,} failed."
    if result.dry_run:
        yield f"Would archive {files} ({size(source)}); {rest}"
    else:
        sizes = f" ({size(source)} in {size(stored)}, ratio {source / stored:.2f})" if stored else ""
        yield f"Archived and proved {files}{sizes}; {rest}"
    if ignored:
        yield f"NOT archived: {counted(len(ignored), 'ignored file')}. --keep-other stores video and the like."
    if clutter := len(result.ignored) - len(ignored):
        yield f"Passed over {counted(clutter, 'file')} of clutter."


@_summary.register
def _restore(result: results.RestoreResult) -> Iterator[str]:
    yield from _rows("FAILED", result.failed, "source")
    if result.dry_run:
        yield from (
            f"{size(row['bytes'] or 0):>10}  {row['source']}"
            for row in sorted(result.restored, key=lambda row: row["source"])
        )
        total = sum(row["bytes"] or 0 for row in result.restored)
        yield f"Would restore {counted(len(result.restored), 'file')} ({size(total)})."
    else:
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
    if result.cold:
        yield f"In a cold tier, and there at their sizes but not read: {counted(len(result.cold), 'recording')}."
    if any(row["id"] for row in result.damaged):
        yield "To mend a recording, archive its source again, or run verify with --repair-from COPY."
    if not all(row["id"] for row in result.damaged):
        yield "To mend the log, run verify with --repair-from COPY; without a copy, gc --forget-damaged-log."


@_summary.register
def _verify_source(result: results.SourceResult) -> Iterator[str]:
    yield from _rows("NOT SAFE", result.not_safe, "source")
    yield f"{counted(len(result.safe), 'file')} safe to delete; {len(result.not_safe):,} not safe."
    if result.clutter:
        yield f"Not archived, and of no worth: {counted(len(result.clutter), 'file')} of clutter, which --json lists."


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
    yield from what_goes(result) if result.dry_run else ()
    yield from _rows("FAILED", result.failed, "id")
    gone = counted(sum(not row["bytes_stay"] for row in result.removed), "recording")
    names = counted(sum(len(row["names"]) for row in result.removed) + len(result.forgotten), "name")
    if result.dry_run:
        yield f"Would remove {gone} and {names}."
    elif result.removed or result.forgotten:
        yield f"Removed {gone} and {names}. Copies keep theirs until replicate --apply-removals."


def what_goes(result: results.RemoveResult) -> Iterator[str]:
    for row in result.removed:
        about = ", ".join(filter(None, (row["id"], row["start"], row["patient"])))
        stays = "; its bytes stay for another name" if row["bytes_stay"] else ""
        yield from (f"{path}  ({about}{stays})" for path in row["paths"] or ["no name"])
    yield from (f"{row['path']}  (only a note: it was never archived)" for row in result.forgotten)


@_summary.register
def _repack(result: results.RepackResult) -> Iterator[str]:
    yield from _rows("FAILED", result.failed, "id")
    before, after = (sum(row[name] or 0 for row in result.repacked) for name in ("stored_bytes_before", "stored_bytes"))
    what, rest = counted(len(result.repacked), "recording"), _counts(result, "unchanged", "failed")
    if result.dry_run:
        yield f"Would repack {what} ({size(before)}); {rest}."
    elif result.repacked:
        yield f"Repacked and proved {what} ({size(before)}, now {size(after)}); {rest}. gc clears the old objects."
    else:
        yield f"Repacked nothing; {rest}."


@_summary.register
def _status(result: results.StatusResult) -> Iterator[str]:
    sizes = f"{size(result.source_bytes)} stored in {size(result.stored_bytes)}"
    yield f"{counted(result.recordings, 'recording')}, {sizes}."
    if result.oldest_check:
        yield f"The oldest check is of {result.oldest_check[:10]}. To go on: eegvault verify VAULT --oldest 10%"
    if result.cut_off:
        yield f"Files that ended early, and are stored as they are: {result.cut_off:,}. `eegvault ls` marks them."
    for problem in result.problems:
        yield f"NOT WELL  {problem['what']}: {problem['count']:,}. To mend: {problem['mend']}"
        if problem["kind"] == "failures":
            yield from _rows("   ", result.failed, "source", most=_FEW // 2)
        if problem["kind"] == "empty_sources":
            yield from _rows("   ", [{"reason": folder} for folder in result.empty_sources], "", most=_FEW // 2)
    if not result.problems:
        yield "All is well." if result.missing_in_copy is None else "All is well, and the copy is up to date."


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
