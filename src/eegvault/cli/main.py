"""The `eegvault` program: its commands, and how it ends."""

import signal
import sys
from typing import Annotated, NoReturn

import typer

import eegvault
from eegvault.cli import archiving, catalog, checking, compare, display, export, showing, upkeep
from eegvault.cli import run as scheduled
from eegvault.errors import DamageError, UnfinishedError, VaultError

_INTERRUPTED = 130

app = typer.Typer(
    help="A proved, compressed Zarr archive for EDF and BDF recordings.",
    epilog="Example: eegvault archive /data/eeg /archive/vault",
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
)
for command in (
    archiving.demo,
    archiving.init,
    archiving.archive,
    archiving.restore,
    checking.verify,
    checking.replicate,
    catalog.ls,
    showing.show,
    catalog.query,
    export.export,
    catalog.report,
    compare.compare,
    scheduled.run,
    upkeep.remove,
    upkeep.gc,
    catalog.reindex,
):
    app.command()(command)


@app.callback(invoke_without_command=True)
def _program(
    context: typer.Context,
    version: Annotated[bool, typer.Option("--version", help="Print the version and the vector path in use.")] = False,
) -> None:
    if version:
        from eegvault.codecs.mclp import active_path

        print(f"eegvault {eegvault.__version__} ({active_path()})")
        raise typer.Exit
    if context.invoked_subcommand is None:
        print(context.get_help())
        raise typer.Exit(2)


def main() -> NoReturn:
    """Status 0: all is well. 1: something failed or is damaged. 2: the command could not start."""
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    sys.exit(run(sys.argv[1:]))


def run(arguments: list[str]) -> int:
    try:
        status: int = typer.main.get_command(app).main(arguments, "eegvault", standalone_mode=False) or 0
    except VaultError as error:
        status, message = 1 if isinstance(error, DamageError | UnfinishedError) else 2, str(error)
    except (KeyboardInterrupt, typer.Abort):
        status = _INTERRUPTED
    except typer.TyperException as error:
        status, message = 2, f"{error.format_message()} See --help."
    else:
        if status != _INTERRUPTED:
            return status
    if status == _INTERRUPTED:
        message = "stopped. What was finished is safe; run the same command again to go on"
    display.error(message, as_json="--json" in arguments)
    return status
