import numpy as np
import pytest

from eegvault.formats.channels import channel_names
from eegvault.store.generation import Generation
from eegvault.store.manifest import SignalInfo
from eegvault.store.storage.location import Location
from eegvault.view.montages import make_montage
from eegvault.view.settings import Settings
from eegvault.view.traces import read_page
from tests.reading.stored import store
from tests.view.signals import TEN_TWENTY, edf, noise

BANANA = (
    "Fp1-F7 F7-T7 T7-P7 P7-O1 | Fp2-F8 F8-T8 T8-P8 P8-O2 | Fp1-F3 F3-C3 C3-P3 P3-O1 | Fp2-F4 F4-C4 C4-P4 P4-O2 | "
    "Fz-Cz Cz-Pz"
)
MICROVOLTS = {label: noise(seed, 100) for seed, label in enumerate(["ECG", *TEN_TWENTY, "A1"])}


def montage(name, labels):
    signals = SignalInfo.together(
        SignalInfo("200hz", row, channel, label, "uV", "", "", None, None, None, None, 1.0, 0.0)
        for row, (channel, label) in enumerate(zip(channel_names(labels), labels, strict=True))
    )
    made = make_montage(name, signals)
    return made.name, " | ".join(" ".join(row.label for row in block) for block in made.blocks)


@pytest.mark.parametrize("spelling", ["{}", "EEG {}-REF", "{}-A1", "{}-CPz"])
def test_the_double_banana_has_left_before_right_and_the_ecg_apart(spelling):
    labels = ["EKG", "Photic", *map(spelling.format, TEN_TWENTY)]
    assert montage("bipolar", labels) == ("bipolar", f"{BANANA} | EKG")


@pytest.mark.parametrize(
    ("name", "labels", "made", "rows"),
    [
        ("bipolar", "Fp1 F7 T5 O1 Cz", "bipolar", "Fp1-F7 F7-P7 P7-O1 | Fp1-O1"),
        ("bipolar", "F3-A2 C3-A2 O1-A1 Cz-A1", "recorded", "F3-A2 C3-A2 O1-A1 Cz-A1"),
        ("bipolar", "FP2-F8 F7-T7 T7-FT9 FP1-F7 FP1-F7", "bipolar", "FP1-F7 F7-T7 | FP2-F8 | T7-FT9 FP1-F7 (2)"),
        ("average", "FP1-F7 F7-T7 T7-P7", "recorded", "FP1-F7 F7-T7 T7-P7"),
        ("referential", "FP1-F7 F7-T7", "recorded", "FP1-F7 F7-T7"),
        ("referential", "C4-M1 T3 EOG C3-M2 Oz", "referential", "T7-Ref | C3-M2 | C4-M1 | Oz-Ref | EOG"),
        ("average", "LH1 LH2 LH3", "average", "LH1-Avg LH2-Avg LH3-Avg"),
        ("bipolar", "Status ECG LH1 LH2 LH3", "recorded", "LH1 LH2 LH3 | ECG | Status"),
        ("bipolar", "ECG", "recorded", "ECG"),
    ],
)
def test_a_montage_is_made_of_what_there_is(name, labels, made, rows):
    assert montage(name, labels.split()) == (made, rows)


@pytest.fixture(scope="module")
def traces(tmp_path_factory, client):
    files = {"a.edf": edf(MICROVOLTS | {"SpO2": [97]}, [0], units={"F7": "mV", "SpO2": "%"})}
    generation = Generation.at(Location.of(store(tmp_path_factory.mktemp("m"), files, client).open("a.edf").url))
    return lambda name: {t.label: t.values + t.level for t in read_page(generation, Settings(montage=name), 99).traces}


def test_a_bipolar_trace_is_front_less_back_whatever_their_units(traces):
    bipolar = traces("bipolar")
    np.testing.assert_allclose(bipolar["Fp1-F7"], MICROVOLTS["Fp1"] - 1000 * MICROVOLTS["F7"], atol=1e-6)
    np.testing.assert_allclose(bipolar["T7-P7"], MICROVOLTS["T3"] - MICROVOLTS["T5"], atol=1e-6)
    assert bipolar["SpO2"].tolist() == [97]


def test_the_average_leaves_out_the_ears_and_the_ecg(traces):
    mean = np.mean([MICROVOLTS[label] * (1000 if label == "F7" else 1) for label in TEN_TWENTY], axis=0)
    average = traces("average")
    np.testing.assert_allclose(average["Cz-Avg"], MICROVOLTS["Cz"] - mean, atol=1e-6)
    np.testing.assert_allclose(average["ECG"], MICROVOLTS["ECG"], atol=1e-6)
