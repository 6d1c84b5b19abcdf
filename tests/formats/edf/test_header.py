import math
import subprocess
import sys
from datetime import datetime

import numpy as np
import pytest

from eegvault.errors import SourceError
from eegvault.formats.edf.header import read_header
from eegvault.formats.registry import NotARecordingError
from tests.formats.edf.editing import bare_header, edit, regular
from tests.formats.edf.reading import case, header_of, read

both_formats = pytest.mark.parametrize("bdf", [False, True])

WARNINGS = {
    "anonymised_start": "date_anonymised.edf",
    "annotation_outside_data": "annotations_outside_data.edf",
    "blank_label": "labels_blank.edf",
    "dates_disagree": "dates_disagree.edf",
    "decimal_comma": "decimal_comma.edf",
    "dirty_annotation_padding": "tal_dirty_padding.edf",
    "duplicate_label": "labels_duplicate.edf",
    "extra_records": "records_zero.edf records_understated.edf",
    "impossible_digital_limits": "digital_max_beyond_16_bits.edf",
    "imprecise_record_times": "record_times_with_float_noise.edf",
    "inverted_calibration": "physical_min_above_max.edf",
    "irregular_number": "right_aligned_numbers.edf exponent_notation.edf digital_limits_with_point.edf",
    "irregular_start": "time_with_colons.edf date_spelled_otherwise.edf",
    "late_first_record": "first_record_late.edf",
    "malformed_annotation": "tal_malformed.edf",
    "mismatched_format": "bdf_marked_edf_plus.bdf",
    "missing_record_times": "tal_without_time_keeping.edf",
    "missing_subfields": "subfields_missing.edf",
    "no_annotation_signal": "annotations_absent.edf annotations_zero_width.edf",
    "no_record_duration": "zero_duration_with_signal.edf",
    "no_records": "header_only.edf",
    "non_ascii_header": "header_latin1.edf header_shift_jis.edf",
    "non_utf8_annotation": "annotations_latin1.edf",
    "nul_in_header": "nul_padding.edf",
    "overlapping_records": "records_overlap.edf",
    "padded_header": "header_padded.edf",
    "signal_without_samples": "signal_without_samples.edf",
    "trailing_bytes": "trailing_bytes.edf",
    "truncated_record": "last_record_truncated.edf",
    "unknown_record_count": "records_minus_one.edf",
    "unknown_reserved_field": "reserved_garbage.edf",
    "unknown_start": "date_zero.edf time_impossible.edf",
    "unknown_version": "version_is_a_date.edf bdf_magic_damaged.bdf",
    "unmarked_gaps": "gaps_marked_continuous.edf",
    "unseparated_annotations": "tal_without_separator.edf",
    "unusable_calibration": "physical_min_equals_max.edf digital_min_equals_max.edf",
    "wrong_header_size": "header_size_wrong.edf",
}


@pytest.mark.parametrize(("warning", "names"), WARNINGS.items())
def test_each_oddity_has_its_named_warning(warning, names):
    for name in names.split():
        assert warning in read(case(name)).warnings


@pytest.mark.parametrize(
    ("name", "format"),
    [
        ("regular_edf.edf", "EDF"),
        ("regular_bdf.bdf", "BDF"),
        ("regular_bdf_plus.bdf", "BDF+C"),
        ("records_tenth_of_a_second.edf", "EDF+C"),
        ("subsecond_start.edf", "EDF+C"),
        ("gaps.edf", "EDF+D"),
    ],
)
def test_a_valid_file_has_its_format_and_no_warning(name, format):
    reading = read(case(name))
    assert (reading.header.format, reading.warnings) == (format, set())


@both_formats
@pytest.mark.parametrize(
    ("records_kept", "declared", "warnings"),
    [
        (3.5, 4, {"truncated_record"}),
        (3, 4, {"missing_records"}),
        (2, 3, {"missing_records"}),
        (3, 2, {"extra_records"}),
        (1.5, 4, {"truncated_record", "missing_records"}),
        (3.5, -1, {"truncated_record", "unknown_record_count"}),
        (0.5, 1, {"truncated_record", "no_records"}),
        (0.5, 0, {"truncated_record", "no_records"}),
    ],
)
def test_a_cut_file_keeps_its_whole_records_and_says_so(records_kept, declared, warnings, bdf):
    data = regular(bdf=bdf)
    whole = read(data)
    cut = read(edit(data, records=declared)[: 1024 + int(records_kept * whole.layout.record_bytes)])
    assert cut.warnings == warnings
    np.testing.assert_array_equal(cut.digital[1], whole.digital[1][: 50 * int(records_kept)])


