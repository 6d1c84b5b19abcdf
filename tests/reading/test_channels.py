"""Kinds, electrodes and units on their way from a vault into the catalog and MNE."""

import shutil

import mne
import numpy as np
import pytest
from mne.io.constants import FIFF

from eegvault import Vault
from eegvault.catalog import channels_1
from tests.formats import writers
from tests.formats.edf.editing import bare_header, edit
from tests.formats.edf.reading import read
from tests.golden_vaults import V1
from tests.vaults import read_files

NOISE = np.random.default_rng(0).integers(-90, 90, 400)
CODES = [1, 2, 7, 50, 99]
PULSES = np.pad(np.repeat([[0, code] for code in CODES], 30), (0, 100))


@pytest.fixture(autouse=True)
def _quiet():
    with mne.use_log_level("warning"):
        yield


def signal(label, samples=NOISE, *, unit="uV", physical=(-100, 100), digital=(-100, 100), **more):
    limits = dict(zip(("physical_min", "physical_max", "digital_min", "digital_max"), physical + digital, strict=True))
    return {"label": label, "unit": unit, **limits, **more}, samples


@pytest.fixture
def archived(main):
    def archived(*signals, bdf=False, **options):
        source = bare_header([400] * len(signals), 1, bdf=bdf, duration=4)
        for index, (fields, _) in enumerate(signals):
            source = edit(source, index, **fields)
        words = np.concatenate([samples for _, samples in signals]).astype("<i4").view(np.uint8).reshape(-1, 4)
        result = main.take({"a.edf": source + words[:, : 2 + bdf].tobytes()}, **options)
        return main.open(result.archived[0]["id"])

    return archived


