import asyncio
import ipaddress
import re
import signal
import socket
import subprocess
import sys
from functools import partial
from pathlib import Path

import dask
import psutil
import pytest
from distributed import Client, LocalCluster

import eegvault
from eegvault.errors import StoreError
from eegvault.pipeline.execution import remote_cluster, supply
from eegvault.pipeline.execution.local_cluster import local_client
from eegvault.pipeline.execution.remote_cluster import Tls, check_cluster, remote_client
from eegvault.pipeline.execution.runner import Runner
from tests.pipeline.clusters import make_certificate, tls_scheduler
from tests.servers import dask_cluster, free_ports
from tests.vaults import recording

needs_proc = pytest.mark.skipif(not Path("/proc/self/cwd").exists(), reason="needs a path that differs by process")


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    with tls_scheduler(tmp_path_factory.mktemp("cluster")) as cluster, cluster.worker("worker"):
        yield cluster


@pytest.fixture
def work(tmp_path, monkeypatch, cli):
    """The current folder, with a source and an empty vault."""
    monkeypatch.chdir(tmp_path)
    Path("eeg").mkdir()
    Path("eeg/a.edf").write_bytes(recording(1))
    cli("init", "vault")
    return tmp_path


@pytest.fixture
def impatient(monkeypatch):
    monkeypatch.setattr(remote_cluster, "CONNECT_SECONDS", 0.5)


def configured(tls):
    files = {"ca-file": tls.ca_file, "client.cert": tls.cert, "client.key": tls.key}
    return dask.config.set({f"distributed.comm.tls.{key}": str(path) for key, path in files.items()})


def refusal(ran):
    assert (ran.status, ran.out, ran.err.count("\n")) == (2, "", 1), ran
    return ran.err


def test_commands_work_over_tls_with_dasks_own_configuration(cli, work, cluster):
    with configured(cluster.tls):
        archived = cli("archive", "eeg", "vault", "--scheduler", cluster.address, "--json")
    assert (archived.status, len(archived.json["archived"]), archived.err) == (0, 1, "")


def test_a_job_file_names_its_own_certificates(cli, work, cluster):
    Path("jobs.toml").write_text(f'vault = "vault"\n{cluster.toml}[jobs.archive]\nsources = "eeg"')
    ran = cli("run", "jobs.toml", "--json")
    assert (ran.status, ran.json["jobs"][0]["counts"]["archived"]) == (0, 1)


def test_a_tls_address_without_certificates_says_where_to_set_them(cli, work, cluster):
    assert "distributed.comm.tls" in refusal(cli("verify", "vault", "--scheduler", cluster.address))


def test_a_missing_certificate_file_is_told(cli, work, cluster):
    with configured(Tls(work / "none.pem", cluster.tls.cert, cluster.tls.key)):
        assert "cannot load the TLS" in refusal(cli("verify", "vault", "--scheduler", cluster.address))


def test_a_scheduler_of_another_ca_is_not_trusted(cli, work, cluster):
    with configured(make_certificate(work / "other")):
        assert "not signed by the CA" in refusal(cli("verify", "vault", "--scheduler", cluster.address))


def test_a_client_of_another_ca_is_turned_away(cli, work, cluster, impatient):
    other = make_certificate(work / "other")
    with configured(Tls(cluster.tls.ca_file, other.cert, other.key)):
        assert "this client's certificate" in refusal(cli("verify", "vault", "--scheduler", cluster.address))


def test_a_client_without_tls_is_turned_away(cli, work, cluster):
    assert "write tls://" in refusal(cli("verify", "vault", "--scheduler", cluster.address.replace("tls", "tcp")))


def test_certificates_are_never_silently_left_unused(cli, work, cluster):
    Path("jobs.toml").write_text(f'vault = "vault"\n{cluster.toml.replace("tls://", "tcp://")}[jobs.verify]')
    assert "must start with tls://" in refusal(cli("run", "jobs.toml"))


def test_a_closed_port_gets_one_line(cli, work, impatient):
    address = f"tcp://127.0.0.1:{free_ports(1)[0]}"
    assert f"{address}: nothing listens there" in refusal(cli("verify", "vault", "--scheduler", address))


