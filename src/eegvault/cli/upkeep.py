"""The commands that change what a vault stores: remove, repack and gc."""

import sys
from typing import Annotated

from typer import Argument, Option, confirm

from eegvault.cli import display, options
from eegvault.cli.summaries import finish, what_goes
from eegvault.errors import ArgumentError
from eegvault.pipeline.arguments import DEFAULT_GRACE
from eegvault.pipeline.results import RemoveResult


def remove(
    vault: options.VaultPath,
    ids: Annotated[list[str] | None, Argument(metavar="[ID]...", help="Ids, or whole names.")] = None,
    name: options.Names = None,
    where: options.Where = None,
    reason: Annotated[str, Option(metavar="TEXT", help="Needed. It is kept for good, so name no patient.")] = "",
    dry_run: options.DryRun = False,
    yes: Annotated[bool, Option("--yes", help="Do not ask for confirmation.")] = False,
    vault_option: options.VaultOptions = None,
    as_json: options.Json = False,
) -> None:
    """Erase recordings for good: samples, header, names and annotations.

    By id, a recording goes with all its names. By name, its bytes stay if another name needs them.

    Example: eegvault remove /archive/vault --name "Jane Roe/" --reason "consent withdrawn"
    """

    def is_confirmed(planned: RemoveResult) -> bool:
        if not (yes or sys.stdin.isatty()):
            raise ArgumentError("a removal cannot be undone; see it with --dry-run, and confirm it with --yes")
        for line in () if yes and as_json else (*what_goes(planned), *(() if yes else planned.notes)):
            print(display.plain(line), file=sys.stderr if as_json else sys.stdout, flush=True)
        return yes or confirm("Erase all this for good?", err=True)

    if not (dry_run or reason.strip()):
        raise ArgumentError("a removal needs a --reason, which the vault's log keeps")
    result = options.vault(vault, vault_option).remove(
        ids or None, name=name or None, where=where, reason=reason, dry_run=dry_run, confirm=is_confirmed
    )
    finish(result, as_json=as_json)


def repack(
    vault: options.VaultPath,
    ids: options.Ids = None,
    name: options.Names = None,
    where: options.Where = None,
    codec: Annotated[str | None, Option(metavar="SPEC", help="An exact codec; else each keeps its own.")] = None,
    tag_samples: options.Tags = None,
    dry_run: options.DryRun = False,
    vault_option: options.VaultOptions = None,
    workers: options.Workers = None,
    scheduler: options.Scheduler = None,
    as_json: options.Json = False,
) -> None:
    """Store recordings anew from the vault's own bytes, as archive would today.

    Ids and names stay. The old objects stay too, until gc.

    Example: eegvault repack /archive/vault --codec mclp:level=max
    """
    with options.runner(workers, scheduler) as runner:
        result = options.vault(vault, vault_option).repack(
            ids or None,
            name=name or None,
            where=where,
            codec=codec,
            tag_samples=tag_samples,
            dry_run=dry_run,
            client=runner,
        )
    finish(result, as_json=as_json)


def gc(
    vault: options.VaultPath,
    grace: Annotated[
        str, Option(metavar="TIME", help="Spare what was written this lately: 30m, 12h, 7d, or 0.")
    ] = DEFAULT_GRACE,
    dry_run: options.DryRun = False,
    forget_damaged_log: Annotated[
        bool, Option("--forget-damaged-log", help="Give up the log's damaged parts, if no copy holds them.")
    ] = False,
    forget_empty_sources: Annotated[
        bool, Option("--forget-empty-sources", help="End the alarm for sources that are meant to be empty.")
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
            grace=grace,
            dry_run=dry_run,
            forget_damaged_log=forget_damaged_log,
            forget_empty_sources=forget_empty_sources,
            client=runner,
        )
    finish(result, as_json=as_json)
