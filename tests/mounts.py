"""`eegvault mount` as a process of its own, on a real FUSE mount."""

import os
import subprocess
import sys
import tempfile
from contextlib import contextmanager
from functools import cache
from pathlib import Path

import pytest

_PROBE = """
import sys, mfusepy
class Empty:
    use_ns = True
    def init(self, path): mfusepy.fuse_exit()
mfusepy.FUSE(Empty(), sys.argv[1], foreground=True)
"""


@cache
def _can_mount():
    with tempfile.TemporaryDirectory() as folder:
        return subprocess.run([sys.executable, "-c", _PROBE, folder], capture_output=True, timeout=60).returncode == 0


def require_fuse():
    """Skips in CI too, since no package gives a container the right to mount. The probe runs none of our code."""
    if not _can_mount():
        pytest.skip("this machine cannot mount through FUSE")


@contextmanager
def mounted(vault, folder, *flags):
    """Gives the process. Afterwards its `said` is all that it printed."""
    require_fuse()
    command = [sys.executable, "-m", "eegvault", "mount", *map(os.fspath, (vault, folder)), *flags]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True) as process:
        try:
            first = process.stdout.readline()
            assert Path(folder).is_mount(), first
            yield process
        finally:
            process.terminate()
            try:
                process.wait(30)
            finally:
                if process.returncode != 0:
                    process.kill()
                    subprocess.run(["fusermount3", "-uzq", folder], capture_output=True)
        process.said = first + process.stdout.read()
