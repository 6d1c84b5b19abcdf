import pickle
from datetime import timedelta

import numpy as np
import pytest
import xarray as xr

from eegvault import Annotation, ArgumentError, DamageError, Segment
from eegvault.store.storage.local_objects import LocalObjects
from tests.formats.studies import case
from tests.reading.made import NOON, Channel, Made, files_of
from tests.reading.stored import store
from tests.vaults import flip_bit, recording, shard_of

FP1, CZ, RESP = Made().channels
MADE = {
    "first": Made(notes=((2, None, "lights off"),)),
    "turned": Made((RESP, CZ._replace(unit="mV", limit=1), FP1), 30, at=10, notes=((1, 2, "seizure"),)),
    "late": Made(at=100, gaps={4: 5}, patient="X X X X"),
    "rounded": Made(at=9),
    "and again": Made(at=18),
    "a sample early": Made(at=9.99),
    "half a second early": Made(at=9.5),
    "overlapping": Made(at=8),
    "copy": Made(patient="X X X X"),
    "ecg": Made((Channel("ECG"),), notes=((2, None, "lights off"),)),
    "longer ecg": Made((Channel("ECG"),), 11),
    "hypnogram": Made((), at=3, notes=((1, 30, "Sleep stage W"),)),
    "other id": Made(at=10, patient="99 F 02-MAY-1951 Jane_Roe"),
    "other name": Made(at=10, patient="X X X John_Doe"),
    "respelled": Made(at=10, patient="1234 X X J_Roe"),
    "free text": Made(at=20, patient="Jane Roe"),
    "other text": Made(at=30, patient="John Doe"),
    "fewer": Made((FP1, RESP), at=10),
    "faster": Made((FP1._replace(rate=200), CZ, RESP), at=10),
    "other unit": Made((FP1, CZ._replace(unit=""), RESP), at=10),
    "undated": Made(at=None),
}
STAY = ("first", "turned", "late")


@pytest.fixture(scope="module")
def stored(tmp_path_factory, client):
    return store(tmp_path_factory.mktemp("stay"), files_of(MADE), client)


@pytest.fixture(scope="module")
def join(stored):
    return lambda *names: stored.vault.join(MADE[name].id for name in names)


@pytest.fixture(scope="module")
def stay(join):
    return join("late", "first", "turned", "first")


def end_to_end(label, names=STAY):
    """In the unit of the first file."""
    scales = {name: 1000 if (name, label) == ("turned", CZ.label) else 1 for name in names}
    return np.concatenate([MADE[name].physical(label) * scales[name] for name in names])


def test_files_join_in_clock_order_with_their_gaps_and_annotations(stay):
    assert (stay.ids, stay.start) == ([MADE[name].id for name in STAY], NOON)
    assert stay.segments == [Segment(0, 40, 40), Segment(100, 4, 4), Segment(109, 6, 6)]
    assert stay.annotations == [Annotation(2, None, "lights off"), Annotation(11, 2, "seizure")]
    assert (stay.patient.id, stay.patient.age) == ("1234", 72)


def test_signals_are_matched_by_name_and_keep_each_files_calibration(stay):
    assert [(s.label, s.unit, s.electrode) for s in stay.signals[:2]] == [
        (FP1.label, "uV", "Fp1"),
        (CZ.label, "uV", "Cz"),
    ]
    for signal in stay.signals:
        np.testing.assert_allclose(signal.physical(), end_to_end(signal.label), atol=1e-9)
        np.testing.assert_allclose(signal.physical(95, 405), end_to_end(signal.label)[95:405], atol=1e-9)
        np.testing.assert_array_equal(signal.digital(), np.concatenate([MADE[n].digital[signal.label] for n in STAY]))


def test_a_gain_that_changes_is_not_stated(stay):
    dataset = stay.to_xarray()
    assert np.isnan(dataset.gain).values.tolist() == [False, True]
    assert [warning.name for warning in stay.warnings] == ["joined_calibrations"]


