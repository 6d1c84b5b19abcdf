from datetime import datetime

import numpy as np
import pytest

from eegvault.formats.edf.synthetic import synthetic_recording
from tests.formats.edf.editing import edit
from tests.reading.stored import store
from tests.vaults import recording
from tests.view.browser.serving import serving
from tests.view.signals import edf, noise, sine

HTML = "<img src=x onerror=window.hacked=1>"
ROUTINE, GAPS, ODD, FAST, OVERLAP = "Roe/routine.edf", "Müller/gaps.edf", f"{HTML}.edf", "fast.edf", "overlap.edf"
SPIKE = 31_234


@pytest.fixture(scope="session")
def stored(tmp_path_factory, client):
    notes = ((12.5, None, "Eyes closed"), (50, 2, "100% awake"))
    jane = {"patient": "MRN4711 F 02-MAY-1951 Jane_Roe", "annotations": notes}
    fast = noise(1, 50_000) + sine(60, 200, 10, rate=5000)
    fast[SPIKE] = -3000
    odd = recording(3, annotations=((1, None, HTML),), patient=HTML, start=None, seizure=False)
    gaps = {"gaps": {4: 3.0, 12: 100.0}, "start": datetime(2021, 12, 31, 23, 59)}  # 0 to 4 s, 7 to 15 s, 115 to 119 s
    files = {
        ROUTINE: recording(1, channels=19, rate=128, seconds=60, **jane),
        GAPS: synthetic_recording(seed=2, channels=4, rate=100, seconds=16, seizure=False, **gaps),
        ODD: edit(edit(odd, 0, label="<svg onload=a()>"), 1, physical_min=0, physical_max=0),
        FAST: edf({"Cz": fast, "Pz": np.full(10, 5)}, range(10)),
        OVERLAP: edf({"Cz": noise(2, 6000)}, [0, 1, 2, 3, 2, 3]),
    }
    return store(tmp_path_factory.mktemp("served"), files, client)


@pytest.fixture(scope="session")
def served(stored):
    with serving(stored.place) as served:
        yield served
