from datetime import datetime

import numpy as np
import pytest

from eegvault.formats.study import Claim
from tests.formats.studies import case, claims, companions, edited, read, refusal, without

PAUSED, VECTORIZED = case("brainvision/paused"), case("brainvision/ansi_vectorized")
NOON = "20210314120000000000"


def header(*changes):
    return edited(PAUSED, "study.vhdr", *changes)


def with_markers(*markers):
    lines = (f"Mk{number}={marker}" for number, marker in enumerate(markers, 1))
    return read(PAUSED | {"study.vmrk": "\n".join(["[Marker Infos]", *lines]).encode()})


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        (b"Version 1.0", b"Version 3.0", "version"),
        (b"=BINARY", b"=ASCII", "binary"),
        (b"Codepage=UTF-8", b"DataType=FREQUENCYDOMAIN", "in time"),
        (b"MULTIPLEXED", b"", "DataOrientation"),
        (b"INT_16", b"UINT_16", "BinaryFormat"),
        (b"INT_16", b"INT_16\nUseBigEndianOrder=YES", "big-endian"),
        (b"INT_16", b"INT_16\nTrailerSize=8", "other bytes"),
        (b"Channels=4", b"Channels=3", "NumberOfChannels"),
        (b"Channels=4", b"Channels=5", "NumberOfChannels"),
        (b"Channels=4", b"Channels=999999999999", "4,096 signals"),
        (b"Ch2=", b"Ch1=", "NumberOfChannels"),
        (b"=4000", b"=0", "rate"),
        (b"=4000", b"=-4000", "rate"),
        (b"=4000", b"=nan", "SamplingInterval"),
        (b"=4000", b"=4,000", "ambiguous"),
        (b"=4000", b"=4000\nSamplingInterval=2000", "two values"),
        (b"Cz,,0.1", b"Cz,,1,5", "resolution"),
        (b"Cz,,0.1", b"Cz,,0,1", "resolution"),
        (b"Cz,,0.1", b"Cz,,1e99", "scale"),
        (b"Cz,", b"z" * 2000 + b",", "1,024 characters"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_a_doubtful_header_is_refused_with_its_cause(old, new, cause):
    assert cause in refusal(header((old, new)))


def test_32_bit_integers_are_read_with_a_warning():
    reading = read(header((b"INT_16", b"INT_32")))
    np.testing.assert_array_equal(reading.digital[1], np.frombuffer(PAUSED["study.eeg"], "<i4")[1::4])
    assert "INT_32" in reading.warnings["unconfirmed_layout"]


@pytest.mark.parametrize("interval", [b"1953.125", b"1953,125", b"1.953125e+003"])
def test_the_interval_may_have_a_fraction(interval):
    assert read(header((b"4000", interval))).description.signals[0].rate == 512


def test_a_resolution_of_zero_is_no_calibration():
    reading = read(header((b"Cz,,0.1", b"Cz,,0")))
    assert np.isnan(reading.physical[1]).all()
    assert "unusable_calibration" in reading.warnings


def test_the_comment_may_quote_a_section():
    assert read(header((b"Ch1=not", b"[Channel Infos]\nCh1=not"))).labels[0] == "Fp1"


@pytest.mark.parametrize(("stated", "warning"), [(399, "extra_records"), (401, "missing_records")])
def test_the_size_gives_the_length(stated, warning):
    reading = read(header((b"Codepage=UTF-8", b"DataPoints=%d" % stated)))
    assert (reading.description.records.count, list(reading.warnings)) == (400, [warning])


def test_segments_past_the_end_do_not_exist_and_their_markers_keep_their_times():
    reading = read(PAUSED | {"study.eeg": PAUSED["study.eeg"][: 300 * 8]})
    assert reading.segments == [(0, 0.4), (12.5, 0.8)]
    assert reading.notes[-1][0] == 4000.324


def test_a_file_without_a_whole_frame_has_one_empty_segment():
    reading = read(PAUSED | {"study.eeg": b"abc"})
    assert reading.segments == [(0, 0)]
    assert {"truncated_record", "no_records"} <= reading.warnings.keys()


@pytest.mark.parametrize(("is_stated", "size"), [(True, 3192), (True, 3199), (False, 3199), (False, 40)])
def test_a_cut_vectorized_file_is_refused(is_stated, size):
    files = VECTORIZED if is_stated else edited(VECTORIZED, "study.vhdr", (b"DataPoints=400", b""))
    assert "end to end" in refusal(files | {"study.dat": files["study.dat"][:size]})


@pytest.mark.parametrize(
    ("date", "segments", "warnings"),
    [
        ("20210314120000404000", [(0, 1.6)], []),
        ("20210314120000404001", [(0, 0.4), (0.404001, 1.2)], []),
        ("20210314120000000001", [(0, 1.6)], []),
        ("20210314110000400000", [(0, 1.6)], ["clock_set_back"]),
        ("0" * 20, [(0, 1.6)], ["unknown_gap"]),
    ],
)
def test_only_a_date_over_one_sample_ahead_is_a_gap(date, segments, warnings):
    reading = with_markers(f"New Segment,,101,1,0,{date}", f"New Segment,,1,1,0,{NOON}")
    assert (reading.segments, list(reading.warnings)) == (segments, warnings)
    assert reading.timeline.start == datetime(2021, 3, 14, 12)


def test_an_undated_first_segment_gives_no_start():
    assert with_markers("New Segment,,1,1,0", f"New Segment,,101,1,0,{NOON}").timeline.start is None
    assert "unknown_start" in with_markers("New Segment,,1,1,0,20211399120000000000").warnings


def test_markers_as_editors_leave_them():
    reading = with_markers(f'"new\u00a0segment, ,1,1,0,{NOON}"', "Time 0,,26", "Comment,x,?,1,0", f"A,b,{10**17},1,0")
    assert (reading.timeline.start.hour, reading.notes) == (12, [(0.1, None, "Time 0")])
    assert list(reading.warnings) == ["malformed_annotation"]


@pytest.mark.parametrize("content", [b"", bytes(300), bytes(range(256))], ids=["empty", "zeros", "junk"])
def test_a_damaged_marker_file_costs_only_the_markers(content):
    reading = read(PAUSED | {"study.vmrk": content})
    assert (reading.segments, list(reading.warnings)) == ([(0, 1.6)], ["damaged_companion"])


def test_a_header_need_not_name_a_marker_file():
    files = without(header((b"MarkerFile=study.vmrk", b"")), "study.vmrk")
    assert claims(files)[-1] == Claim({"study.eeg": ("study.vhdr",)})
    assert not read(files).warnings


@pytest.mark.parametrize("name", ["study.avi", "study.eeg", "study.vhdr"])
def test_what_holds_no_markers_is_not_taken_as_the_marker_file(name):
    files = header((b"study.vmrk", name.encode())) | {"study.avi": b"RIFF"}
    assert companions(files) == {"study.eeg": ["study.vhdr", "study.vmrk"]}


def test_a_v_amp_study_is_kept_unread():
    files = {name.replace(".v", ".a"): content for name, content in header((b".vmrk", b".amrk")).items()}
    assert companions(files) == {"study.eeg": ["study.ahdr", "study.amrk"]}
    assert "V-Amp" in refusal(files)