@both_formats
@pytest.mark.parametrize("records", [4, -1])
@pytest.mark.parametrize("tail", [b"", b"tail"])
@pytest.mark.parametrize(("padding", "declared"), [(512, 1536), (0, 1280), (0, 256), (0, ""), (0, 99999999)])
def test_records_are_found_whatever_size_the_header_gives_itself(padding, declared, tail, records, bdf):
    data = edit(regular(bdf=bdf), header_bytes=declared, records=records)
    odd = read(data[:1024] + bytes(padding) + data[1024:] + tail)
    np.testing.assert_array_equal(odd.digital, read(regular(bdf=bdf)).digital)


@both_formats
@pytest.mark.parametrize("version", ["", "0", "1", "20200131", b"\0" * 8])
@pytest.mark.parametrize("records", [4, -1])
def test_the_sample_width_survives_a_damaged_version(version, records, bdf):
    assert header_of(edit(regular(bdf=bdf), version=version, records=records)).sample_bytes == 2 + bdf


@pytest.mark.parametrize("spelling", ["{},0", "{}.", " {}", "+{}", "{}e0", "{}\0x"])
def test_every_number_may_be_spelled_oddly(spelling):
    data = regular()
    for name, value in {"records": 4, "record_duration": 1, "header_bytes": 1024}.items():
        data = edit(data, **{name: spelling.format(value)})
    for name, value in {"physical_max": 3200, "digital_max": 32767, "samples_per_record": 50}.items():
        data = edit(data, 1, **{name: spelling.format(value)})
    odd, plain = header_of(edit(data, signals=spelling.format(3))), header_of(regular())
    assert (odd.signals, odd.records, odd.record_duration) == (plain.signals, 4, 1)


@pytest.mark.parametrize("value", ["", "NaN", "inf", "1e999", "1_0", "n/a"])
@pytest.mark.parametrize("field", ["physical_min", "physical_max", "digital_min", "digital_max"])
def test_an_unreadable_limit_leaves_no_calibration(field, value):
    signal = header_of(edit(regular(), 0, **{field: value})).signals[0]
    assert getattr(signal, field) is None
    assert math.isnan(signal.gain) and math.isnan(signal.offset)


@pytest.mark.parametrize("duration", ["", "-1", "x", "1e-300"])
def test_an_unusable_duration_leaves_no_rate(duration):
    header = header_of(edit(regular(), record_duration=duration))
    assert header.rate(header.signals[0]) is None


def test_a_rate_has_no_rounding_error():
    header = header_of(bare_header([7], 0, duration=0.07))
    assert header.rate(header.signals[0]) == 100


@pytest.mark.parametrize(
    ("date", "time", "start"),
    [
        ("31.12.84", "23.59.59", datetime(2084, 12, 31, 23, 59, 59)),
        ("01.01.85", "00.00.00", datetime(1985, 1, 1)),
        ("1-3-2021", "9:5:3", datetime(2021, 3, 1, 9, 5, 3)),
        (" 1. 3.21", "09 05 03", datetime(2021, 3, 1, 9, 5, 3)),
        ("010321", "090503", datetime(2021, 3, 1, 9, 5, 3)),
        ("30.02.21", "09.05.03", None),
        ("01.03.yy", "09.05.03", None),
        ("01.03.21", "", None),
    ],
)
def test_the_start_is_read_in_any_spelling_and_never_guessed(date, time, start):
    assert header_of(edit(regular(), recording="", date=date, time=time)).start == start


@pytest.mark.parametrize(
    ("content", "kind"),
    [
        (b"\0\0\0\x18ftypmp42" + bytes(999), "a video"),
        (b"\x1f\x8b\x08" + bytes(999), "a compressed file"),
        ("Notes on Zoë\n".encode() * 99, "text"),
        (b"0       1       2\n" * 99, "text"),
        (b"0", "text"),
        (bytes(range(256)) * 9, "does not start with the header"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_another_kind_of_file_is_told_from_a_recording(content, kind):
    with pytest.raises(NotARecordingError, match=kind):
        header_of(content)


@pytest.mark.parametrize(("signal", "field"), [(None, "signals"), (0, "samples_per_record")])
def test_a_refusal_does_not_quote_the_header(signal, field):
    with pytest.raises(SourceError) as refusal:
        header_of(edit(regular(), signal, **{field: "Zoe"}))
    assert refusal.type is SourceError
    assert "Zoe" not in str(refusal.value)


def test_a_file_that_shrank_is_refused():
    with pytest.raises(SourceError, match="shorter than its listed size"):
        read_header(lambda start, stop: regular()[start:500], 2000)


@pytest.mark.parametrize(("signals", "calls"), [(255, 1), (9999, 2)])
def test_a_header_takes_few_reads(signals, calls):
    data, reads = bare_header([1] * signals, 0), []
    header = read_header(lambda start, stop: reads.append(start) or data[start:stop], len(data))
    assert (len(header.signals), len(reads)) == (signals, calls)


def test_the_package_imports_no_heavy_library():
    code = (
        "import sys; from eegvault.formats import parts, registry;"
        "sys.exit(bool({'zarr', 'fsspec', 'scipy', 'pandas', 'pyedflib'} & set(sys.modules)))"
    )
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
