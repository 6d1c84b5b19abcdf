"""The C codec on emulated CPUs, under Wine, and under the fuzzer."""

import os
import platform
import re
import runpy
import shutil
import signal
import subprocess
from contextlib import contextmanager, nullcontext
from pathlib import Path

import numpy as np
import pytest

from eegvault.codecs import stream
from eegvault.codecs.mclp import Mclp
from tests.codecs.mclp.golden import NAMES, digest, stored_digest, stored_stream
from tests.codecs.mclp.signals import ARRAYS, SIGNALS
from tests.needs import lacking

pytestmark = pytest.mark.slow

PROJECT = Path(__file__).parents[3]
CODEC = PROJECT / "src/eegvault/codecs/mclp/c"
MINGW = "x86_64-w64-mingw32-gcc"
MACHINES = {
    "aarch64": ("aarch64-linux-gnu-gcc", ["qemu-aarch64"]),
    "x86-64 without AVX2": ("clang", ["qemu-x86_64", "-cpu", "qemu64"]),
    "Windows on x86-64": (MINGW, ["wine"]),
}


def need(*tools):
    if missing := [tool for tool in tools if not shutil.which(tool)]:
        lacking(f"needs {', '.join(missing)}")


def compile_c(compiler, *arguments):
    setup = runpy.run_path(str(PROJECT / "setup.py"))
    flags = setup["FLAGS"] + (setup["MINGW_FLAGS"] if compiler == MINGW else [])
    subprocess.run([compiler, *flags, "-Wall", "-Werror", "-I", CODEC, *arguments], check=True)


@contextmanager
def wine_server(environment):
    """Without one that stays, each run would start Windows anew."""
    Path(environment["WINEPREFIX"]).mkdir()
    with subprocess.Popen(["wineserver", "--foreground", "--persistent"], env=environment) as server:
        try:
            subprocess.run(["wineboot", "--init"], env=environment, stdout=subprocess.DEVNULL, check=True)
            yield
        finally:
            server.send_signal(signal.SIGINT)  # it then ends its programs too


@pytest.fixture(scope="module", params=MACHINES)
def machine(request, tmp_path_factory):
    """Runs the driver on some bytes, for an array of this frame."""
    compiler, emulator = MACHINES[request.param]
    if "x86" in request.param and platform.machine() != "x86_64":
        pytest.skip("needs an x86-64 host")
    need(compiler, emulator[0])
    driver = tmp_path_factory.mktemp("mclp") / "driver.exe"
    wine = {"WINEPREFIX": str(driver.with_name("wine")), "WINEDLLOVERRIDES": "mscoree,mshtml=", "WINEDEBUG": "-all"}
    compile_c(compiler, "-static", Path(__file__).with_name("driver.c"), *CODEC.rglob("*.c"), "-lm", "-o", driver)

    def run(frame, data, *options):
        numbers = [*(1, *frame.shape)[-2:], frame.dtype.itemsize, *options]
        command = [*emulator, driver, *map(str, numbers)]
        done = subprocess.run(command, input=bytes(data), stdout=subprocess.PIPE, env=os.environ | wine, check=True)
        return done.stdout

    with wine_server(os.environ | wine) if compiler == MINGW else nullcontext():
        yield run


def test_stored_streams_decode_alike_there(machine):
    for name in set(NAMES) - {f"{name}-default" for name in ["empty", *ARRAYS]}:  # the kernels know no general frame
        frame, payload = stream.unseal(memoryview(stored_stream(name)), codec=1, version=1)
        samples = np.frombuffer(machine(frame, payload), frame.dtype).reshape(frame.shape)
        assert digest(samples) == stored_digest(name), name


@pytest.mark.parametrize(("level", "max_error"), [(0, 0), (1, 0), (2, 0), (1, 4)])
def test_streams_written_there_decode_here(machine, level, max_error):
    for name in SIGNALS.keys() - {"empty"}:
        samples, codec = np.atleast_2d(SIGNALS[name]()), Mclp(max_error=max_error)
        frame = stream.Frame(1, 1, samples.dtype, samples.shape)
        decoded = codec.decode(stream.seal(frame, machine(frame, samples.tobytes(), level, max_error)))
        assert codec.keeps_stated_error(samples, decoded), name


def test_the_statistics_compile_for_windows(tmp_path):
    need(MINGW)
    compile_c(MINGW, "-c", PROJECT / "src/eegvault/catalog/sums.c", "-o", tmp_path / "sums.o")


def test_the_portable_path_vectorises_for_neon(tmp_path):
    need("aarch64-linux-gnu-gcc")
    (tmp_path / "kernels.c").write_text("""
        #include "kernels/filter.h"
        #include "kernels/recursion.h"
        void filter(Filter *filter, int16_t *history, int32_t *sums) { filter_block(filter, history, sums); }
        void recur(Recursion *recursion, int32_t sums[][BLOCK], int16_t **to) { run_recursion(recursion, sums, to); }
    """)
    compile_c("aarch64-linux-gnu-gcc", "-w", "-S", tmp_path / "kernels.c", "-o", tmp_path / "kernels.s")
    functions = dict(re.findall(r"^(\w+):\n(.*?)\.cfi_endproc", (tmp_path / "kernels.s").read_text(), re.M | re.S))
    for name in ("filter", "recur"):
        assert re.search(r"sm(lal|ull)2?\s+v\d+\.4s", functions[name]), name


def test_fuzzing_finds_nothing(tmp_path):
    need("clang")
    command = [PROJECT / "fuzz/mclp.sh", "10", tmp_path, "-seed=1"]
    run = subprocess.run(command, capture_output=True, text=True, errors="replace")
    assert run.returncode == 0, run.stderr[-4000:]
    assert re.search(r"^#\d+\s+NEW", run.stderr, re.MULTILINE), "the fuzzer reached no new code"
