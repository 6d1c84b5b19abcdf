"""Real servers on loopback, for tests and benchmarks."""

import base64
import getpass
import json
import os
import shutil
import signal
import socket
import subprocess
import sys
import time
import uuid
from contextlib import ExitStack, closing, contextmanager, suppress
from dataclasses import dataclass
from http.client import HTTPConnection
from importlib.util import find_spec
from pathlib import Path
from urllib.parse import urlencode

import fsspec

from tests.needs import lacking

KEY, SECRET = "dummy-key", "dummy-secret"
READER_KEY, READER_SECRET = "dummy-reader", "dummy-reader-secret"
AZURE_KEY = base64.b64encode(SECRET.encode()).decode()

_AIOHTTP_SERVER = """
import sys
from aiohttp import web
app = web.Application()
app.router.add_static("/", ".", show_index=True)
web.run_app(app, host="127.0.0.1", port=int(sys.argv[1]))
"""


def program(name):
    return shutil.which(
        name, path=f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}{os.pathsep}/usr/sbin"
    )


def free_ports(count):
    with ExitStack() as stack:
        sockets = [stack.enter_context(socket.socket()) for _ in range(count)]
        for listener in sockets:
            listener.bind(("127.0.0.1", 0))
        return [listener.getsockname()[1] for listener in sockets]


def wait_until(condition, what, seconds=60):
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(0.05)
    return value


@contextmanager
def running(command, log, **options):
    """A process in a group of its own, which is ended with its children."""
    with Path(log).open("ab") as output:
        process = subprocess.Popen(
            [*map(str, command)], stdout=output, stderr=output, start_new_session=True, **options
        )
    try:
        yield process
    finally:
        with suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
        process.wait()


@dataclass(frozen=True)
class Disk:
    """No server, but asked like one."""

    folder: Path
    options = None

    def fresh_url(self):
        return str(self.folder / uuid.uuid4().hex)

    def put(self, url, data):
        Path(url).parent.mkdir(parents=True, exist_ok=True)
        Path(url).write_bytes(data)


@dataclass(frozen=True)
class S3:
    endpoint: str
    checks_keys: bool

    @property
    def options(self):
        return {"endpoint_url": self.endpoint, "key": KEY, "secret": SECRET}

    @property
    def read_only_options(self):
        return {"endpoint_url": self.endpoint, "key": READER_KEY, "secret": READER_SECRET}

    @property
    def environment(self):
        return {"AWS_ENDPOINT_URL": self.endpoint, "AWS_ACCESS_KEY_ID": KEY, "AWS_SECRET_ACCESS_KEY": SECRET}

    @property
    def fs(self):
        return fsspec.filesystem("s3", use_listings_cache=False, **self.options)

    def flags(self, name):
        """The options as `--vault-option` and its like take them."""
        return [f"--{name}-option={key}={value}" for key, value in self.options.items()]

    def fresh_url(self):
        """An unused prefix. Buckets are shared, since each takes volumes of the server's few."""
        return f"s3://tests/{uuid.uuid4().hex}"

    def put(self, url, data):
        """As another program would, and with the key just as it is."""
        self.fs.call_s3("put_object", Bucket="tests", Key=_key_of(url), Body=data)

    def tags(self, url):
        return self.fs.get_tags(url)


def _key_of(url):
    return url.partition("://tests/")[2]


@contextmanager
def s3_server(folder):
    """SeaweedFS, or moto's server on a platform without that wheel."""
    port, *others = free_ports(8)
    server = S3(f"http://127.0.0.1:{port}", checks_keys=program("weed") is not None)
    moto = [program("moto_server"), "-H", "127.0.0.1", "-p", port]
    with running(_seaweed(folder, port, others) if server.checks_keys else moto, folder / "s3.log", cwd=folder):
        wait_until(lambda: _accepts(port), "the S3 server")
        wait_until(lambda: _stores(server), "the S3 server's first write")
        yield server


def _seaweed(folder, port, others):
    identities = [
        {"name": name, "credentials": [{"accessKey": key, "secretKey": secret}], "actions": actions}
        for name, key, secret, actions in [
            ("writer", KEY, SECRET, ["Admin", "Read", "Write", "List"]),
            ("reader", READER_KEY, READER_SECRET, ["Read", "List"]),
        ]
    ]
    (folder / "identities.json").write_text(json.dumps({"identities": identities}))
    names = [f"{part}.port{kind}" for part in ("master", "volume", "filer") for kind in ("", ".grpc")]
    return [
        *(program("weed"), "server", f"-dir={folder}", "-ip=127.0.0.1", "-ip.bind=127.0.0.1"),
        *("-master.telemetry=false", "-master.volumeSizeLimitMB=256", "-volume.max=64"),
        *("-s3", f"-s3.config={folder / 'identities.json'}", f"-s3.port={port}"),
        *("-s3.port.iceberg=0", "-s3.port.lance=0"),
        *(f"-{name}={number}" for name, number in zip([*names, "s3.port.grpc"], others, strict=True)),
    ]