@pytest.mark.parametrize("key", [np.s_[:, :], np.s_[::-1, 990:4020:7], np.s_[1, [4999, 0, 1000, 999]], np.s_[:, 5:5]])
def test_xarray_reads_across_the_files(stay, key):
    expected = np.array([end_to_end(FP1.label), end_to_end(CZ.label)])
    np.testing.assert_allclose(pickle.loads(pickle.dumps(stay.to_xarray())).signal[key], expected[key], atol=1e-9)


def test_the_clock_is_true_in_every_file(stay, stored):
    span = slice("2024-03-01T12:01:43", "2024-03-01T12:01:50")
    joined, alone = (each.to_xarray("10hz").signal.sel(time=span) for each in (stay, stored.open("late.edf")))
    assert joined.size == 21
    np.testing.assert_array_equal(joined, alone)
    np.testing.assert_allclose(joined.time, alone.time + 100)


def test_the_engine_gives_every_rate_and_dask_arrays(stay):
    tree = xr.open_datatree(stay, engine="eegvault", chunks={})
    np.testing.assert_allclose(tree["10hz"].signal.mean().compute(scheduler="sync"), end_to_end("Resp").mean())


def test_joining_reads_no_samples(join, monkeypatch):
    keys, read = [], LocalObjects._read
    monkeypatch.setattr(LocalObjects, "_read", lambda self, key, span: keys.append(key) or read(self, key, span))
    stay = join(*STAY)
    stay.to_mne(), (window := stay.to_xarray().signal.sel(time=slice(12, 13)))
    assert not [key for key in keys if "/digital/" in key]
    window.load()
    assert {key.split("/")[2] for key in keys if "/digital/" in key} == {MADE["turned"].id}


def test_mne_has_volts_and_marks_only_the_real_gaps(stay):
    raw = stay.to_mne()
    assert raw.info["meas_date"].replace(tzinfo=None) == NOON
    notes = [(note["onset"], note["description"]) for note in raw.annotations]
    assert notes == [(2, "lights off"), (11, "seizure"), (40, "BAD_ACQ_SKIP"), (44, "BAD_ACQ_SKIP")]
    np.testing.assert_allclose(
        raw.copy().crop(5).get_data(CZ.label, units="uV")[0], end_to_end(CZ.label)[500:], atol=1e-9
    )
    referenced = raw.set_eeg_reference(projection=True, verbose=False).apply_proj(verbose=False).get_data(units="uV")
    np.testing.assert_allclose(referenced[0], (end_to_end(FP1.label) - end_to_end(CZ.label)) / 2, atol=1e-9)


@pytest.mark.parametrize(
    ("names", "moved"),
    [(("first", "rounded", "and again"), "up to 2 s"), (("first", "a sample early"), "up to 0.01 s")],
)
def test_an_overlap_that_rounding_explains_loses_no_sample(join, names, moved):
    stay = join(*names)
    assert [(segment.start, segment.duration) for segment in stay.segments] == [(0, 10 * len(names))]
    np.testing.assert_allclose(stay.signals[0].physical(), end_to_end(FP1.label, names), atol=1e-9)
    assert moved in stay.warnings[0].text


def test_other_signals_and_notes_of_the_same_time_lie_beside_each_other(join):
    study = join("hypnogram", "first", "ecg")
    np.testing.assert_allclose(
        study.to_xarray().signal.sel(channel=[CZ.label, "ECG"]),
        [MADE["first"].physical(CZ.label), MADE["ecg"].physical("ECG")],
        atol=1e-9,
    )
    assert study.annotations == [Annotation(2, None, "lights off"), Annotation(4, 30, "Sleep stage W")]
    assert study.to_mne().get_channel_types() == ["ecg", "eeg", "eeg"]


def test_names_will_do_and_one_patient_id_outweighs_a_spelling(stored):
    assert stored.vault.join(["respelled.edf", "first.edf"]).patient.name == "Jane Roe"


