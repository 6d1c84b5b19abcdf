from dataclasses import astuple
from datetime import date, datetime

import pytest
from hypothesis import given
from hypothesis import strategies as st

from eegvault.formats.edf.patient import read_patient
from tests.vaults import recording

START, BORN = datetime(2020, 5, 1), date(1951, 5, 2)
NOTHING = (None,) * 5


@pytest.mark.parametrize(
    ("field", "expected"),
    [
        ("A-17 F 02-MAY-1951 Ann_Quill", ("A-17", "Ann Quill", "F", BORN, 68)),
        ("17 male 02.05.1951 Quill,Ann more", ("17", "Quill,Ann", "M", BORN, 68)),
        ("17 f 1951-05-02 X", ("17", None, "F", BORN, 68)),
        ("17 M 01-JAN-0000 17 Age:33", ("17", None, "M", None, 33)),
        ("X F X Female_33yr", (None, None, "F", None, 33)),
        ("17 F 02/05/1951 Quill", ("17", "Quill", "F", None, None)),
        ("17 F 02-MAY-2051 Quill", ("17", "Quill", "F", None, None)),
        ("X X 30-DEC-1899 No_Name", NOTHING),
        ("X X X X", NOTHING),
        ("Ann M Quill", NOTHING),
        ("", NOTHING),
    ],
)
def test_what_is_certain_is_read_and_the_rest_is_none(field, expected):
    assert astuple(read_patient(field, START)) == expected


@given(
    st.lists(
        st.sampled_from(["X", "F", "31-FEB-1990", "00000000", "99.99.9999", "Age:999"]) | st.text(max_size=9),
        max_size=6,
    )
)
def test_any_field_gives_an_age_that_a_person_can_have(words):
    assert read_patient(" ".join(words), START).age in (None, *range(126))


def test_the_catalog_and_the_recording_have_it_and_a_parameter_is_never_sql(main):
    main.take({"a.edf": recording(patient="o'17 F 02-MAY-1951 Ann_Quill")})
    rows = main.query("select patient_name, birth_date from recordings where patient_id = ?", ["o'17"], arrow=True)
    assert rows.to_pylist() == [{"patient_name": main.open("a.edf").patient.name, "birth_date": BORN}]
    assert main.query("from recordings where patient_id = $id", {"id": "' or true --"}).empty
