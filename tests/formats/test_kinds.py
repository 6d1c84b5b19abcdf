import mne
import pytest

from eegvault.electrodes import standard_name
from eegvault.formats.kinds import identify
from eegvault.formats.units import plain_unit, volts_per_unit

CAP = ["Fp1", "Fp2", "F3", "F4", "Fz", "Cz", "O1", "O2"]


def identified(labels, unit="uV"):
    return {label: identify(label, unit, frozenset(labels)) for label in labels}


def electrodes(labels):
    return [found.electrode for found in identified(labels).values() if found.electrode]


def series(letters, count):
    return [f"{each}{number}" for each in letters.split() for number in range(1, count + 1)]


@pytest.mark.parametrize(
    ("labels", "electrode"),
    [
        ("T7|T3|EEG T3-REF|EEG T3-LE|t3|T7..|POL T3|T3-Avg|T3-G2|EEG_T3", "T7"),
        ("C3-A2|C3-M2|C3:A2|C3M2|EEG C3 - A1|C3-(A1+A2)", "C3"),
        ("FP1|Fp1.|EEG Fp1-Ref", "Fp1"),
        ("Fcz.|FCZ", "FCz"),
        ("AFF1H", "AFF1h"),
        ("EEG A1-Ref", "A1"),
        ("Fp1-F7|EEG Fpz-Cz|C3,C4|EEG A2-A1|M1-Cz|T1|EEG|EEG 030|C3-unknown|SEEG C3|LHip1 - LHip2", None),
    ],
)
def test_devices_spell_one_electrode_in_many_ways(labels, electrode):
    for label in labels.split("|"):
        assert identified([*CAP, label])[label] == ("eeg", electrode), label


@pytest.mark.parametrize(
    ("kind", "labels"),
    [
        ("ecg", "ECG|ECG1+|POL EKG2-Ref|EEG EKG1-REF|II|aVR|V5|MLII|MCL1"),
        ("eog", "EOG Fp1|VEOGu|LOC-A2|EEG ROC-REF|E1-M2"),
        ("emg", "EMG chest|EMGleft|Chin1-Chin2|Leg/L|LAT"),
        ("resp", "Resp oro-nasal|EEG RESP1-REF|Airflow|THOR|Abdomen"),
        ("spo2", "SpO2|SaO2"),
        ("stim", "Status|tRigGer|DIG DTRIG|Events/Markers|STI 014"),
        ("misc", "POL DC01|POL $A1|POL E|X1|CQ_AF3|EXG1|Pulse|Resp rate|EEG PHOTIC-REF|Pleth||C11|-"),
    ],
)
def test_other_signals_have_their_kind_and_no_electrode(kind, labels):
    for label in labels.split("|"):
        assert identified([*CAP, label])[label] == (kind, None), label


@pytest.mark.parametrize(
    "contacts",
    [
        series("A B C D E F G H", 32),
        [*series("A B", 16), "I1", "I2"],
        series("C", 20),
        series("T", 8),
        series("F", 8),
        series("FP LOC LAT V", 8),
        [f"EEG {label}-Ref" for label in series("O P", 6)],
        series("E", 128),
    ],
    ids=lambda contacts: contacts[-1],
)
def test_contacts_of_grids_and_shafts_are_eeg_and_no_electrodes(contacts):
    assert set(identified(contacts).values()) == {("eeg", None)}


@pytest.mark.parametrize(
    ("scalp", "others"),
    [
        (["Fz", "Cz"], series("A F", 8)),
        (["Fp1", "Fz", "O1"], series("C", 20)),
        (["C3", "C4", "O1", "O2", "A1", "A2"], series("Chin Pos", 3)),
        ([*series("F P", 8), *series("C FC CP", 6), "Cz"], series("G", 64)),
    ],
)
def test_scalp_electrodes_keep_their_names_beside_numbered_others(scalp, others):
    assert electrodes([*scalp, *others]) == scalp


def test_spare_inputs_beside_a_cap_are_no_contacts():
    assert {identified([*CAP, *series("X", 9)])[label].kind for label in series("X", 9)} == {"misc"}


@pytest.mark.parametrize(
    ("label", "unit", "kind"),
    [("O2", "%", "misc"), ("T1", "°C", "misc"), ("O2", "", "eeg"), ("left", "uV", "eeg"), ("left", "mV", "misc")],
)
def test_the_unit_decides_what_the_label_leaves_open(label, unit, kind):
    assert identified([label], unit)[label].kind == kind


def test_every_name_of_mnes_montage_is_known():
    montage = next(name for name in ("colin27_1005", "standard_1005") if name in mne.channels.get_builtin_montages())
    names = mne.channels.make_standard_montage(montage).ch_names
    renamed = {name: standard_name(name.upper()) for name in names if standard_name(name.upper()) != name}
    assert renamed == {"T3": "T7", "T4": "T8", "T5": "P7", "T6": "P8"}


@pytest.mark.parametrize("unit", ["uV", "µV", "μV", "UV", " uv", "ÂµV", "\x83ÊV", "microvolts", "[uV]", "мкВ", "mcV"])
def test_microvolts_are_known_in_any_spelling(unit):
    assert (volts_per_unit(unit), plain_unit(unit)) == (1e-6, "uV")


@pytest.mark.parametrize("unit", ["", "?V", "\ufffdV", "uV/m", "uV^2", "BS", "%"])
def test_no_other_unit_is_taken_for_a_voltage(unit):
    assert volts_per_unit(unit) is None
