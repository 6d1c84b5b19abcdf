"""Listening, and running the server."""

import errno
import ipaddress
import logging
import secrets
import socket
from functools import cached_property

import uvicorn

from eegvault.errors import ArgumentError
from eegvault.store.identity import Store
from eegvault.view.browser.backend import Backend
from eegvault.view.browser.guard import MOST_BYTES, Guard
from eegvault.view.browser.routes import make_app
from eegvault.view.browser.status import StatusCheck

USUAL_PORT = 8642
_LOOPBACK = ("127.0.0.1", "localhost", "::1")
_PARTING_SECONDS = 2


class Server:
    """It listens as soon as it is made, and answers once it runs. Without a `port`: the usual one, or any."""

    def __init__(self, vault: Backend, store: Store, host: str, port: int | None) -> None:
        self._host, self._token = host.lower().strip("[]"), secrets.token_urlsafe(32)
        self._socket = _listen(self._host, port)
        self._status = StatusCheck(vault)
        for log in ("uvicorn.access", "uvicorn.error"):  # they would hold addresses, and with them the token
            logging.getLogger(log).disabled = True
        config = uvicorn.Config(
            Guard(make_app(vault, store, self._status, self._token), self._token, self._is_own_name),
            http="h11",
            ws="none",
            lifespan="off",
            log_config=None,
            access_log=False,
            proxy_headers=False,
            server_header=False,
            h11_max_incomplete_event_size=MOST_BYTES,
            timeout_graceful_shutdown=_PARTING_SECONDS,
        )
        self._uvicorn = uvicorn.Server(config)

    @property
    def url(self) -> str:
        host = socket.gethostname() if self._is_everywhere else f"[{self._host}]" if ":" in self._host else self._host
        return f"http://{host}:{self._socket.getsockname()[1]}/?token={self._token}"

    @property
    def is_private(self) -> bool:
        return self._host in _LOOPBACK

    def run(self) -> None:
        """Until a signal comes, or `stop` is called."""
        try:
            self._uvicorn.run([self._socket])
        finally:
            self._socket.close()
            self._status.close()

    def stop(self) -> None:
        self._uvicorn.should_exit = True

    @cached_property
    def _is_everywhere(self) -> bool:
        return ipaddress.ip_address(self._socket.getsockname()[0]).is_unspecified

    @cached_property
    def _names(self) -> set[str]:
        own = (socket.gethostname().lower(), socket.getfqdn().lower()) if self._is_everywhere else ()
        return {self._host, *_LOOPBACK, *own}

    def _is_own_name(self, name: str) -> bool:
        """Another name could be a stranger's, pointed at this address. The port may differ, as through a tunnel."""
        return name in self._names or (not self.is_private and _is_address(name))


def _is_address(name: str) -> bool:
    try:
        ipaddress.ip_address(name)
    except ValueError:
        return False
    return True


def _listen(host: str, port: int | None) -> socket.socket:
    if not host:
        raise ArgumentError("--host needs a name or an address")
    number = USUAL_PORT if port is None else port
    try:
        listener = socket.create_server((host, number), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except (OSError, TypeError) as error:  # the latter for a name that cannot be encoded
        if port is None and getattr(error, "errno", None) == errno.EADDRINUSE:
            return _listen(host, 0)
        cause = str(getattr(error, "strerror", error)).partition(" (while")[0]
        raise ArgumentError(f"cannot listen on {host}, port {number}: {cause}; see --host and --port") from None
    # Asyncio sets this only on sockets that it made. Without it, a short answer waits 40 ms for an acknowledgement.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener
