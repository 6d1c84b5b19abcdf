"""Streams that an earlier release wrote stay readable. Nothing here writes one."""

import subprocess
import sys

import pytest

from eegvault.codecs.mclp import Mclp, reference
from tests.codecs.mclp.golden import FOLDER, NAMES, digest, stored_digest, stored_stream


@pytest.mark.parametrize("name", NAMES)
def test_a_stored_stream_decodes_as_it_did(name, path):
    assert digest(Mclp().decode(stored_stream(name))) == stored_digest(name)


@pytest.mark.parametrize("name", NAMES)
def test_the_reference_decoder_reads_a_stored_stream(name):
    assert digest(reference.decode(stored_stream(name))) == stored_digest(name)


def test_no_stored_stream_goes_untested():
    assert {path.stem for path in FOLDER.glob("*.mclp")} == set(NAMES)


def test_the_reference_decoder_runs_without_eegvault():
    script = """if True:
        import runpy, sys
        sys.modules["eegvault"] = None
        print(runpy.run_path(sys.argv[1])["decode"](sys.stdin.buffer.read()).tolist())
    """
    stream = stored_stream("one_dimension-default")
    command = [sys.executable, "-c", script, reference.__file__]
    printed = subprocess.run(command, input=stream, stdout=subprocess.PIPE, check=True).stdout
    assert printed.decode().strip() == str(Mclp().decode(stream).tolist())