def test_a_silent_scheduler_gets_one_line(cli, work, impatient):
    with socket.create_server(("127.0.0.1", 0)) as silent:
        address = f"127.0.0.1:{silent.getsockname()[1]}"
        assert "stayed silent" in refusal(cli("verify", "vault", "--scheduler", address))


@pytest.mark.parametrize("address", ["", "127.0.0.1", "http://127.0.0.1:1", "tcp://127.0.0.1:port", "127.0.0.1:99999"])
def test_what_is_no_address_gets_an_example(cli, work, address):
    assert "such as tcp://HOST:8786" in refusal(cli("verify", "vault", "--scheduler", address))


def test_a_worker_is_not_taken_for_the_scheduler(cli, work, cluster):
    worker = re.search(r"Start worker at: +(\S+)", cluster.logs)[1]
    with configured(cluster.tls):
        assert "a Worker listens there" in refusal(cli("verify", "vault", "--scheduler", worker))


@needs_proc
def test_a_vault_that_the_workers_do_not_share_gets_one_line(cli, work, cluster):
    with configured(cluster.tls):
        line = refusal(cli("archive", "eeg", "/proc/self/cwd/vault", "--scheduler", cluster.address))
    assert re.search(r"on worker tls://127.0.0.1:\d+: the vault is not at", line)


@needs_proc
def test_a_source_that_the_workers_do_not_share_gets_one_line(cli, work, cluster):
    with configured(cluster.tls):
        line = refusal(cli("archive", "/proc/self/cwd/eeg", "vault", "--scheduler", cluster.address))
    assert re.search(r"on worker tls://127.0.0.1:\d+: source 1 ", line)


@pytest.mark.slow
def test_a_scheduler_without_workers_gets_one_line(cli, work, tmp_path_factory, monkeypatch):
    monkeypatch.setattr(supply, "WORKER_SECONDS", 1)
    with dask_cluster(tmp_path_factory.mktemp("dask"), workers=0) as address:
        assert "has had no worker" in refusal(cli("archive", "eeg", "vault", "--scheduler", address))


def shadow(folder, package):
    """A PYTHONPATH with another eegvault, and with an lz4 whose version Dask warns of."""
    (folder / "lz4-0.1.dist-info").mkdir(parents=True)
    (folder / "lz4-0.1.dist-info/METADATA").write_text("Name: lz4\nVersion: 0.1\n")
    (folder / "eegvault.py").write_text(package)
    return str(folder)


@pytest.mark.slow
def test_whoever_has_another_eegvault_or_none_is_named_before_work_starts(work):
    old, none = shadow(work / "old", "__version__ = '0.9'"), shadow(work / "none", "raise ModuleNotFoundError")
    Path("dask").mkdir()
    with (
        tls_scheduler(work / "dask", PYTHONPATH=none) as cluster,
        cluster.worker("good"),
        cluster.worker("old", PYTHONPATH=old),
        cluster.worker("none", PYTHONPATH=none),
    ):
        Path("jobs.toml").write_text(f'vault = "vault"\n{cluster.toml}[jobs.archive]\nsources = "eeg"')
        ran = subprocess.run([sys.executable, "-m", "eegvault", "run", "jobs.toml"], capture_output=True, text=True)
    at = {log.stem: re.search(r" at: +(tls\S+)", log.read_text())[1] for log in work.glob("dask/*.log")}
    assert (ran.returncode, ran.stdout, ran.stderr.count("\n")) == (2, "", 1)
    assert f"install eegvault {eegvault.__version__}" in ran.stderr
    for named in (f"worker {at['old']} has 0.9", f"worker {at['none']} has none", "the scheduler has none"):
        assert named in ran.stderr
    assert at["good"] not in ran.stderr
    assert not Path("vault/recordings").exists()


@pytest.mark.slow
def test_a_frozen_worker_does_not_hold_the_check_for_ever(tmp_path, monkeypatch):
    monkeypatch.setattr(remote_cluster, "ANSWER_SECONDS", 1)
    with tls_scheduler(tmp_path) as cluster, cluster.worker("frozen") as worker:
        worker.send_signal(signal.SIGSTOP)
        with remote_client(cluster.address, cluster.tls) as client, pytest.raises(StoreError, match="did not answer"):
            check_cluster(client)


