"""Each test of `server` or `bucket` runs on every kind of store that has what it asks for."""

import pytest

from eegvault.store.identity import objects_at
from eegvault.store.storage import retry
from eegvault.store.storage.location import Location
from tests import servers
from tests.proxy import proxy_for
from tests.store.storage.kinds import AZURE, GOOGLE, SFTP


@pytest.fixture(scope="session")
def disk(tmp_path_factory):
    return servers.Disk(tmp_path_factory.mktemp("disk"))


@pytest.fixture(scope="session")
def azure(tmp_path_factory):
    with servers.azure_server(tmp_path_factory.mktemp("azure")) as server:
        yield server


@pytest.fixture(scope="session")
def google(tmp_path_factory):
    with servers.google_server(tmp_path_factory.mktemp("google")) as server:
        yield server


@pytest.fixture(scope="session")
def sftp(tmp_path_factory):
    with servers.sftp_server(tmp_path_factory.mktemp("sftp")) as server:
        yield server


@pytest.fixture(params=["disk", "s3", AZURE, GOOGLE, SFTP])
def server(request):
    return request.getfixturevalue(request.param)


@pytest.fixture
def place(server):
    return Location.of(server.fresh_url(), server.options)


@pytest.fixture
def objects(place):
    return objects_at(place)


@pytest.fixture(params=["s3", AZURE, GOOGLE])
def bucket(request):
    return request.getfixturevalue(request.param)


@pytest.fixture
def proxy(bucket):
    with proxy_for(bucket) as proxy:
        yield proxy


@pytest.fixture
def proxied(proxy):
    """Objects behind the proxy, of a store that has answered once."""
    objects = objects_at(Location.of(proxy.server.fresh_url(), proxy.server.options))
    objects.create("folder/key", b"0123456789")
    proxy.requests.clear()
    return objects


class Clock:
    """Time that passes only by sleeping."""

    now = 0.0

    def monotonic(self):
        return self.now

    def sleep(self, seconds):
        self.now += seconds


@pytest.fixture
def clock(monkeypatch):
    monkeypatch.setattr(retry, "time", clock := Clock())
    return clock
