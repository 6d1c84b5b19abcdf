"""Logging in to an SFTP server. Imported late, since paramiko is optional."""

import logging
import socket
from typing import Any

import paramiko
from fsspec.implementations.sftp import SFTPFileSystem

from eegvault.store.storage.location import Options
from eegvault.store.storage.remotes.remote import CONNECT_SECONDS, SILENT_SECONDS

# Without a handler, paramiko prints a traceback for each lost connection.
logging.getLogger("paramiko").addHandler(logging.NullHandler())


class _CheckingFileSystem(SFTPFileSystem):  # type: ignore[misc]
    """fsspec's own never reads ~/.ssh/known_hosts, and so takes any server for the right one."""

    cachable = False

    def _connect(self) -> None:
        self.client = paramiko.SSHClient()
        self.client.load_system_host_keys()
        self.client.set_missing_host_key_policy(getattr(self, "host_key_policy", paramiko.AutoAddPolicy()))
        try:
            self.client.connect(self.host, **self.ssh_kwargs)
            self.ftp = self.client.open_sftp()
        except BaseException:
            self.client.close()
            raise
        self.ftp.sock.settimeout(SILENT_SECONDS)
        if isinstance(connection := self.client.get_transport().sock, socket.socket):
            connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)  # or each write waits for a late ACK


def log_in(url: str, options: Options) -> tuple[Any, str]:
    """The file system, and the URL's path on it."""
    given = {"timeout": CONNECT_SECONDS, **_CheckingFileSystem._get_kwargs_from_urls(url), **options}
    return _CheckingFileSystem(**given), _CheckingFileSystem._strip_protocol(url).rstrip("/")
