"""The command that shows a vault in a web browser."""

import sys
from contextlib import suppress
from typing import Annotated

from typer import Option

from eegvault.cli import display, options
from eegvault.errors import VaultError

_EXTRA = ("starlette", "uvicorn", "anyio")
_NO_TLS = (
    "warning: other machines can reach this server, and it does not encrypt. The token, names and traces cross the "
    "network in the clear unless a proxy in front of it adds TLS."
)


def serve(
    vault: options.VaultPath,
    host: Annotated[
        str, Option(metavar="H", help="The name or address to listen on. TLS is a proxy's job.")
    ] = "127.0.0.1",
    port: Annotated[
        int | None, Option(metavar="N", min=0, max=65535, help="By default 8642, or any if that is taken. 0 is any.")
    ] = None,
    vault_option: options.VaultOptions = None,
    as_json: options.Json = False,
) -> None:
    """Search the vault and read its traces in a web browser.

    It prints an address with a token, and runs until Ctrl-C. Whoever has that address can read the whole vault.

    Example: eegvault serve /archive/vault
    """
    from eegvault.store.identity import Store
    from eegvault.store.storage.location import Location

    try:
        from eegvault.view.browser.server import Server
    except ModuleNotFoundError as error:
        if (error.name or "").partition(".")[0] not in _EXTRA:
            raise
        raise VaultError("serve needs Starlette and uvicorn: pip install 'eegvault[serve]'") from None
    store = Store.open(Location.of(vault, options.parse_options(vault_option)))
    server = Server(options.vault(vault, vault_option), store, host, port)
    with suppress(KeyboardInterrupt):
        if not server.is_private:
            display.error(_NO_TLS, as_json=False)
        if as_json:
            display.print_json({"url": server.url})
        else:
            display.say(f"Open {server.url}")
            display.say("Whoever has this address can read the whole vault. Ctrl-C stops the server.")
        sys.stdout.flush()
        server.run()
