import struct
from datetime import datetime

import numpy as np
import pytest

from eegvault.formats.study import Claim
from tests.formats.studies import case, claims, companions, edited, read, refusal, without

PLAIN, ODD = case("wfdb/invalid_samples"), case("wfdb/odd_212")
BEAT = struct.pack("<H", 1 << 10 | 300)
ANNOTATIONS = BEAT + struct.pack("<H4s", 63 << 10 | 3, b"(N") + struct.pack("<HI", 59 << 10, 1) + BEAT + bytes(2)
SEGMENTED = {
    "all.hea": b"all/4 1 100 700 23:59:58 14/03/2021\nall_layout 0\none 100\n~ 500\ntwo 100\n",
    "all.atr": ANNOTATIONS,
    "all_layout.hea": b"all_layout 1 100 0\n~ 0 200 12 0 0 0 0 II\n",
    "one.hea": b"one 1 100 100\none.dat 16\n",
    "one.dat": bytes(200),
    "two.hea": b"two 1 100 100 0:00:04\ntwo.dat 16\n",
    "two.dat": bytes(200),
    "two.qrs": ANNOTATIONS,
}


def header(*changes):
    return edited(PLAIN, "rec.hea", *changes)


def checksums(files):
    return [signal.checksum for signal in read(files).description.signals]


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        (b"rec 3", b"rec 4", "each signal"),
        (b"rec 3", b"rec 2", "each signal"),
        (b"rec 3", b"rec three", "record line"),
        (b" 128 ", b" fast ", "not a number"),
        (b" 128 ", b" 0 ", "rate"),
        (b" 400 ", b" -400 ", "not a number"),
        (b"16 200", b"24 200", "differ"),
        (b"16 200", b"16+2 200", "differ"),
        (b"16 200", b"17 200", "unknown format"),
        (b"16 200", b"16x0 200", "malformed"),
        (b"16 200", b"16x8191 200", "8,192 samples"),
        (b"16 200 16 0", b"16 200 16 O", "malformed"),
        (b"12.5(-7)", b"12.5(-7", "malformed"),
        (b"rec.dat 16 1.0", b"other.dat 16 1.0", "listed together"),
        (b"dat 16", b"dat 16+9999", "ends before"),
    ],
)
def test_a_doubtful_header_is_refused_with_its_cause(old, new, cause):
    assert cause in refusal(header((old, new)))


def test_trailing_fields_may_be_absent():
    reading = read(PLAIN | {"rec.hea": b"rec\t3\nrec.dat 16\n  # a note\nrec.dat\t16 100\nrec.dat 16 50 12 5"})
    assert [(s.rate, s.unit, s.gain, s.offset) for s in reading.description.signals[1:]] == [
        (250, "mV", 0.01, 0),
        (250, "mV", 0.02, -0.1),
    ]
    assert list(reading.warnings) == ["unconfirmed_layout", "unusable_calibration"]
    assert (reading.description.recording, reading.description.records.count) == ("a note", 400)


def test_the_rate_may_have_a_fraction_and_a_counter():
    assert read(header((b" 128 ", b" 62.5/1000(5) "))).description.signals[0].rate == 62.5


def test_a_stated_baseline_of_0_overrides_the_zero():
    assert read(header((b"e+01/uV", b"e+01(0)/uV"))).description.signals[1].offset == 0


def test_an_impossible_date_is_no_start():
    reading = read(header((b"14/03", b"03/14")))
    assert (reading.timeline.start, list(reading.warnings)) == (None, ["unknown_start"])


def test_checksums_are_given_only_where_they_must_hold():
    assert checksums(PLAIN) == checksums(header((b"31062", b"-34474"))) == [31062, 29968, 29992]
    assert checksums(header((b"16 200", b"16:3 200"), (b"-5192 31062", b"0 0"))) == [None, 29968, None]
    for size in 2394, 2406:
        assert checksums(PLAIN | {"rec.dat": PLAIN["rec.dat"].ljust(size)[:size]}) == [None] * 3


def test_frames_past_the_stated_length_are_not_read():
    reading = read(header((b" 400 ", b" 300 ")))
    assert (reading.description.records.count, list(reading.warnings)) == (300, ["trailing_bytes"])


@pytest.mark.parametrize("length", [b"333", b"0"])
def test_an_odd_number_of_12_bit_samples_may_end_in_three_bytes(length):
    reading = read(edited(ODD, "rec.hea", (b"333", length)) | {"rec.dat": ODD["rec.dat"] + b"\0"})
    np.testing.assert_array_equal(reading.digital, read(ODD).digital)
    assert not reading.warnings


def test_annotation_files_are_known_by_their_ending_or_their_structure():
    wanted = {"rec.atr": b"damaged", "rec.smith": ANNOTATIONS, "rec.long": BEAT * 20_000 + bytes(2)}
    others = {
        "rec.avi": ANNOTATIONS,
        "rec.notes": b"some words\r\n",
        "rec.raw": struct.pack("<4h", 5, 7, 9, 0),
        "rec.zeros": bytes(100),
        "rec.open": BEAT * 20_000,
        "rec2.atr": ANNOTATIONS,
    }
    assert companions(PLAIN | wanted | others) == {"rec.dat": sorted(["rec.hea", *wanted])}


def test_a_data_file_is_no_companion_whatever_its_ending():
    files = edited(case("wfdb/two_files"), "rec.hea", (b"rec_b.dat", b"rec.st"))
    files["rec.st"] = files.pop("rec_b.dat")
    assert companions(files) == {"rec.dat": ["rec.hea"], "rec.st": ["rec.hea"]}


def test_one_data_file_is_read_while_the_other_is_absent():
    files = without(case("wfdb/two_files"), "rec.dat")
    assert claims(files) == [Claim({"rec_b.dat": ("rec.hea",)}, complete=False)]
    assert read(files).labels == ["EOG left", "EMG chin", "ECG"]


def test_each_segment_has_the_master_and_the_layout_as_companions():
    shared = ["all.atr", "all.hea", "all_layout.hea"]
    assert companions(SEGMENTED) == {"one.dat": [*shared, "one.hea"], "two.dat": [*shared, "two.hea", "two.qrs"]}
    assert claims(SEGMENTED)[0].complete


@pytest.mark.parametrize("absent", ["one.hea", "one.dat", "all_layout.hea"])
def test_a_master_is_incomplete_without_any_of_its_files(absent):
    master = claims(without(SEGMENTED, absent))[0]
    assert ("two.dat" in master.data, master.complete) == (True, False)


def test_an_undated_segment_is_dated_by_its_master_unless_their_times_disagree():
    assert read(SEGMENTED, "one.dat").timeline.start == datetime(2021, 3, 14, 23, 59, 58)
    assert read(SEGMENTED, "two.dat").timeline.start == datetime(2021, 3, 15, 0, 0, 4)
    assert read(edited(SEGMENTED, "two.hea", (b"0:00:04", b"7:00:04")), "two.dat").timeline.start is None
