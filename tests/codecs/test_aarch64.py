"""Streams written here decode alike on a 64-bit ARM, where compilers fuse multiply and add unless told not to.

The real kernels are cross-compiled with the flags of setup.py and run by an arm64 Python under QEMU.
`make_aarch64_root.sh DIR` makes that Python, and EEGVAULT_AARCH64_ROOT names DIR.
"""

import json
import os
import pickle
import runpy
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numcodecs
import numpy as np
import pytest

from tests.codecs.golden import DTYPES, FOLDER
from tests.codecs.signals import eeg
from tests.codecs.specs import PUBLISHED, codec_of
from tests.codecs.test_golden import INEXACT
from tests.needs import lacking

pytestmark = pytest.mark.slow

PROJECT = Path(__file__).parents[2]
COMPILER, EMULATOR = "aarch64-linux-gnu-gcc", "qemu-aarch64"
DECODER = """
import pickle, platform, sys
from eegvault import DamageError

def decode(codec, stream):
    try:
        return codec.decode(stream).tobytes()
    except DamageError:
        return None

assert platform.machine() == "aarch64"
pickle.dump([decode(*job) for job in pickle.load(sys.stdin.buffer)], sys.stdout.buffer)
"""


@pytest.fixture(scope="module")
def root():
    missing = [tool for tool in (COMPILER, EMULATOR) if not shutil.which(tool)]
    if not os.environ.get("EEGVAULT_AARCH64_ROOT"):
        missing.append("EEGVAULT_AARCH64_ROOT")
    if missing:
        lacking(f"needs {', '.join(missing)}")
    return Path(os.environ["EEGVAULT_AARCH64_ROOT"]).resolve()


@pytest.fixture(scope="module")
def build(root, tmp_path_factory):
    folder = tmp_path_factory.mktemp("aarch64")
    shutil.copytree(PROJECT / "src/eegvault", folder / "eegvault", ignore=shutil.ignore_patterns("*.so", "*.c", "mclp"))
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        list(pool.map(lambda pyx: cross_compile(root, folder, pyx), folder.glob("eegvault/codecs/**/*.pyx")))
    return folder


def cross_compile(root, folder, pyx, *more_flags):
    setup = runpy.run_path(str(PROJECT / "setup.py"))
    directives = ",".join(f"{name}={value}" for name, value in setup["DIRECTIVES"].items())
    if not pyx.with_suffix(".c").exists():
        subprocess.run([sys.executable, "-m", "cython", "-I", folder, "-X", directives, pyx], check=True)
    python = (root / "usr/bin/python3").readlink()
    includes = ["-I", root / "usr/include" / python, "-idirafter", root / "usr/include"]
    files = [pyx.with_suffix(".c"), "-o", pyx.with_suffix(".so")]
    subprocess.run([COMPILER, "-shared", "-fPIC", *setup["FLAGS"], *more_flags, *includes, *files], check=True)


def misread(root, build, cases):
    """The names of the cases, each (codec, stream, samples), that the ARM does not decode to those samples."""
    done = subprocess.run(
        [shutil.which(EMULATOR), "-L", root, root / "usr/bin/python3", "-P", "-c", DECODER],
        input=pickle.dumps([(codec, bytes(stream)) for codec, stream, _ in cases.values()]),
        stdout=subprocess.PIPE,
        env={"PYTHONPATH": f"{build}:{root / 'site'}"},
        check=True,
    )
    wrong = []
    for (name, (codec, _, samples)), data in zip(cases.items(), pickle.loads(done.stdout), strict=True):
        errors = data and np.frombuffer(data, samples.dtype) - samples.ravel().astype(np.int64)
        if data is None or np.abs(errors).max() > (codec.codec_id in INEXACT):
            wrong.append(name)
    return wrong


def demanding_case(mode):
    """Large samples, with a flat and a clipped stretch, bring a difference in the last bit to light."""
    samples = eeg(3, 12_000, np.int32) * 200
    samples[0, 2000:5000], samples[1, 6000:8000] = 12345, 2**31 - 1
    codec = codec_of(mode)
    stream = codec.encode(samples)
    return codec, stream, codec.decode(stream)


def test_stored_streams_decode_alike(root, build):
    cases = {}
    for path in FOLDER.iterdir():
        with np.load(path) as stored:
            codec = numcodecs.get_codec(json.loads(stored["config"].tobytes()))
            for dtype in DTYPES:
                expected = stored[f"{dtype}_decoded" if codec.lossy else dtype]
                cases[path.stem, dtype] = codec, stored[f"{dtype}_stream"], expected
    assert len(cases) >= len(PUBLISHED) * len(DTYPES)
    assert misread(root, build, cases) == []


def test_long_streams_of_every_mode_decode_alike(root, build):
    assert misread(root, build, {mode: demanding_case(mode) for mode in PUBLISHED}) == []


def test_a_kernel_that_fuses_multiply_and_add_is_noticed(root, build, tmp_path):
    fused = shutil.copytree(build, tmp_path / "fused")
    cross_compile(root, fused, fused / "eegvault/codecs/rls_tree/kernel.pyx", "-ffp-contract=fast")
    assert misread(root, fused, {"rls_tree": demanding_case("rls_tree")}) == ["rls_tree"]
