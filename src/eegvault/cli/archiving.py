"""The commands that move files in and out: demo, init, archive and restore."""

import shlex
from typing import Annotated

from typer import Argument, Exit, Option

from eegvault.cli import display, options
from eegvault.cli.summaries import finish, tell


def demo(
    folder: Annotated[str, Argument(metavar="[DIR]", help="Where to put it all.")] = "eegvault-demo",
    workers: options.Workers = None,
    scheduler: options.Scheduler = None,
    as_json: options.Json = False,
) -> None:
    """Make synthetic patients' folders, then archive, copy, prove, restore and read them.

    Example: eegvault demo
    """
    from eegvault.demo import round_trip

    with options.runner(workers, scheduler) as runner:
        done = round_trip.demo(folder, runner)
    if as_json:
        steps = {name: vars(result) for name, result in done.results.items()}
        display.print_json({"synthetic": True, "vault": done.vault, **steps, "identical": done.identical})
    else:
        display.say(f"Made synthetic recordings, of no real person, in {done.sources}")
        for name, result in done.results.items():
            if name == "safe":
                display.say("Checked each original against both vaults.")
            tell(result)
        display.say(f"The restored files are {'identical to' if done.identical else 'NOT THE SAME AS'} the originals.")
        display.say(f"Read through xarray: {done.reading}")
        display.say(f"Next, look at the traces: eegvault serve {shlex.quote(done.vault)}")
    if not (done.identical and all(result.succeeded for result in done.results.values())):
        raise Exit(1)


def init(
    vault: options.VaultPath,
    lossy: Annotated[bool, Option("--lossy", help="A vault for lossy codecs. This cannot be changed later.")] = False,
    vault_option: options.VaultOptions = None,
    as_json: options.Json = False,
) -> None:
    """Make an empty vault.

    Example: eegvault init s3://bucket/vault
    """
    done = options.vault(vault, vault_option).init(lossy=lossy)
    kind = "a lossy" if done.lossy else "an exact"
    if as_json:
        display.print_json({"vault": done.vault, "created": done.created, "lossy": done.lossy})
    else:
        display.say(
            f"Created {kind} vault at {done.vault}" if done.created else f"{done.vault} is {kind} vault already."
        )


def archive(
    sources: Annotated[list[str], Argument(metavar="SOURCE...", help="Files, folders or buckets.")],
    vault: options.VaultPath,
    codec: Annotated[str, Option(metavar="SPEC", help="A codec and its options, as in mclp:level=max.")] = "mclp",
    lossy: Annotated[bool, Option("--lossy", help="Allow a lossy codec. An exact vault refuses this.")] = False,
    keep_other: Annotated[bool, Option("--keep-other", help="Store all other files too, as they are.")] = False,
    include: Annotated[list[str] | None, Option(metavar="PATTERN", help="Take only the files that fit.")] = None,
    exclude: Annotated[list[str] | None, Option(metavar="PATTERN", help="Leave out the files that fit.")] = None,
    settle: Annotated[float, Option(metavar="MINUTES", min=0, help="Leave files that changed this lately.")] = 0,
    rehash: Annotated[bool, Option("--rehash", help="Read every file, whatever its size and time.")] = False,
    tag_samples: options.Tags = None,
    include_removed: options.IncludeRemoved = False,
    dry_run: options.DryRun = False,
    source_option: options.SourceOptions = None,
    vault_option: options.VaultOptions = None,
    workers: options.Workers = None,
    scheduler: options.Scheduler = None,
    as_json: options.Json = False,
) -> None:
    """Compress recordings into a vault, and prove that each comes back.

    Sources are only read. Run it again at any time: it takes only what is new.

    Example: eegvault archive /data/eeg s3://bucket/vault
    """
    with options.runner(workers, scheduler) as runner:
        result = options.vault(vault, vault_option).archive(
            sources,
            codec=codec,
            lossy=lossy,
            keep_other=keep_other,
            include=include,
            exclude=exclude,
            settle=settle,
            rehash=rehash,
            tag_samples=tag_samples,
            include_removed=include_removed,
            dry_run=dry_run,
            source_options=options.parse_options(source_option),
            client=runner,
        )
    finish(result, as_json=as_json)


def restore(
    vault: options.VaultPath,
    out: Annotated[str, Argument(metavar="OUT", help="The folder or bucket to write to.")],
    ids: options.Ids = None,
    name: options.Names = None,
    where: options.Where = None,
    paths: Annotated[bool, Option("--paths", help="Put each file under its whole original path.")] = False,
    dry_run: options.DryRun = False,
    vault_option: options.VaultOptions = None,
    out_option: options.OutOptions = None,
    workers: options.Workers = None,
    scheduler: options.Scheduler = None,
    as_json: options.Json = False,
) -> None:
    """Write the original files again, byte for byte. Nothing is overwritten.

    Example: eegvault restore /archive/vault restored --name "Jane Roe/"
    """
    with options.runner(workers, scheduler) as runner:
        result = options.vault(vault, vault_option).restore(
            out,
            ids or None,
            name=name or None,
            where=where,
            paths=paths,
            dry_run=dry_run,
            out_options=options.parse_options(out_option),
            client=runner,
        )
    finish(result, as_json=as_json)
