import os
import re
import shutil
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

import pytest

from tests.needs import lacking

SCRIPT = Path(__file__).parents[2] / "fuzz/published.sh"


@pytest.mark.slow
def test_fuzzing_the_published_codecs_finds_nothing(tmp_path):
    if not (shutil.which("clang") and find_spec("atheris")):
        lacking("needs clang and atheris")
    run = subprocess.run(
        [SCRIPT, "15", tmp_path, "-seed=1"],
        env=os.environ | {"PYTHON": sys.executable},
        capture_output=True,
        text=True,
        errors="replace",
    )
    assert run.returncode == 0, run.stdout[-4000:] + run.stderr[-4000:]
    assert re.search(r"Loaded \d+ modules", run.stderr), "the kernels were not instrumented"
    assert re.search(r"^#\d+\s+NEW", run.stderr, re.MULTILINE), "the fuzzer reached no new code"
