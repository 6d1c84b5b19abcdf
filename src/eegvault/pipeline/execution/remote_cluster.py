"""A running Dask cluster: reaching its scheduler, and checking its workers before any work starts."""

import asyncio
import logging
import pkgutil
import re
import socket
import ssl
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from eegvault.errors import ArgumentError, StoreError
from eegvault.pipeline.execution.flows import Task
from eegvault.pipeline.execution.on_worker import run_check
from eegvault.pipeline.execution.supply import OutsideSupply, Supply, wait_for_worker

if TYPE_CHECKING:
    from distributed import Client, Security

CONNECT_SECONDS = 5
ANSWER_SECONDS = 60

_MOST_NAMED = 10


@dataclass(frozen=True)
class Tls:
    """PEM files. `key` may be missing if `cert` holds it."""

    ca_file: Path
    cert: Path
    key: Path | None = None

    def security(self) -> "Security":
        from distributed import Security

        files = {"cert": str(self.cert), "key": str(self.key or self.cert)}
        roles = {f"tls_{role}_{kind}": files[kind] for role in ("client", "scheduler", "worker") for kind in files}
        return Security(require_encryption=True, tls_ca_file=str(self.ca_file), **roles)


@contextmanager
def remote_client(address: str, tls: Tls | None = None) -> Iterator["Client"]:
    """Without `tls`, the certificates for a tls:// address are those of Dask's own configuration."""
    from distributed import Security

    logging.getLogger("distributed").setLevel(logging.CRITICAL)
    address, security = address.strip().rstrip("/"), tls.security() if tls else Security()
    if security.require_encryption and "://" not in address:
        address = f"tls://{address}"
    _check_scheduler(address, _connection_arguments(address, security))
    with quiet_client(address, security) as client:
        yield client


def quiet_client(address: str, security: "Security") -> "Client":
    """Without Dask's table of versions that differ: `check_cluster` names those that matter."""
    from distributed import Client
    from distributed.versions import VersionMismatchWarning

    with warnings.catch_warnings(action="ignore", category=VersionMismatchWarning):
        try:
            return Client(address, security=security, timeout=CONNECT_SECONDS, set_as_default=False)
        except (OSError, ImportError) as error:
            raise StoreError(f"the scheduler at {address} did not accept this client: {error}") from error


def check_cluster(client: "Client", checks: Sequence[Task[None]] = (), supply: Supply | None = None) -> None:
    """Name the workers that lack this eegvault or fail one of `checks`."""
    if client.status == "closed":
        raise StoreError("the Dask scheduler was lost")
    try:
        wait_for_worker(client, supply or OutsideSupply.of(client))
        _check_versions(client)
        for check in checks:
            if faults := {name: fault for name, fault in _ask_workers(client, run_check, check).items() if fault}:
                raise StoreError(f"on worker {_listed([*faults])}: {next(iter(faults.values()))}")
    except TimeoutError:
        raise StoreError(f"some worker did not answer within {ANSWER_SECONDS} s; restart it") from None
    except (OSError, RuntimeError) as error:
        raise StoreError("the Dask scheduler was lost") from error


def is_address(text: str) -> bool:
    match = re.fullmatch(r"(?:(?:tcp|tls)://)?(?:[\w.-]+|\[[\w:.%]+\]):([0-9]{1,5})", text)
    return match is not None and 0 < int(match[1]) < 1 << 16


def _connection_arguments(address: str, security: "Security") -> dict[str, Any]:
    if not is_address(address):
        raise ArgumentError(f"{address!r} is no scheduler's address, such as tcp://HOST:8786")
    if security.require_encryption and not address.startswith("tls://"):
        raise ArgumentError(f"TLS is asked for, so the address {address} must start with tls://")
    try:
        arguments: dict[str, Any] = security.get_connection_args("client")
    except OSError as error:
        raise ArgumentError(f"cannot load the TLS certificates and key: {error.strerror}") from error
    if address.startswith("tls://") and not arguments["ssl_context"]:
        raise ArgumentError(
            f"{address} needs certificates: set [cluster.tls] in a job file, "
            "or ca-file, client.cert and client.key under distributed.comm.tls in Dask's configuration"
        )
    return arguments


def _check_scheduler(address: str, arguments: Mapping[str, Any]) -> None:
    """Dask's client would wait for ever on a peer that accepts a connection and stays silent."""
    try:
        kind = asyncio.run(asyncio.wait_for(_identify(address, arguments), CONNECT_SECONDS + 1))
    except Exception as error:
        raise StoreError(f"no Dask scheduler answered at {address}: {_why_not(error, address)}") from error
    if kind != "Scheduler":
        raise StoreError(f"no Dask scheduler answered at {address}: a {kind} listens there")


async def _identify(address: str, arguments: Mapping[str, Any]) -> str:
    from distributed.comm.core import connect

    comm = await connect(address, timeout=CONNECT_SECONDS, **arguments)
    try:
        await comm.write({"op": "identity", "reply": True})
        return str((await comm.read())["type"])
    finally:
        comm.abort()


def _why_not(error: BaseException, address: str) -> str:
    causes: list[BaseException] = [error]
    while cause := causes[-1].__cause__ or causes[-1].__context__:
        causes.append(cause)
    causes += [real for cause in causes if (real := getattr(cause, "real_error", None))]  # Tornado's wrapper
    if any(isinstance(cause, ssl.SSLCertVerificationError) for cause in causes):
        return "its certificate has expired, or is not signed by the CA given"
    if _is_closed(address):
        return "nothing listens there"
    if isinstance(error, TimeoutError):
        return f"it accepted the connection, but stayed silent for {CONNECT_SECONDS} s"
    if address.startswith("tls://"):
        return "check the host and port, that it uses TLS, and that its CA signed this client's certificate"
    return "check the host and port, and write tls:// if it uses TLS"


def _is_closed(address: str) -> bool:
    """Asked anew, since Dask reports only its last try, which may have run out of time instead."""
    host, _, port = address.rpartition("//")[2].rpartition(":")
    try:
        socket.create_connection((host.strip("[]"), int(port)), timeout=1).close()
    except OSError as error:
        return isinstance(error, ConnectionRefusedError)
    return False


def _check_versions(client: "Client") -> None:
    probe, name = pkgutil.resolve_name, "eegvault:__version__"  # sent by name, so it runs in any Python
    ours = probe(name)
    found = {f"worker {at}": answer for at, answer in _ask_workers(client, probe, name).items()}
    try:
        found["the scheduler"] = client.run_on_scheduler(probe, name)
    except (ImportError, AttributeError) as error:
        found["the scheduler"] = error
    if wrong := [f"{who} {_describe(answer)}" for who, answer in found.items() if answer != ours]:
        raise StoreError(f"install eegvault {ours} on the whole cluster: {_listed(wrong)}")


def _describe(version: object) -> str:
    if isinstance(version, OSError):
        return "cannot be reached"
    return "has none" if isinstance(version, Exception) else f"has {version}"


def _ask_workers(client: "Client", *call: Any) -> dict[str, object]:
    """Each worker's answer or error, by its address. One that has left meanwhile, as at its walltime, is no fault."""
    answers = client.run(*call, on_error="return", callback_timeout=ANSWER_SECONDS)
    lost = {address for address, answer in answers.items() if isinstance(answer, OSError)}
    left = lost - client.nthreads().keys() if lost else set()
    return {address: answer for address, answer in answers.items() if address not in left}


def _listed(items: Sequence[str]) -> str:
    rest = f" and {len(items) - _MOST_NAMED} more" if len(items) > _MOST_NAMED else ""
    return ", ".join(items[:_MOST_NAMED]) + rest
