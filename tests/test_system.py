"""POSIX stays in one module, and jobs and readers do without it."""

import re
import subprocess
import sys
from pathlib import Path

import pytest

import eegvault
from tests.vaults import read_files, recording, write_files

ONLY_POSIX = {
    "os": "fork register_at_fork pread pwrite O_NONBLOCK getuid geteuid getgid getegid nice statvfs sched_getaffinity",
    "signal": "SIGHUP pthread_sigmask",
}
WITHOUT_POSIX = """
import os, signal, sys
sys.path.append(sys.argv[1])
import dask.array, distributed, duckdb, pandas, xarray, zarr  # these go by the system's name

os.environ["USER"] = "someone"
for module, names in {names}.items():
    for name in names.split():
        delattr(sys.modules[module], name)
from tests.vaults import Site

vault = Site("vault")
assert vault.archive("in").succeeded and vault.restore("out").succeeded
assert vault.windows(seconds=4, electrodes=["Fp1"], rate=50)[:2].shape == (2, 1, 200)
sys.stdout.buffer.write(vault.open("a.edf").open_source().read())
"""


def test_no_other_module_names_such_a_call():
    names = [f"{module}.{name}" for module, some in ONLY_POSIX.items() for name in some.split()]
    pattern = re.compile(rf"\b({'|'.join(names)}|fcntl|CDLL|import (pwd|grp|resource|termios))\b|/dev/fd")
    modules = Path(eegvault.__file__).parent.rglob("*.py")
    assert [path.name for path in modules if pattern.search(path.read_text())] == ["system.py"]


@pytest.mark.slow
def test_a_round_trip_needs_none_of_them(tmp_path):
    write_files(tmp_path / "in", files := {"a.edf": recording()})
    command = [sys.executable, "-c", WITHOUT_POSIX.format(names=ONLY_POSIX), Path(__file__).parents[1]]
    assert subprocess.run(command, cwd=tmp_path, stdout=subprocess.PIPE, check=True).stdout == files["a.edf"]
    assert read_files(tmp_path / "out") == files
