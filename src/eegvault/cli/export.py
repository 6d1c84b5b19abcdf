"""The command that gives clips out."""

from typing import Annotated

from typer import Argument, Option

from eegvault.cli import options
from eegvault.cli.summaries import finish


def export(
    vault: options.VaultPath,
    id: options.Id,
    out: Annotated[str, Argument(metavar="OUT", help="A name that ends in .edf or .bdf, or else a folder.")],
    start: Annotated[float | None, Option(metavar="S", help="From this many seconds after the first sample.")] = None,
    end: Annotated[float | None, Option(metavar="S", help="Up to this many seconds after the first sample.")] = None,
    around: Annotated[
        str | None, Option(metavar="TEXT", help="A clip for each annotation that holds this text, in any case.")
    ] = None,
    margin: Annotated[
        float | None, Option(metavar="S", help="Seconds before and after each such annotation; 30 by default.")
    ] = None,
    channels: options.Channels = None,
    deidentify: Annotated[
        bool, Option("--deidentify", help="Leave out dates, annotations and all texts but labels and units.")
    ] = False,
    keep_annotations: Annotated[
        str | None, Option(metavar="PATTERN", help="Keep the annotations that match this regular expression.")
    ] = None,
    keep_age: Annotated[bool, Option("--keep-age", help="Keep the age in years; 90 for all above 89.")] = False,
    keep_sex: Annotated[bool, Option("--keep-sex", help="Keep the sex.")] = False,
    shift_dates: Annotated[
        str | None,
        Option(metavar="KEYFILE", help="Keep the start, moved back by days that this secret file gives each patient."),
    ] = None,
    vault_option: options.VaultOptions = None,
    out_option: options.OutOptions = None,
    as_json: options.Json = False,
) -> None:
    """Write a part of a recording as strictly valid EDF+ or BDF+. Nothing is overwritten.

    A span across a gap gives a file for each segment.

    Example: eegvault export /archive/vault 3f9a1c clips --around seizure --margin 60 --deidentify
    """
    result = options.vault(vault, vault_option).export(
        id,
        out,
        start=start,
        end=end,
        around=around,
        margin=margin,
        channels=channels,
        deidentify=deidentify,
        keep_annotations=keep_annotations,
        keep_age=keep_age,
        keep_sex=keep_sex,
        shift_dates=shift_dates,
        out_options=options.parse_options(out_option),
    )
    finish(result, as_json=as_json)
