import pytest
from hypothesis import given
from hypothesis import strategies as st

from eegvault.formats.channels import channel_names, is_trigger


def test_repeated_and_blank_labels_get_names_of_their_own():
    assert channel_names(["Cz", "", "Cz", "Cz"]) == ["Cz", "signal 2", "Cz (2)", "Cz (3)"]


@given(st.lists(st.sampled_from(["", "Cz", "Cz (2)", "Cz (2) (2)", "signal 1", "signal 2", "signal 1 (2)"])))
def test_names_are_unique_and_a_label_names_its_first_signal(labels):
    names = channel_names(labels)
    assert len(set(names)) == len(labels)
    assert all(names[labels.index(label)] == label for label in labels if label)


@pytest.mark.parametrize(
    ("label", "expected"),
    [
        ("Status", True),
        ("TRIG1", True),
        ("Event marker", True),
        ("STI 014", True),
        ("MarkerType", True),
        ("EEG Cz", False),
        ("Mastic", False),
    ],
)
def test_triggers_are_known_by_their_labels(label, expected):
    assert is_trigger(label, "") == expected
