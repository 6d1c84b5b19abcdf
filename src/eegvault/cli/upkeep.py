"""The commands that delete from a vault: remove and gc."""

import sys
from typing import Annotated

from typer import Argument, Option, confirm

from eegvault.cli import display, options
from eegvault.cli.summaries import finish
from eegvault.errors import ArgumentError
from eegvault.pipeline.arguments import DEFAULT_GRACE


def remove(
    vault: options.VaultPath,
    ids: Annotated[list[str], Argument(metavar="ID...", help="The recordings to remove.")],
    reason: Annotated[str, Option(metavar="TEXT", help="Kept in the log for good, so name no patient.")],
    yes: Annotated[bool, Option("--yes", help="Do not ask for confirmation.")] = False,
    vault_option: options.VaultOptions = None,
    as_json: options.Json = False,
) -> None:
    """Erase recordings for good: samples, header, names and annotations.

    Example: eegvault remove /archive/vault 3f9a1c --reason "consent withdrawn"
    """
    opened = options.vault(vault, vault_option)
    chosen = [row["id"] for row in opened.remove(ids, reason=reason, dry_run=True).removed]
    if not yes and not sys.stdin.isatty():
        raise ArgumentError("a removal cannot be undone; confirm it with --yes")
    question = f"Erase {display.counted(len(chosen), 'recording')} for good ({', '.join(chosen)})?"
    if not (yes or confirm(question, err=True)):
        raise ArgumentError("nothing was removed")
    finish(opened.remove(chosen, reason=reason), as_json=as_json)


def gc(
    vault: options.VaultPath,
    grace: Annotated[
        str, Option(metavar="TIME", help="Spare what was written this lately: 30m, 12h, 7d, or 0.")
    ] = DEFAULT_GRACE,
    dry_run: options.DryRun = False,
    forget_damaged_log: Annotated[
        bool, Option("--forget-damaged-log", help="Give up the log's damaged batches, if no copy holds them.")
    ] = False,
    vault_option: options.VaultOptions = None,
    workers: options.Workers = None,
    scheduler: options.Scheduler = None,
    as_json: options.Json = False,
) -> None:
    """Clear what dead jobs left, and generations that were replaced.

    It never takes the only copy of a recording.

    Example: eegvault gc /archive/vault --dry-run
    """
    with options.runner(workers, scheduler) as runner:
        result = options.vault(vault, vault_option).gc(
            grace=grace, dry_run=dry_run, forget_damaged_log=forget_damaged_log, client=runner
        )
    finish(result, as_json=as_json)
