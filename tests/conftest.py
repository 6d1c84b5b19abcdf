import json
import os
from contextlib import nullcontext
from dataclasses import dataclass
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from tests import servers
from tests.needs import lacking

for name in [name for name in os.environ if name.startswith(("AWS_", "AZURE_"))]:
    del os.environ[name]
os.environ["AWS_CONFIG_FILE"] = os.environ["AWS_SHARED_CREDENTIALS_FILE"] = os.devnull
os.environ["AWS_EC2_METADATA_DISABLED"] = os.environ["NO_GCE_CHECK"] = "true"

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def data():
    """The folder of real recordings, which are not part of the project."""
    if not os.environ.get("EEGVAULT_DATA"):
        lacking("set EEGVAULT_DATA to the folder that holds corpus/, arrays/ and reader-tests/")
    return Path(os.environ["EEGVAULT_DATA"]).resolve()


@pytest.fixture(scope="session")
def s3(tmp_path_factory):
    with servers.s3_server(tmp_path_factory.mktemp("s3")) as server:
        yield server


@pytest.fixture(scope="session")
def client():
    """A Dask cluster of threads in this process: quick, and it sees what a test patches."""
    from eegvault.pipeline.execution.local_cluster import local_client

    with local_client(2, processes=False) as client:
        yield client


@pytest.fixture
def runner(client):
    from eegvault.pipeline.execution.runner import Runner

    with Runner(client=client) as runner:
        yield runner


@pytest.fixture
def small_parts(monkeypatch):
    """Makes a recording of 100 kB take several parts, each of several chunks. Needs the `client`'s threads."""
    monkeypatch.setattr("eegvault.formats.layout.PART_BYTES", 32 << 10)
    monkeypatch.setattr("eegvault.formats.layout.CHUNK_SAMPLES", 1024)


@dataclass(frozen=True)
class Ran:
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


@pytest.fixture
def cli(capfd, monkeypatch, client):
    """Runs a command in this process, with the shared `client` for a local cluster."""
    from eegvault.cli.main import run

    monkeypatch.setattr("eegvault.pipeline.execution.local_cluster.local_client", lambda *_, **__: nullcontext(client))

    def cli(*arguments):
        capfd.readouterr()
        status = run([*map(str, arguments)])
        return Ran(status, *capfd.readouterr())

    return cli


@pytest.fixture(autouse=True)
def _quick_disk(monkeypatch):
    """Syncing would take most of a small job's time. It has a test of its own, and other processes still do it."""
    monkeypatch.setattr("os.fsync", lambda descriptor: None)


@pytest.fixture
def site(tmp_path, monkeypatch):
    """Makes a `Site` by its name, in a folder of this test's own."""
    from tests.vaults import Site

    monkeypatch.chdir(tmp_path)
    return Site


@pytest.fixture
def main(site):
    return site("main")
