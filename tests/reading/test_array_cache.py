import subprocess
import sys

_FORK = """
import os, signal, numpy as np
from eegvault.reading.array_cache import ArrayCache

cache = ArrayCache()

def make(keys):
    if not os.fork():
        signal.alarm(20)
        os._exit(len(cache.get(keys, lambda keys: [np.zeros(7)])[0]))
    os._exit(os.waitstatus_to_exitcode(os.wait()[1]))

cache.get(["key"], make)
"""


def test_a_forked_process_does_not_wait_for_what_its_parent_had_begun():
    assert subprocess.run([sys.executable, "-c", _FORK]).returncode == 7
