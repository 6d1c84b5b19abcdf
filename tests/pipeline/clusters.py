"""Real Dask clusters over TLS, and stand-ins for Slurm's commands. All listen on loopback."""

import os
import sys
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import psutil
from distributed import Security

from eegvault.pipeline.execution.remote_cluster import Tls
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


_RUN_AT_ONCE = """
script = shutil.copy(sys.argv[-1], folder / f"job-{os.getpid()}.sh")
with open(f"{script}.log", "w") as log:
    job = subprocess.Popen(["bash", script], stdout=log, stderr=log, cwd=folder, start_new_session=True)
(folder / f"{job.pid}.running").touch()
print("Submitted batch job", job.pid)
"""
_CANCEL = """
(folder / f"{sys.argv[-1]}.running").unlink()
os.killpg(int(sys.argv[-1]), signal.SIGKILL)
"""


def stand_in_slurm(folder, sbatch=_RUN_AT_ONCE):
    """The environment in which `sbatch` runs its script here and now. Scripts and their output stay in `folder`."""
    folder.mkdir()
    head = f"#!{sys.executable}\nimport os, pathlib, shutil, signal, subprocess, sys\n"
    for name, body in {"sbatch": sbatch, "scancel": _CANCEL}.items():
        (folder / name).write_text(f"{head}folder = pathlib.Path(__file__).parent\n{body}")
        (folder / name).chmod(0o755)
    return {"PATH": f"{folder}{os.pathsep}{os.environ['PATH']}", "HOME": str(folder)}
