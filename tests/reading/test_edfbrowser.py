"""A clinician's viewer on a real mount."""

import os
import shutil
import struct
import subprocess
import time
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pytest

from tests.mounts import mounted, require_fuse
from tests.needs import lacking
from tests.vaults import recording, write_files

CHANNELS = 4
TRACE = """<signalcomposition><num_of_signals>1</num_of_signals><voltpercm>100</voltpercm>
<screen_offset>0</screen_offset><color>7</color><polarity>1</polarity><filter_cnt>0</filter_cnt>
<fidfilter_cnt>0</fidfilter_cnt><ravg_filter_cnt>0</ravg_filter_cnt>
<signal><edfindex>{}</edfindex><factor>1</factor></signal></signalcomposition>"""
MONTAGE = f"""<?xml version="1.0"?>
<EDFbrowser_montage>{"".join(map(TRACE.format, range(CHANNELS)))}<pagetime>100000000</pagetime></EDFbrowser_montage>"""
SETTINGS = '<?xml version="1.0"?>\n<config><UI><check_for_updates>0</check_for_updates></UI></config>'


@contextmanager
def running(*command, **options):
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, **options) as process:
        try:
            yield process
        finally:
            process.terminate()


def screen():
    """Xvfb keeps it as an XWD file of blue, green, red and a spare byte."""
    data = Path("Xvfb_screen0").read_bytes()
    width, height = struct.unpack(">2I", data[16:24])
    return np.frombuffer(data[-width * height * 4 :], np.uint8).reshape(height, width, 4)[..., 2::-1]


def traces_of(path):
    """The pixels that EDFbrowser draws in the montage's pure red, once they have stopped changing."""
    xvfb = "Xvfb", "-displayfd", "1", "-nolisten", "tcp", "-screen", "0", "1024x768x24", "-fbdir", "."
    with running(*xvfb) as server:
        home = {"HOME": str(Path.cwd()), "DISPLAY": f":{int(server.stdout.readline())}", "PATH": os.environ["PATH"]}
        with running("edfbrowser", Path(path).absolute(), Path("red.mtg").absolute(), env=home):
            last, deadline = None, time.monotonic() + 30
            while time.monotonic() < deadline:
                time.sleep(0.5)
                red = (screen() == (255, 0, 0)).all(axis=2)
                if red.sum() > 1000 * CHANNELS and np.array_equal(red, last):
                    return red
                last = red
    pytest.fail("EDFbrowser drew no traces")


@pytest.mark.slow
def test_edfbrowser_draws_the_same_traces_from_the_mount_as_from_the_source(main):
    require_fuse()
    if not (shutil.which("edfbrowser") and shutil.which("Xvfb")):
        lacking("install edfbrowser and xvfb")
    main.take({"a.edf": recording(1, seconds=600), "b.edf": recording(2, seconds=600)})
    write_files(Path(), {"red.mtg": MONTAGE.encode(), ".EDFbrowser/settings.xml": SETTINGS.encode()})
    with mounted(main, "mount"):
        ours = traces_of("mount/a.edf")
    assert np.array_equal(ours, traces_of("in/a.edf"))
    assert not np.array_equal(ours, traces_of("in/b.edf"))
