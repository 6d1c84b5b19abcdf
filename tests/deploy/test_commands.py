"""Each deployment's own commands and job file, as plain processes, with hosts and paths moved to this machine."""

import configparser
import json
import os
import re
import shlex
import subprocess
import sys
from contextlib import ExitStack
from dataclasses import dataclass, field
from pathlib import Path

import pytest
import yaml

from tests.deploy.files import DEPLOY, manifests, of_kind, pods
from tests.pipeline.clusters import LOOPBACK_INTERFACE, make_certificate, one_node_slurm
from tests.servers import KEY, S3, SECRET, free_ports, running, wait_until
from tests.vaults import recording, write_files

pytestmark = pytest.mark.slow


@dataclass
class Machine:
    folder: Path
    moves: dict
    processes: ExitStack
    environment: dict = field(default_factory=dict)

    def moved(self, text):
        pattern = "|".join(map(re.escape, sorted(self.moves, key=len, reverse=True)))
        return re.sub(pattern, lambda match: str(self.moves[match[0]]), text)

    def install(self, text, path):
        Path(self.moved(path)).parent.mkdir(parents=True, exist_ok=True)
        Path(self.moved(path)).write_text(self.moved(text))

    def start(self, name, command, environment=None):
        self.processes.enter_context(running(command, self.folder / f"{name}.log", **self._options(environment)))

    def run(self, command, environment=None):
        return subprocess.run(command, capture_output=True, text=True, **self._options(environment))

    def _options(self, environment):
        return {"cwd": self.folder, "env": os.environ | self.environment | (environment or {})}


@pytest.fixture
def machine(tmp_path):
    sources = write_files(tmp_path / "eeg", {"a.edf": recording(1), "ward/b.bdf": recording(2, bdf=True)})
    for path in sources.rglob("*"):
        os.utime(path, (1e9, 1e9))
    programs, (port,) = Path(sys.executable).parent, free_ports(1)
    moves = {"/data/eeg": sources, "/opt/eegvault/bin": programs, "0.0.0.0": "127.0.0.1", "8786": port}
    moves |= {path: tmp_path / path[1:] for path in ("/etc/eegvault", "/srv/eegvault", "/var/lib/eegvault")}
    with ExitStack() as processes:
        yield Machine(tmp_path, moves, processes, {"PATH": f"{programs}{os.pathsep}{os.environ['PATH']}"})


@pytest.fixture
def s3_vault(machine, s3, cli):
    machine.moves["s3://eeg"] = s3.fresh_url()
    assert cli("init", machine.moved("s3://eeg/vault"), *s3.flags("vault")).status == 0
    return machine.moved("s3://eeg/vault")


@pytest.fixture
def check_archived(machine, cli):
    def check_archived(ran, vault, s3):
        assert (ran.returncode, ran.stderr) == (0, ""), ran.stdout
        proof = cli("verify", vault, "--source", machine.moved("/data/eeg"), "--json", *s3.flags("vault"))
        assert (proof.status, len(proof.json["safe"])) == (0, 2), proof

    return check_archived


def test_the_compose_services_archive_into_their_own_s3_server(machine, tool, check_archived):
    tool("wget")
    s3_port, http_port, *others = free_ports(9)
    machine.moves |= {"8333": s3_port, "8787": http_port, "//s3:": "//127.0.0.1:", "//scheduler:": "//127.0.0.1:"}
    machine.moves |= {"-dir=/data": f"-dir={machine.folder}", "KEY_ID: eegvault": f"KEY_ID: {KEY}"}
    text = re.sub(r"\$\{S3_SECRET.*}", SECRET, (DEPLOY / "compose/compose.yaml").read_text())
    services = yaml.safe_load(machine.moved(text))["services"]
    machine.install((DEPLOY / "compose/jobs.toml").read_text(), "/etc/eegvault/jobs.toml")
    inner_ports = [f"{part}.port{kind}" for part in ("master", "volume", "filer") for kind in ("", ".grpc")]
    inner_ports = [f"-{name}={port}" for name, port in zip([*inner_ports, "s3.port.grpc"], others, strict=True)]
    services["s3"]["command"] = [tool("weed"), *services["s3"]["command"], *inner_ports]

    for name in ("s3", "scheduler", "worker"):
        machine.start(name, services[name]["command"], services[name]["environment"])
        if check := services[name].get("healthcheck"):
            wait_until(lambda: machine.run(check["test"][1:]).returncode == 0, f"{name} to be healthy")
    for name in ("init", "init", "jobs"):  # each `up` runs init again
        ran = machine.run(services[name]["command"], services[name]["environment"])
        assert ran.returncode == 0, ran

    s3 = S3(f"http://127.0.0.1:{s3_port}", checks_keys=True)
    check_archived(ran, "s3://eeg/vault", s3)
    assert s3.fs.exists("eeg/report.html")
    stranger = services["jobs"]["environment"] | {"AWS_SECRET_ACCESS_KEY": "wrong"}
    assert machine.run(services["jobs"]["command"], stranger).returncode == 2