EEG = signal("EEG T3-REF"), signal("Cz", -NOISE // 2)


def test_the_catalog_and_the_description_give_kind_and_electrode(archived, main, cli):
    id = archived(*EEG, signal("Fp1-F7"), signal("EKG")).id
    expected = [("eeg", "T7"), ("eeg", "Cz"), ("eeg", None), ("ecg", None)]
    for rows in (
        cli("query", main.path, "from channels order by position", "--json").json,
        cli("show", main.path, id, "--json").json["signals"],
    ):
        assert [(row["kind"], row["electrode"]) for row in rows] == expected


def test_a_stored_signal_is_judged_with_the_other_labels_of_its_recording(archived, main):
    raw = archived(*(signal(f"C{number}") for number in range(1, 9))).to_mne()
    assert (main.values("select distinct electrode from channels"), raw.info["dig"]) == ([None], None)


def test_a_catalog_of_release_1_gains_them_before_and_after_it_migrates(tmp_path, cli, monkeypatch):
    monkeypatch.setattr(channels_1, "_BATCH_ROWS", 3)
    vault = shutil.copytree(V1 / "exact", tmp_path / "vault")
    answers, files = [], read_files(vault)
    for job in ("ls", "verify", "reindex"):
        assert cli(job, vault).status == 0
        answers.append(Vault(vault).query("from channels order by id, position", arrow=True).to_pylist())
        assert (read_files(vault) == files) == (job == "ls")
    assert answers[0] == answers[1] == answers[2]
    assert ("Fp1", "eeg", "Fp1") in {(row["label"], row["kind"], row["electrode"]) for row in answers[0]}


@pytest.mark.parametrize(("label", "unit", "warns"), [("O1", "", True), ("O1", "au", True), ("Resp", "", False)])
def test_an_eeg_signal_of_unknown_unit_is_a_warning(archived, label, unit, warns):
    names = [warning.name for warning in archived(*EEG, signal(label, unit=unit)).warnings]
    assert ("unknown_eeg_unit" in names) == warns


def test_mne_gets_each_channels_type_and_unit(archived, tmp_path):
    others = {"ECG II": "mV", "EOG left": "uV", "Chin": "uV", "Resp": "", "SaO2": "%", "Pulse": "bpm", "O1": ""}
    raw = archived(*EEG, *(signal(label, unit=unit) for label, unit in others.items())).to_mne()
    assert raw.get_channel_types() == ["eeg", "eeg", "ecg", "eog", "emg", "resp", "misc", "misc", "misc"]
    assert [channel["unit"] == FIFF.FIFF_UNIT_V for channel in raw.info["chs"]] == [True] * 5 + [False] * 4
    np.testing.assert_allclose(raw.get_data()[2:], np.outer([1e-3, 1e-6, 1e-6, 1, 1, 1, 1], NOISE))
    raw.export(tmp_path / "copy.edf")
    np.testing.assert_allclose(mne.io.read_raw(tmp_path / "copy.edf").get_data([0]), [NOISE * 1e-6], atol=1e-8)


def test_known_electrodes_get_their_standard_places_under_the_files_own_labels(archived):
    info = archived(*EEG, signal("T8"), signal("Fp1-F7"), signal("T7")).to_mne().info
    left, top, right, bipolar, repeated = (channel["loc"][:3] for channel in info["chs"])
    assert info.ch_names[0] == "EEG T3-REF"
    assert left[0] < -0.07 and right[0] > 0.07 and abs(top[0]) < 0.01 and top[2] > 0.1
    assert np.isnan([bipolar, repeated]).all()


@pytest.mark.parametrize("projection", [False, True])
def test_an_uncalibrated_channel_is_bad_and_spoils_no_other(archived, projection):
    raw = archived(*EEG, signal("O1", physical=(0, 0))).to_mne()
    assert raw.info["bads"] == ["O1"]
    volts = raw.get_data([0, 1])
    raw.load_data().set_eeg_reference(projection=projection).apply_proj()
    np.testing.assert_allclose(raw.get_data([0, 1]), volts - volts.mean(axis=0), atol=1e-15)


def test_an_invalid_sample_reaches_only_the_channels_that_are_made_from_it(main):
    samples = np.int16([NOISE, -NOISE, NOISE])
    samples[2, 5] = -32768
    main.take(writers.write("WFDB", samples, ["C3", "C4", "ECG"]))
    raw = main.open("study.dat").to_mne().set_eeg_reference(projection=True).apply_proj()
    assert np.argwhere(np.isnan(raw.get_data())).tolist() == [[2, 5]]


@pytest.mark.parametrize(
    ("bdf", "trigger"),
    [
        (False, signal("Trigger", PULSES * 65535 // 127 - 32768, physical=(0, 127), digital=(-32768, 32767))),
        (False, signal("Marker", PULSES * 65535 // 255 - 32768, physical=(0, 255), digital=(-32768, 32767))),
        (False, signal("Marker", PULSES, physical=(0, 0))),
        (True, signal("Status", PULSES * 2**23 // 255, physical=(-255, 255), digital=(-(2**23), 2**23 - 1))),
        (True, signal("Status", PULSES | 7 << 18, physical=(-262144, 262143), digital=(-(2**23), 2**23 - 1))),
    ],
)
def test_triggers_have_the_codes_that_their_writer_meant(archived, bdf, trigger):
    assert mne.find_events(archived(*EEG, trigger, bdf=bdf).to_mne())[:, 2].tolist() == CODES


def test_an_analogue_trigger_is_not_rounded(archived):
    raw = archived(*EEG, signal("Trig", physical=(-3.3, 3.3), unit="V")).to_mne()
    np.testing.assert_allclose(raw.get_data("stim"), [NOISE * 0.033], atol=1e-12)


def test_a_lossy_recording_has_its_triggers_in_their_place(archived):
    stored = archived(EEG[0], signal("Status", PULSES), EEG[1], lossy=True, codec="mclp:max_error=2")
    raw = stored.to_mne()
    assert raw.get_channel_types() == ["eeg", "stim", "eeg"]
    assert mne.find_events(raw)[:, 2].tolist() == CODES
    np.testing.assert_allclose(raw.get_data([2, 0]), [stored.signals[i].physical() * 1e-6 for i in (2, 0)])
    assert stored.to_mne("100hz-exact").ch_names == ["Status"]


@pytest.mark.parametrize(
    ("prefilter", "cutoffs"),
    [
        ("HP:0,5Hz, LP:30Hz", (0.5, 30)),
        ("HP:0.5,LP:30", (0.5, 30)),
        ("hp: .5 Hz; lp: 0.03 kHz.", (0.5, 30)),
        ("HP:0.3 s LP:30Hz", (0, 30)),
        ("HP:DC LP:NaN", (0, 50)),
    ],
)
def test_filter_settings_are_read_however_they_are_parted(archived, prefilter, cutoffs):
    info = archived(signal("Cz", prefilter=prefilter)).to_mne().info
    assert (info["highpass"], info["lowpass"]) == cutoffs


@pytest.mark.parametrize("codec", ["rls_tree:max_error=5", "wavelet_packet:snr=30"])
def test_lossy_samples_keep_their_limits_unless_the_source_did_not(archived, main, codec):
    wave = np.rint(2500 * np.sin(np.arange(400) / 20))
    sources = wave.clip(-2048, 2047), wave
    signals = (signal("Cz", samples, physical=(50, -70), digital=(-2048, 2047)) for samples in sources)
    stored = archived(*signals, lossy=True, codec=codec)
    restored = read(*main.files().values()).digital
    np.testing.assert_array_equal(restored, [each.digital() for each in stored.signals])
    assert (restored[0].min(), restored[0].max()) == (-2048, 2047)
    errors = main.values("select max_error from channels order by position")
    assert (abs(np.subtract(restored, sources)).max(axis=1) <= errors).all()
