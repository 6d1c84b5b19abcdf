"""The `eegvault` program: its commands, and how it ends."""

import gc
import logging
import os
import sys
import warnings
from typing import Annotated, NoReturn

import typer

import eegvault
from eegvault.cli import archiving, catalog, checking, compare, display, export, mount, serve, showing, upkeep
from eegvault.cli import run as scheduled
from eegvault.cli.signals import stop_at_signals
from eegvault.errors import VaultError, exit_status

_INTERRUPTED = 130

app = typer.Typer(
    help="A proved, compressed Zarr archive for EEG recordings.",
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
    mount.mount,
    checking.status,
    checking.verify,
    checking.replicate,
    catalog.ls,
    showing.show,
    serve.serve,
    catalog.query,
    export.export,
    catalog.report,
    compare.compare,
    scheduled.run,
    upkeep.remove,
    upkeep.repack,
    upkeep.gc,
    catalog.reindex,
):
    app.command(short_help=(command.__doc__ or "").partition("\n")[0])(command)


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
    stop_at_signals()
    gc.set_threshold(50_000)  # by default, a large vault's rows are searched for cycles again and again
    logging.getLogger("asyncio").setLevel(logging.CRITICAL)  # it reports the timers that a closing Dask drops
    warnings.filterwarnings("ignore", "coroutine .* was never awaited")  # and so are the calls that it had queued
    try:
        try:
            status = run(sys.argv[1:])
        finally:
            sys.stdout.flush()
    except OSError as error:  # most often from standard output itself, which Python would flush again on exit
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        if not isinstance(error, BrokenPipeError):
            display.error(f"could not finish: {error.strerror or type(error).__name__}", as_json=False)
        status = 1
    sys.exit(status)


class _Warnings(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        display.error(record.getMessage(), as_json=False)


logging.getLogger("eegvault").addHandler(_Warnings(logging.WARNING))


def run(arguments: list[str]) -> int:
    try:
        status: int = typer.main.get_command(app).main(arguments, "eegvault", standalone_mode=False) or 0
    except VaultError as error:
        status, message = exit_status(error), str(error)
    except (KeyboardInterrupt, typer.Abort):
        status = _INTERRUPTED
    except typer.TyperException as error:
        status, message = 2, _usage(error.format_message(), arguments)
    else:
        if status != _INTERRUPTED:
            return status
    if status == _INTERRUPTED:
        message = "stopped. What was finished is safe; run the same command again to go on"
    display.error(message, as_json="--json" in arguments)
    return status


def _usage(mistake: str, arguments: list[str]) -> str:
    if arguments[:1] == ["archive"] and mistake.startswith("Missing argument"):
        mistake = "archive needs a source and then a vault"  # the parser takes a lone path for the vault
    elif arguments[:1] == ["--json"]:
        mistake = "--json goes after the command"
    return f"{mistake}{'' if mistake.endswith(('.', '?')) else '.'} See --help."