def _accepts(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


def _stores(server):
    try:
        server.fs.makedirs("tests", exist_ok=True)
        server.fs.pipe_file("tests/ready", b"ready" * 1000)
    except OSError:
        return False
    return True


@dataclass(frozen=True)
class Azure:
    endpoint: str

    @property
    def options(self):
        account = f"AccountName=dummy;AccountKey={AZURE_KEY};BlobEndpoint={self.endpoint}/dummy"
        return {"connection_string": f"DefaultEndpointsProtocol=http;{account};"}

    def fresh_url(self):
        return f"az://tests/{uuid.uuid4().hex}"

    def put(self, url, data):
        with self.container() as container:
            container.upload_blob(_key_of(url), data, overwrite=True)

    def tags(self, url):
        with self.container() as container:
            return container.get_blob_client(_key_of(url)).get_blob_tags()

    def container(self):
        """The SDK's own client, which takes any key as it is."""
        from azure.storage.blob import ContainerClient

        return ContainerClient.from_connection_string(self.options["connection_string"], "tests")


@contextmanager
def azure_server(folder):
    """Azurite."""
    if not (program("azurite-blob") and find_spec("adlfs")):
        lacking("Azure needs eegvault[azure], and npm's azurite on the PATH")
    (port,) = free_ports(1)
    command = [program("azurite-blob"), "--blobHost", "127.0.0.1", "--blobPort", port, "--silent"]
    command += ["--disableTelemetry", "--inMemoryPersistence", "--skipApiVersionCheck"]
    with running(
        command, folder / "azure.log", cwd=folder, env=os.environ | {"AZURITE_ACCOUNTS": f"dummy:{AZURE_KEY}"}
    ):
        wait_until(lambda: _accepts(port), "Azurite")
        server = Azure(f"http://127.0.0.1:{port}")
        with server.container() as container:
            container.create_container()
        yield server


@dataclass(frozen=True)
class Google:
    endpoint: str

    @property
    def options(self):
        return {"endpoint_url": self.endpoint, "token": "anon", "project": "dummy"}

    def fresh_url(self):
        return f"gs://tests/{uuid.uuid4().hex}"

    def put(self, url, data):
        query = urlencode({"uploadType": "media", "name": _key_of(url)})
        with closing(HTTPConnection(self.endpoint.removeprefix("http://"))) as connection:
            connection.request("POST", f"/upload/storage/v1/b/tests/o?{query}", data, {"Content-Type": "audio/basic"})
            assert connection.getresponse().status == 200


@contextmanager
def google_server(folder):
    if not (find_spec("gcp_storage_emulator") and find_spec("gcsfs")):
        lacking("Google needs eegvault[gcs] and gcp-storage-emulator")
    (port,) = free_ports(1)
    command = [sys.executable, "-P", Path(__file__).with_name("google_emulator.py"), port]
    with running(command, folder / "google.log", cwd=folder):
        wait_until(lambda: _accepts(port), "the Google emulator")
        yield Google(f"http://127.0.0.1:{port}")


@dataclass(frozen=True)
class Sftp:
    port: int
    folder: Path
    pid: int

    @property
    def options(self):
        keys = {"key_filename": str(self.folder / "key"), "look_for_keys": False, "allow_agent": False}
        return {"username": getpass.getuser(), **keys}

    def fresh_url(self):
        return f"sftp://127.0.0.1:{self.port}{self.folder}/{uuid.uuid4().hex}"

    def put(self, url, data):
        Disk(self.folder).put(url.removeprefix(f"sftp://127.0.0.1:{self.port}"), data)


@contextmanager
def sftp_server(folder):
    """OpenSSH's, for this user with a key that is made here."""
    if not (program("sshd") and find_spec("paramiko")):
        lacking("SFTP needs eegvault[sftp] and OpenSSH's server")
    (port,) = free_ports(1)
    subprocess.run(["ssh-keygen", "-q", "-t", "ed25519", "-N", "", "-f", folder / "key"], check=True)
    if os.geteuid() == 0:
        Path("/run/sshd").mkdir(exist_ok=True)
    settings = [f"ListenAddress 127.0.0.1:{port}", f"HostKey {folder}/key", f"AuthorizedKeysFile {folder}/key.pub"]
    settings += ["StrictModes no", "PidFile none", "AuthenticationMethods publickey", "DisableForwarding yes"]
    settings += ["Subsystem sftp internal-sftp", "ForceCommand internal-sftp"]
    (folder / "sshd.conf").write_text("\n".join(settings))
    with running([program("sshd"), "-D", "-e", "-f", folder / "sshd.conf"], folder / "sshd.log") as sshd:
        wait_until(lambda: _accepts(port), "sshd")
        yield Sftp(port, folder, sshd.pid)


@contextmanager
def web_server(folder, *, ranges):
    """aiohttp's, which sends ranges of bytes, or Python's own. Both answer a folder's URL with an index page."""
    (port,) = free_ports(1)
    arguments = ["-c", _AIOHTTP_SERVER] if ranges else ["-m", "http.server", "--bind", "127.0.0.1"]
    with running([sys.executable, *arguments, port], os.devnull, cwd=folder):
        wait_until(lambda: _accepts(port), "the web server")
        yield f"http://127.0.0.1:{port}"


@contextmanager
def dask_cluster(folder, workers=2, environment=None):
    """The address of a `dask scheduler` with `dask worker`s. Their logs are in `folder`."""
    (port,) = free_ports(1)
    address, dask = f"tcp://127.0.0.1:{port}", program("dask")
    loopback = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    options = {"env": os.environ | (environment or {}), "cwd": folder}
    with ExitStack() as stack:
        stack.enter_context(
            running([dask, "scheduler", "--port", port, *loopback], folder / "scheduler.log", **options)
        )
        logs = [folder / f"worker-{number}.log" for number in range(workers)]
        for log in logs:
            command = [dask, "worker", address, "--nthreads", 1, "--local-directory", folder, *loopback]
            stack.enter_context(running(command, log, **options))
        wait_until(lambda: _accepts(port), "the scheduler")
        wait_until(lambda: all("Registered to" in log.read_text() for log in logs), "the workers")
        yield address
