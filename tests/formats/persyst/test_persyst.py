from datetime import date, datetime

import pytest

from tests.formats.studies import case, edited, read, refusal

TIMED = case("persyst/sample_times")


def header(*changes):
    return edited(TIMED, "study.lay", *changes)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        (b"DataType=0", b"DataType=4", "DataType"),
        (b"=Interleaved", b"=32BitInterleaved", "DataType"),
        (b"FileType=Interleaved", b"", "FileType"),
        (b"Calibration=0.2", b"", "Calibration"),
        (b"HeaderLength=0", b"HeaderLength=4001", "ends before"),
        (b"HeaderLength=0", b"HeaderLength=-8", "HeaderLength"),
        (b"ECG=4", b"ECG=3", "ChannelMap"),
        (b"ECG=4", b"ECG=5", "ChannelMap"),
        (b"ECG=4", b"ECG=4\nEMG=4", "ChannelMap"),
        (b"400=34045.000", b"400=1e12", "100 years"),
    ],
)
def test_a_doubtful_header_is_refused_with_its_cause(old, new, cause):
    assert cause in refusal(header((old, new)))


def test_the_32_bit_file_type_is_read_with_a_warning():
    reading = read(header((b"=Interleaved", b"=32BitInterleaved"), (b"DataType=0", b"DataType=7")))
    assert reading.description.records.count == 250
    assert "32BitInterleaved" in reading.warnings["unconfirmed_layout"]


def test_labels_may_repeat_and_hold_anything():
    reading = read(header((b"Fp1-Ref=1", b'ECG="1"'), (b"Cz-Ref", b"[a]=b, c")))
    assert reading.labels == ["ECG", "[a]=b, c", "LHip1 - LHip2", "ECG"]


def test_sections_come_in_any_order_and_unknown_ones_are_passed_over():
    first, heading, rest = TIMED["study.lay"].partition(b"[Patient]")
    reading = read(TIMED | {"study.lay": b"[NP_Parameters]\nA=1\nA=2\n" + heading + rest + first})
    assert reading.timeline == read(TIMED).timeline


@pytest.mark.parametrize("written", ["2021.03.04", "03/04/2021", "3/4/21", "04-03-2021", "2021/03/04", "04-MAR-2021"])
def test_the_forms_of_the_date(written):
    reading = read(header((b"03/14/2021", written.encode())))
    assert reading.timeline.start == datetime(2021, 3, 4, 9, 26, 53)
    assert ("unconfirmed_layout" in reading.warnings) == (written in ("3/4/21", "04-03-2021", "04-MAR-2021"))


@pytest.mark.parametrize(("written", "time"), [("12:05:00 AM", "00:05:00"), ("1:05:00.5 pm", "13:05:00.500000")])
def test_the_forms_of_the_time(written, time):
    assert str(read(header((b"09:26:53", written.encode()))).timeline.start.time()) == time


@pytest.mark.parametrize(("old", "new"), [(b"03/14/2021", b"14/03/2021"), (b"09:26:53", b""), (b"09:26", b"25:26")])
def test_an_impossible_start_is_none(old, new):
    reading = read(header((old, new)))
    assert (reading.timeline.start, list(reading.warnings)) == (None, ["unknown_start"])


@pytest.mark.parametrize(
    ("written", "born"),
    [("03/14/21", date(2021, 3, 14)), ("03/15/21", date(1921, 3, 15)), ("02/29/00", date(2000, 2, 29)), ("-", None)],
)
def test_a_short_birth_year_is_the_latest_before_the_test(written, born):
    assert read(header((b"05/02/51", written.encode()))).patient.birth_date == born


@pytest.mark.parametrize(("time", "count"), [(b"34013.505", 2), (b"34013.506", 3), (b"34013.400", 2)])
def test_only_a_time_over_one_sample_ahead_is_a_gap(time, count):
    assert len(read(header((b"34013.501", time))).segments) == count


def test_rounding_to_milliseconds_is_no_gap_at_a_high_rate():
    times = (b"34013.501", b"34013.052"), (b"34044.000", b"34013.100"), (b"34045.000", b"34013.203")
    assert read(header((b"Rate=200", b"Rate=2000"), *times)).segments == [(0, 0.2), (0.203, 0.05)]


def test_the_first_time_need_not_be_that_of_the_first_frame():
    assert read(header((b"\n0=34013.000", b"\n"))).segments == [(0, 1), (30.999, 1.5)]


def test_odd_comments_are_warned_of():
    reading = read(header((b"[Comments]", b"[Comments]\n-3,0,0,1,early\nrubbish\n1.5,,0,1,late")))
    assert [text for *_, text in reading.notes] == ["early", "before the gap", "late"]
    assert list(reading.warnings) == ["unconfirmed_layout", "malformed_annotation", "annotation_outside_data"]
