import pickle
import sys

import mne
import numpy as np
import pytest

from eegvault import ArgumentError, VaultError
from eegvault.reading.samples import GroupReader
from tests.formats.edf.editing import edit
from tests.reading.stored import store
from tests.vaults import recording


@pytest.fixture(autouse=True)
def _quiet():
    with mne.use_log_level("warning"):
        yield


def notes(raw):
    return [
        (round(n["onset"], 6), round(n["duration"], 6), n["description"], n.get("ch_names")) for n in raw.annotations
    ]


def assert_as_mne_reads(stored, name):
    ours, theirs = stored.open(name).to_mne(), mne.io.read_raw(stored.sources / name, verbose="error")
    assert ours.ch_names == theirs.ch_names
    assert [*mne.pick_types(ours.info, stim=True)] == [*mne.pick_types(theirs.info, stim=True)]
    for key in ("sfreq", "highpass", "lowpass"):
        assert ours.info[key] == theirs.info[key]
    assert ours.info["meas_date"].replace(microsecond=0) == theirs.info["meas_date"]  # MNE drops the fraction
    np.testing.assert_allclose(ours.get_data(), theirs.get_data(), rtol=1e-9, atol=1e-14)
    assert notes(ours) == notes(theirs)


@pytest.mark.parametrize(
    "name",
    [
        *("regular_edf.edf", "regular_edf_plus.edf", "regular_bdf.bdf", "regular_bdf_plus.bdf", "status_signal.bdf"),
        *("mixed_units.edf", "annotations_utf8.edf", "annotations_several.edf", "physical_min_above_max.edf"),
        "subsecond_start.edf",
    ],
)
def test_a_well_formed_source_gives_what_mne_reads_from_it(cases, name):
    assert_as_mne_reads(cases, name)


def test_filters_triggers_and_annotations_of_single_channels_are_as_mne_reads_them(tmp_path, client):
    source = recording(annotations=((1, 2, "Spike@@Fp1"), (1, 2, "Spike@@F7"), (5, None, "a@@b"), (15, 9, "Long")))
    for signal in range(4):
        source = edit(source, signal, prefilter="HP:0.5Hz LP:35Hz N:50Hz")
    source = edit(source, 3, label="Trigger", unit="uV", physical_min=-32768, physical_max=32767)
    assert_as_mne_reads(store(tmp_path, {"a.edf": source}, client), "a.edf")


def test_real_recordings_give_what_mne_reads_from_them(data, tmp_path, client):
    paths = [data / "corpus/motor-imagery/S001R03.edf", data / "corpus/research/mne_biosemi_test.bdf"]
    stored = store(tmp_path, {path.name: path.read_bytes() for path in paths}, client, small_parts=False)
    for path in paths:
        assert_as_mne_reads(stored, path.name)


def test_no_sample_is_read_until_it_is_asked_for(samples, monkeypatch):
    monkeypatch.delattr(GroupReader, "_fetch")
    raw = samples.open("long.edf").to_mne().copy().crop(10, 20).pick(["F7"])
    assert (raw.preload, raw.n_times) == (False, 1001)


def test_picking_cropping_projecting_and_saving_work_before_loading(samples, tmp_path):
    volts = samples.expected("long.edf", range(4)) * 1e-6
    raw = pickle.loads(pickle.dumps(samples.open("long.edf").to_mne()))
    np.testing.assert_allclose(
        raw.copy().crop(50, 60).pick(["F3", "Fp2"]).get_data(), volts[[3, 1], 5000:6001], atol=1e-14
    )
    raw.set_eeg_reference(projection=True).apply_proj()
    np.testing.assert_allclose(raw.get_data([2], stop=50), (volts - volts.mean(axis=0))[[2], :50], atol=1e-14)
    raw.save(tmp_path / "a_raw.fif")
    np.testing.assert_allclose(mne.io.read_raw(tmp_path / "a_raw.fif").get_data(), raw.get_data(), atol=1e-10)


def test_another_rate_can_be_chosen(samples):
    raw = samples.open("long.edf").to_mne("10hz")
    assert (raw.ch_names, raw.info["sfreq"], raw.n_times) == (["Aux 1"], 10, 1200)


def test_each_gap_is_marked_and_annotations_stay_with_their_samples(samples):
    gapped = samples.open("gaps.edf")
    assert [(note.onset, note.duration) for note in gapped.annotations] == [(50.1, 118)]
    assert [note[:3] for note in notes(gapped.to_mne())] == [
        (30, 0, "BAD_ACQ_SKIP"),
        (45, 18, "Seizure"),
        (60, 0, "BAD_ACQ_SKIP"),
    ]


def test_mne_neither_filters_nor_cuts_epochs_across_a_gap(samples, tmp_path):
    raw = samples.open("gaps.edf").to_mne()
    raw.save(tmp_path / "a_raw.fif")
    np.testing.assert_allclose(mne.io.read_raw(tmp_path / "a_raw.fif").get_data(), raw.get_data(), atol=1e-10)
    epochs = mne.Epochs(raw, [[1000, 0, 1], [2990, 0, 1]], preload=True)
    assert epochs.drop_log == ((), ("BAD_ACQ_SKIP",))
    alone = raw.copy().crop(0, 29.99).load_data().filter(1, None).get_data()
    np.testing.assert_allclose(raw.load_data().filter(1, None).get_data(stop=3000), alone, atol=1e-14)


@pytest.mark.parametrize(
    "name",
    [
        "gaps.edf",
        "records_overlap.edf",
        "annotations_outside_data.edf",
        "labels_blank.edf",
        "labels_duplicate.edf",
        "date_anonymised.edf",
        "digital_min_equals_max.edf",
        "annotations_odd_texts.edf",
    ],
)
def test_an_odd_source_gives_all_its_samples_without_a_warning(cases, name):
    assert cases.open(name).to_mne().get_data().shape == cases.dataset(name).signal.shape


@pytest.mark.parametrize("name", ["annotations_only.edf", "header_only.edf", "zero_duration_with_signal.edf"])
def test_a_recording_that_mne_cannot_hold_is_refused(cases, name):
    with pytest.raises(ArgumentError, match=cases.id(name)):
        cases.open(name).to_mne()


def test_without_mne_the_error_says_how_to_get_it(samples, monkeypatch):
    monkeypatch.setitem(sys.modules, "mne", None)
    monkeypatch.delitem(sys.modules, "eegvault.reading.mne_raw", raising=False)
    with pytest.raises(VaultError, match="pip install mne"):
        samples.open("long.edf").to_mne()
