"""Outages and spoilt answers, on a clock that only the pauses move."""

import random
import signal
import subprocess
import sys

import pytest

import eegvault
from eegvault.pipeline.execution.progress import Progress
from eegvault.pipeline.execution.runner import Runner
from eegvault.store.identity import objects_at
from eegvault.store.storage import retry
from eegvault.store.storage.location import Location
from eegvault.store.storage.remotes import remote_at
from tests.proxy import PASSING_FAULTS, proxy_for
from tests.servers import free_ports, wait_until
from tests.store.storage.kinds import AZURE
from tests.vaults import recording, write_files

pytestmark = pytest.mark.usefixtures("clock")


def once(fault):
    faults = [fault]
    return lambda *_: faults.pop() if faults else None


@pytest.mark.parametrize("fault", [*PASSING_FAULTS, "429"])
def test_each_request_outlasts_a_passing_fault(proxy, proxied, fault):
    def spoilt(request, *arguments):
        proxy.fault = once(fault)
        return request(*arguments)

    assert spoilt(proxied.read, "folder/key") == b"0123456789"
    assert spoilt(proxied.claim, "folder/new", b"new")
    spoilt(proxied.delete, ["folder/key"])
    assert [entry.key for entry in spoilt(proxied.list, "folder")] == ["folder/new"]
    assert proxy.faults == [fault] * 4


@pytest.mark.parametrize("bucket", ["s3", AZURE], indirect=True)
def test_a_gateway_that_answers_404_for_an_absent_store_loses_no_object(proxy, proxied):
    proxy.fault = once("bare 404")
    assert proxied.read("folder/key") == b"0123456789"


def test_only_the_page_that_failed_is_asked_for_again(proxy, proxied, monkeypatch):
    monkeypatch.setattr("eegvault.store.storage.remotes.bucket.PAGE_KEYS", 2)
    keys = [f"many/{number}" for number in range(7)]
    proxied.create_all(dict.fromkeys(keys, b"x"))
    proxy.requests.clear()
    proxy.fault = lambda *request: "500" if proxy.requests.count(request) == 1 else None
    assert [entry.key for entry in proxied.list("many")] == keys
    assert (len(set(proxy.requests)), len(proxy.requests)) == (4, 8)


def test_only_the_part_that_failed_is_sent_again(proxy, tmp_path, monkeypatch):
    monkeypatch.setattr("eegvault.store.storage.remotes.bucket.PART_BYTES", 5 << 20)
    data, remote = (
        random.Random(0).randbytes(11 << 20),
        remote_at(Location(proxy.server.fresh_url(), proxy.server.options)),
    )
    (tmp_path / "file").write_bytes(data)
    remote.upload("calm", tmp_path / "file")
    needed = len(proxy.requests)
    proxy.fault = lambda *_: "500" if len(proxy.requests) == needed + 3 else None
    remote.upload("troubled", tmp_path / "file")
    assert (len(proxy.requests), proxy.faults) == (2 * needed + 1, ["500"])
    assert remote.read("troubled") == data


class Waits(Progress):
    def __init__(self):
        self.reasons = set()

    def waiting(self, reason):
        self.reasons.add(reason)


def test_an_outage_of_five_minutes_costs_a_job_only_those_and_is_told(proxy, clock, client, tmp_path):
    def fault(method, path):
        return "500" if clock.now < 300 and (proxy.faults or "digital" in path) else None

    proxy.fault, vault = fault, eegvault.Vault(proxy.server.fresh_url(), proxy.server.options)
    with Runner(client=client, progress=Waits()) as runner:
        result = vault.archive(write_files(tmp_path / "in", {"a.edf": recording()}), client=runner)
    assert (len(result.archived), result.failed) == (1, [])
    assert 300 <= clock.now < 360  # requests that wait side by side each add their last pause
    assert [reason.startswith("waiting: the store answered") for reason in runner.progress.reasons] == [True]


@pytest.mark.parametrize("minutes", [0, 0.5, "1"])
def test_an_outage_is_given_up_once_at_the_limit_that_is_set(proxy, clock, minutes):
    objects = objects_at(Location(proxy.server.fresh_url(), proxy.server.options | {"retry_minutes": minutes}))
    objects.create("a/key", b"x")
    proxy.fault = lambda *_: "500"
    for _ in range(3):
        with pytest.raises(eegvault.StoreError, match="the store answered"):
            objects.read("a/key")
    assert 0 <= clock.now - 60 * float(minutes) <= retry.LONGEST_PAUSE_SECONDS
    proxy.fault = lambda *_: None
    assert objects.read("a/key") == b"x"


@pytest.mark.parametrize("minutes", [-1, "soon", True, float("nan")])
def test_a_limit_that_is_no_number_of_minutes_is_refused(s3, minutes):
    with pytest.raises(eegvault.ArgumentError, match="retry_minutes must be a number"):
        eegvault.Vault(s3.fresh_url(), s3.options | {"retry_minutes": minutes}).init()


def test_a_wrong_address_fails_within_seconds(bucket, clock):
    endpoint = f"http://127.0.0.1:{free_ports(1)[0]}"
    options = {name: value.replace(bucket.endpoint, endpoint) for name, value in bucket.options.items()}
    with pytest.raises(eegvault.StoreError, match="cannot be reached"):
        eegvault.Vault(bucket.fresh_url(), options).init()
    assert clock.now < 10


@pytest.mark.slow
def test_a_command_in_an_outage_still_stops_at_a_signal(s3, tmp_path):
    source = write_files(tmp_path / "in", {"a.edf": recording()})
    with proxy_for(s3) as proxy:
        proxy.fault = lambda _, path: "500" if proxy.faults or "digital" in path else None
        command = [sys.executable, "-m", "eegvault", "archive", source, s3.fresh_url(), *proxy.s3.flags("vault")]
        with subprocess.Popen([*command, "--workers=1"], stderr=subprocess.PIPE, text=True) as process:
            try:
                wait_until(lambda: len(proxy.faults) > 5, "the outage")
                process.send_signal(signal.SIGTERM)
                assert (process.wait(60), "stopped" in process.stderr.read()) == (130, True)
            finally:
                process.kill()