def test_the_kubernetes_pods_archive_over_tls(machine, s3, s3_vault, check_archived):
    machine.moves["//eegvault-scheduler:"] = "//127.0.0.1:"
    tls = make_certificate(machine.folder / "made")
    secret = {"ca.crt": tls.ca_file, "tls.crt": tls.cert, "tls.key": tls.key}
    write_files(Path(machine.moved("/etc/eegvault-tls")), {name: path.read_bytes() for name, path in secret.items()})
    machine.install(of_kind("ConfigMap", manifests())["data"]["jobs.toml"], "/etc/eegvault/jobs.toml")

    def process(role):
        (container,) = pods(manifests())[role]["spec"]["containers"]
        return [*map(machine.moved, container["command"])], s3.environment if "envFrom" in container else {}

    machine.start("scheduler", *process("scheduler"))
    machine.start("worker", *process("worker"))
    wait_until(lambda: "Scheduler at" in (machine.folder / "scheduler.log").read_text(), "the scheduler")
    ran = machine.run(*process("jobs"))
    check_archived(ran, s3_vault, s3)
    assert json.loads(ran.stdout.splitlines()[-1])["job"] == "report"


def test_the_systemd_service_archives_and_replicates(machine, s3, s3_vault, check_archived, cli):
    machine.moves["https://s3.example.org"] = s3.endpoint
    machine.install((DEPLOY / "systemd/jobs.toml").read_text(), "/etc/eegvault/jobs.toml")
    cli("init", machine.moved("/srv/eegvault/vault"))
    unit = configparser.ConfigParser()
    unit.read_string(machine.moved((DEPLOY / "systemd/eegvault.service").read_text()))
    ran = machine.run(shlex.split(unit["Service"]["ExecStart"]), {"OFFSITE_KEY": KEY, "OFFSITE_SECRET": SECRET})
    check_archived(ran, s3_vault, s3)
    state = Path(machine.moved("/var/lib/eegvault"))
    assert 'eegvault_recordings{file="eegvault"} 2' in (state / "eegvault.prom").read_text()
    assert (state / "report.html").exists()


def test_the_slurm_script_archives_on_workers_that_it_submits(machine, s3, s3_vault, check_archived):
    machine.moves |= {"ib0": LOOPBACK_INTERFACE, "jobs = 4": "jobs = 1", "cores = 8": "cores = 2"}
    for name in ("jobs.toml", "eegvault.sbatch"):
        machine.install((DEPLOY / "slurm" / name).read_text(), str(machine.folder / name))
    with one_node_slurm() as slurm:
        submit = ["sbatch", "--parsable", "--output=run.out", "--error=run.err", "eegvault.sbatch"]
        id = machine.run(submit, s3.environment | slurm.environment).stdout.strip()
        wait_until(lambda: id not in slurm.queue(), "the run", seconds=240)
        status = re.search(r" ExitCode=(\d+):0", slurm.call("scontrol", "show", "job", id))[1]
    output = [(machine.folder / name).read_text() for name in ("run.out", "run.err")]
    check_archived(subprocess.CompletedProcess(submit, int(status), *output), s3_vault, s3)
