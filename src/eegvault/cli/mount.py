"""The command that shows the originals as a folder."""

import signal
import sys
from contextlib import suppress
from typing import Annotated

from typer import Argument, Option

from eegvault import system
from eegvault.cli import display, options
from eegvault.cli.signals import stop_at
from eegvault.view import words

_RETRY_MINUTES = 1  # less than for a job, since a viewer hangs while its read waits


def mount(
    vault: options.VaultPath,
    folder: Annotated[str, Argument(metavar="DIR", help="An empty folder, or a new one.")],
    paths: Annotated[bool, Option("--paths", help="Show each file under its whole original path.")] = False,
    allow_other: Annotated[
        bool, Option("--allow-other", help="Let every user of this machine read all the files.")
    ] = False,
    vault_option: options.VaultOptions = None,
    as_json: options.Json = False,
) -> None:
    """Show the original files as a read-only folder, until Ctrl-C.

    Any program can open them there, and nothing is restored to a disk. It needs FUSE.

    Example: eegvault mount /archive/vault ~/eeg
    """
    from eegvault.reading import mount as mounting
    from eegvault.reading.tree import Tree
    from eegvault.store.identity import Store
    from eegvault.store.storage.location import Location

    place = Location.of(folder)
    location = Location.of(vault, {"retry_minutes": _RETRY_MINUTES} | options.parse_options(vault_option))
    tree = Tree(Store.open(location), whole_paths=paths)

    def announce() -> None:
        files = tree.listing().files
        if as_json:
            display.print_json({"path": place.url, "files": files})
        else:
            display.say(f"Mounted {words.counted(files, 'file')} at {place}, read-only. Ctrl-C unmounts.")
        sys.stdout.flush()

    # A mount that outlived its program would be a broken folder, so a closed terminal unmounts too.
    stop_at(signal.SIGINT)
    if system.HANG_UP and signal.getsignal(system.HANG_UP) is not signal.SIG_IGN:
        stop_at(system.HANG_UP)
    with suppress(KeyboardInterrupt):
        mounting.mount(tree, place, allow_other=allow_other, when_mounted=announce)