@pytest.mark.parametrize(
    ("names", "reason"),
    [
        (("first", "overlapping"), "overlap: the second begins 2 s before"),
        (("first", "half a second early"), "overlap"),
        (("first", "copy"), "two copies"),
        (("first", "longer ecg"), "differ in their length"),
        (("first", "other id"), "different patients: the patients' ids"),
        (("first", "other name"), "different patients"),
        (("free text", "other text"), "different patients"),
        (("first", "fewer"), "has 'EEG Cz-REF', which"),
        (("fewer", "late"), "has 'EEG Cz-REF', which"),
        (("first", "faster"), "rate of 'EEG Fp1-REF' is 100 Hz in .* and 200 Hz"),
        (("first", "other unit"), "unit of 'EEG Cz-REF'"),
        (("late", "undated"), "no start time"),
        (("hypnogram",), "none of them has samples"),
        ((), "nothing to join"),
    ],
    ids=str,
)
def test_what_cannot_be_joined_is_refused_with_the_reason(join, names, reason):
    with pytest.raises(ArgumentError, match=reason):
        join(*names)


def test_damage_in_one_file_raises(main):
    main.take(files_of({name: MADE[name] for name in STAY}))
    flip_bit(shard_of(main.path, MADE["late"].id))
    stay = main.join(main.ls()["id"])
    with pytest.raises(DamageError, match=MADE["late"].id):
        [signal.physical() for signal in stay.signals]


def segmented(*numbers, when=""):
    """A WFDB record with a segment of 2.5 s for each number, whose samples are that number. None is a gap."""
    listed = "".join(f"{'~' if number is None else f's{number}'} 250\n" for number in numbers)
    files = {"all.hea": f"all/{len(numbers)} 1 100 {250 * len(numbers)} {when}\n{listed}".encode()}
    for number in filter(None, numbers):
        files[f"s{number}.hea"] = f"s{number} 1 100 250\ns{number}.dat 16 1/uV 16 0 0 0 0 Cz\n".encode()
        files[f"s{number}.dat"] = np.full(250, number, "<i2").tobytes()
    return files


@pytest.mark.parametrize("when", ["", "12:00:00 01/03/2024"], ids=["undated", "dated"])
def test_the_segments_of_a_study_lie_where_its_header_puts_them(main, when):
    main.take(segmented(9, 3, None, 10, when=when))
    study = main.join(main.ls()["id"])
    assert (study.start, study.segments) == (NOON if when else None, [Segment(0, 5, 500), Segment(7.5, 2.5, 250)])
    assert study.signals[0].physical().tolist() == [9] * 250 + [3] * 250 + [10] * 250
    assert main.join(["s10.dat", "s3.dat"]).segments == [Segment(0, 2.5, 250), Segment(5, 2.5, 250)]


def test_undated_segments_of_two_studies_have_no_order(main):
    main.take(segmented(1, 2), "one")
    main.take(segmented(3, 4), "other")
    with pytest.raises(ArgumentError, match="not the files of one study"):
        main.join(["s1.dat", "s4.dat"])


def test_the_data_files_of_one_header_lie_side_by_side(main):
    main.take(case("wfdb/two_files"))
    study, parts = main.join(["rec_b.dat", "rec.dat"]), [main.open("rec.dat"), main.open("rec_b.dat")]
    assert study.segments == parts[0].segments
    for joined, alone in zip(study.signals, parts[0].signals + parts[1].signals, strict=True):
        assert joined.label == alone.label
        np.testing.assert_array_equal(joined.physical(), alone.physical())
    np.testing.assert_array_equal(study.to_mne().get_data(), np.vstack([part.to_mne().get_data() for part in parts]))


def test_a_lossy_join_gives_mne_its_exact_triggers(main):
    hours = [recording(seed, status=True, start=NOON + timedelta(seconds=16 * seed)) for seed in (0, 1)]
    main.take({f"{number}.edf": data for number, data in enumerate(hours)}, lossy=True, codec="mclp:max_error=2")
    raw, parts = main.join(main.ls()["id"]).to_mne(), [main.open(f"{number}.edf").to_mne() for number in (0, 1)]
    assert raw.get_channel_types()[-1] == "stim"
    np.testing.assert_array_equal(raw.get_data(), np.hstack([part.get_data() for part in parts]))
