"""Real Dask clusters over TLS, and a real Slurm of one node. All listen on loopback."""

import getpass
import os
import socket
import subprocess
import tempfile
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path

import psutil
from distributed import Security

from eegvault.pipeline.execution.remote_cluster import Tls
from tests.needs import lacking
from tests.servers import free_ports, program, running, wait_until

LOOPBACK_INTERFACE = next(name for name in psutil.net_if_addrs() if name.startswith("lo"))
LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


def make_certificate(folder):
    """It is its own CA."""
    made = Security.temporary().get_tls_config_for_role("client")
    folder.mkdir(exist_ok=True)
    (folder / "cert.pem").write_text(made["cert"])
    (folder / "key.pem").write_text(made["key"])
    return Tls(folder / "cert.pem", folder / "cert.pem", folder / "key.pem")


@dataclass(frozen=True)
class TlsCluster:
    address: str
    tls: Tls
    folder: Path

    @property
    def toml(self):
        files = ", ".join(f'{key} = "{path}"' for key, path in vars(self.tls).items())
        return f'[cluster]\nscheduler = "{self.address}"\ntls = {{ {files} }}\n'

    @property
    def logs(self):
        return "".join(path.read_text() for path in self.folder.glob("*.log"))

    @contextmanager
    def start(self, name, *arguments, **environment):
        """A `dask` process, once it is ready."""
        files = ["--tls-ca-file", self.tls.ca_file, "--tls-cert", self.tls.cert, "--tls-key", self.tls.key]
        log = self.folder / f"{name}.log"
        command = [program("dask"), *arguments, *files, *LOOPBACK]
        with running(command, log, cwd=self.folder, env=os.environ | environment) as process:
            wait_until(lambda: any(word in log.read_text() for word in ("Registered to", "Scheduler at")), name)
            yield process

    def worker(self, name, **environment):
        options = ["--nthreads", 1, "--no-nanny", "--local-directory", self.folder]
        return self.start(name, "worker", self.address, *options, **environment)


@contextmanager
def tls_scheduler(folder, **environment):
    (port,) = free_ports(1)
    cluster = TlsCluster(f"tls://127.0.0.1:{port}", make_certificate(folder), folder)
    with cluster.start("scheduler", "scheduler", "--protocol", "tls", "--port", port, **environment):
        yield cluster


@dataclass(frozen=True)
class OneNodeSlurm:
    environment: dict

    def call(self, *command):
        done = subprocess.run(command, env=os.environ | self.environment, capture_output=True, text=True, check=True)
        return done.stdout

    def queue(self):
        """The ids of the jobs that have not ended."""
        return self.call("squeue", "--noheader", "--format=%i").split()

    def clear(self):
        if ids := self.queue():
            self.call("scancel", *ids)
        wait_until(lambda: not self.queue(), "Slurm's queue to empty")


@contextmanager
def one_node_slurm():
    """With the partitions `normal`, `short` (one minute at most) and `closed` (whose jobs stay queued)."""
    if not all(map(program, ("slurmctld", "slurmd", "sbatch", "munged"))):
        lacking("Slurm needs Debian's slurmctld, slurmd, slurm-client and munge")
    if not socket.gethostbyname(socket.gethostname()).startswith("127."):
        lacking("Slurm listens on the address of this machine's name, which is not loopback")
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))  # short, as a socket's path must be
        (folder / "slurm.conf").write_text(_slurm_settings(folder))
        slurm = OneNodeSlurm({"SLURM_CONF": str(folder / "slurm.conf")})
        slurm.call(program("mungekey"), "--create", "--keyfile", folder / "key")
        files = [f"--{name}={folder / name}" for name in ("socket", "pid-file", "seed-file")]
        munged = [program("munged"), "--foreground", "--force", f"--key-file={folder / 'key'}", *files]
        stack.enter_context(running(munged, folder / "munged.log"))
        wait_until((folder / "socket").exists, "munged")
        for name in ("slurmctld", "slurmd"):
            stack.enter_context(
                running([program(name), "-D"], folder / f"{name}.log", env=os.environ | slurm.environment)
            )
        wait_until(lambda: "idle" in slurm.call("sinfo", "--noheader", "--format=%T").split(), "Slurm's node")
        stack.callback(slurm.clear)
        yield slurm


def _slurm_settings(folder):
    host, user, (controller_port, node_port) = socket.gethostname().partition(".")[0], getpass.getuser(), free_ports(2)
    return f"""
        ClusterName=test
        SlurmctldHost={host}(127.0.0.1)
        SlurmctldPort={controller_port}
        SlurmdPort={node_port}
        CommunicationParameters=NoInAddrAny,NoCtldInAddrAny
        SlurmUser={user}
        SlurmdUser={user}
        AuthInfo=socket={folder}/socket,cred_expire=5
        StateSaveLocation={folder}
        SlurmdSpoolDir={folder}/spool
        SlurmctldPidFile={folder}/slurmctld.pid
        SlurmdPidFile={folder}/slurmd.pid
        ProctrackType=proctrack/linuxproc
        SelectType=select/cons_tres
        SelectTypeParameters=CR_Core
        SchedulerParameters=batch_sched_delay=0,sched_interval=1
        SlurmdParameters=config_overrides
        KillWait=2
        MailProg=/bin/true
        NodeName={host} NodeAddr=127.0.0.1 CPUs=16 RealMemory=32000
        PartitionName=normal Nodes={host} Default=YES
        PartitionName=short Nodes={host} MaxTime=1
        PartitionName=closed Nodes={host} State=DOWN
    """