@pytest.mark.slow
def test_a_scheduled_run_ends_once_all_workers_have_stayed_away(cli, work, monkeypatch):
    Path("dask").mkdir()
    with tls_scheduler(work / "dask") as cluster, cluster.worker("worker") as worker:
        monkeypatch.setattr("eegvault.schedule.cluster.DESERTED_SECONDS", 1)
        run = Runner.run

        def deserted(*arguments):
            worker.kill()
            return run(*arguments)

        monkeypatch.setattr(Runner, "run", deserted)
        jobs = '[jobs.archive]\nsources = "eeg"\n[jobs.verify]\n[jobs.report]\nout = "r.html"'
        Path("jobs.toml").write_text(f'vault = "vault"\n{cluster.toml}wait_minutes = 0.02\n{jobs}')
        ran = cli("run", "jobs.toml", "--json")
    archive, verify, report = ran.json["jobs"]
    assert (ran.status, archive["status"], verify["status"], report["status"]) == (1, 1, 2, 0)
    assert "run the command again" in archive["error"]


@pytest.mark.parametrize("processes", [False, pytest.param(True, marks=pytest.mark.slow)])
def test_the_local_cluster_listens_on_loopback_only(processes):
    def listeners():
        family = [psutil.Process(), *psutil.Process().children(recursive=True)]
        return {c.laddr for process in family for c in process.net_connections() if c.status == psutil.CONN_LISTEN}

    before = listeners()
    with local_client(1, processes=processes):
        new = listeners() - before
    assert new or not processes
    assert [address for address in new if not ipaddress.ip_address(address.ip).is_loopback] == []


@pytest.fixture
def empty_cluster():
    loopback = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "worker_dashboard_address": "127.0.0.1:0"}
    options = {"n_workers": 0, "processes": False, "protocol": "tcp", "scheduler_kwargs": {"dashboard": False}}
    with LocalCluster(**options, **loopback) as cluster, Client(cluster, set_as_default=False) as client:
        yield client


def test_an_adaptive_cluster_gets_the_job_however_slowly_it_starts_a_worker(work, empty_cluster, monkeypatch):
    monkeypatch.setattr(supply, "WORKER_SECONDS", 0)
    empty_cluster.cluster.adapt(minimum=0, maximum=1, interval="100ms", wait_count=50)
    assert len(eegvault.Vault("vault").archive("eeg", client=empty_cluster).archived) == 1


def test_an_empty_cluster_that_does_not_adapt_is_refused(work, empty_cluster, monkeypatch):
    monkeypatch.setattr(supply, "WORKER_SECONDS", 0)
    with pytest.raises(StoreError, match="has had no worker"):
        eegvault.Vault("vault").archive("eeg", client=empty_cluster)


def test_the_local_cluster_keeps_quiet_about_a_timeout_that_nobody_awaits_but_about_nothing_else(client, caplog):
    async def abandon(*errors):
        for error in errors:
            asyncio.get_running_loop().create_future().set_exception(error)

    client.sync(abandon, TimeoutError("Timeout"), ValueError("a fault"))
    assert [record.exc_info[0] for record in caplog.records if "never retrieved" in record.message] == [ValueError]


SIGNAL_WHILE_STARTING = """
import asyncio, os, sys
from distributed import Nanny
from eegvault.cli.main import main

number, start, nannies = int(sys.argv.pop()), Nanny.instantiate, []

async def signal_and_start(nanny):
    nannies.append(nanny)
    if len(nannies) == 2:
        os.killpg(0, number)
        await asyncio.sleep(1)
    return await start(nanny)

Nanny.instantiate = signal_and_start
main()
"""


@pytest.mark.slow
@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM], ids=["Ctrl-C", "SIGTERM"])
def test_a_signal_while_the_workers_start_gets_one_line(work, number):
    command = [sys.executable, "-c", SIGNAL_WHILE_STARTING, "archive", "eeg", "vault", "--workers=2", str(int(number))]
    hearing = partial(signal.signal, signal.SIGINT, signal.SIG_DFL)
    ran = subprocess.run(
        command, capture_output=True, text=True, timeout=120, start_new_session=True, preexec_fn=hearing
    )
    assert (ran.returncode, ran.stderr.count("\n")) == (130, 1), ran.stderr
