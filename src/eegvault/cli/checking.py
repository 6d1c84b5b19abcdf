"""The commands that keep an archive whole: status, verify and replicate."""

import os
from string import hexdigits
from typing import Annotated

from typer import Argument, Option

from eegvault.cli import options
from eegvault.cli.summaries import finish
from eegvault.errors import ArgumentError


def status(
    vault: options.VaultPath,
    copy: options.Copy = None,
    vault_option: options.VaultOptions = None,
    copy_option: options.CopyOptions = None,
    as_json: options.Json = False,
) -> None:
    """Tell whether all is well, and how to mend what is not.

    Example: eegvault status /archive/vault --copy s3://offsite/vault
    """
    result = options.vault(vault, vault_option).status(copy=copy, copy_options=options.parse_options(copy_option))
    finish(result, as_json=as_json)


def verify(
    vault: options.VaultPath,
    ids: options.Ids = None,
    name: options.Names = None,
    where: options.Where = None,
    oldest: Annotated[str | None, Option(metavar="SHARE", help="Only those checked longest ago: 10% or 500.")] = None,
    repair_from: Annotated[str | None, Option(metavar="COPY", help="Mend damage from this vault.")] = None,
    source: Annotated[
        list[str] | None,
        Option("--source", metavar="SOURCE", help="Tell which of these originals are safe to delete."),
    ] = None,
    copy: Annotated[
        str | None, Option("--copy", metavar="COPY", help="With --source: this vault must prove them too.")
    ] = None,
    source_option: options.SourceOptions = None,
    vault_option: options.VaultOptions = None,
    copy_option: options.CopyOptions = None,
    workers: options.Workers = None,
    scheduler: options.Scheduler = None,
    as_json: options.Json = False,
) -> None:
    """Decode recordings and check them against their digests.

    Run it with --source before you delete originals: that goes by their bytes.

    Example: eegvault verify /archive/vault --source /data/eeg
    """
    if source and (ids or name or any(choice is not None for choice in (where, oldest, repair_from))):
        raise ArgumentError(
            "--source checks originals, and goes with no ID, --name, --where, --oldest or --repair-from"
        )
    if copy and not source:
        raise ArgumentError("--copy goes with --source; to mend the vault from a copy, use --repair-from")
    if place := next((id for id in ids or () if _is_place(id)), None):
        raise ArgumentError(f"{place!r} is not an id; to check originals, put --source before it")
    opened, copy_options = options.vault(vault, vault_option), options.parse_options(copy_option)
    with options.runner(workers, scheduler) as runner:
        result = (
            opened.verify(
                source=source,
                copy=copy,
                source_options=options.parse_options(source_option),
                copy_options=copy_options,
                client=runner,
            )
            if source
            else opened.verify(
                ids or None,
                name=name or None,
                where=where,
                oldest=oldest,
                repair_from=repair_from,
                copy_options=copy_options,
                client=runner,
            )
        )
    finish(result, as_json=as_json)


def replicate(
    vault: options.VaultPath,
    copy: Annotated[str, Argument(metavar="COPY", help="The second vault; it is made if need be.")],
    apply_removals: Annotated[
        bool, Option("--apply-removals", help="Remove from the copy what was removed from the vault.")
    ] = False,
    include_removed: options.IncludeRemoved = False,
    tag_samples: options.Tags = None,
    vault_option: options.VaultOptions = None,
    copy_option: options.CopyOptions = None,
    workers: options.Workers = None,
    scheduler: options.Scheduler = None,
    as_json: options.Json = False,
) -> None:
    """Bring a second vault up to date. Each recording is proved in the copy.

    Example: eegvault replicate /archive/vault s3://offsite/vault
    """
    with options.runner(workers, scheduler) as runner:
        result = options.vault(vault, vault_option).replicate(
            copy,
            apply_removals=apply_removals,
            include_removed=include_removed,
            tag_samples=tag_samples,
            copy_options=options.parse_options(copy_option),
            client=runner,
        )
    finish(result, as_json=as_json)


def _is_place(text: str) -> bool:
    """A folder of originals. A file's path is a name like any other."""
    return not set(text) <= set(hexdigits) and (os.path.isdir(text) or text.endswith("/"))  # noqa: PTH112
