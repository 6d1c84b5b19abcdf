import struct

import numpy as np
import pytest

from tests.formats.studies import case, patched, read, refusal

NAME = "EEG_12.TRC"
PIECES = case("micromed/segments")
SOURCE = PIECES[NAME]
FIRST_ELECTRODE = 1152 + 5 * 128


def entry(zone):
    return SOURCE.index(zone.ljust(8).encode())


def start_of(zone):
    return struct.unpack_from("<I", SOURCE, entry(zone) + 8)[0]


def changed(at, layout, *values, files=PIECES):
    return patched(files, NAME, at, struct.pack(f"<{layout}", *values))


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ((150, "H", 1), "compressed"),
        ((144, "H", 10), "do not fit"),
        ((148, "H", 3), "do not fit"),
        ((142, "HH", 0, 0), "no signals"),
        ((146, "H", 0), "rate"),
        ((138, "I", 1 << 31), "outside the file"),
        ((start_of("ORDER"), "H", 8), "each of its channels"),
        ((entry("ORDER") + 12, "I", 6), "each of its channels"),
        ((entry("LABCOD") + 12, "I", 0xFFFFFFFF), "leaves the header"),
        ((entry("NOTE") + 8, "I", 9000), "among the samples"),
        ((FIRST_ELECTRODE + 44, "H", 2), "another rate"),
        ((start_of("TRONCA") + 4, "I", 5), "first frame"),
        ((start_of("TRONCA") + 8, "I", 2600), "overlap"),
    ],
)
def test_a_doubtful_header_is_refused_with_its_cause(change, cause):
    assert cause in refusal(changed(*change))


@pytest.mark.parametrize("size", [40, 176, 5000])
def test_a_file_cut_in_its_header_is_refused(size):
    assert "header" in refusal({NAME: SOURCE[:size]})


def test_an_electrode_may_lie_past_64_kilobytes():
    table = bytes(600 * 128) + SOURCE[FIRST_ELECTRODE : FIRST_ELECTRODE + 128]
    files = {NAME: SOURCE[:5930] + table + SOURCE[5930:]}
    files = changed(
        138, "I", 5930 + len(table), files=changed(entry("LABCOD") + 8, "II", 5930, len(table), files=files)
    )
    assert read(changed(start_of("ORDER"), "4H", *[600] * 4, files=files)).labels == ["Fp1"] * 4


def test_zones_are_found_by_name_however_many_there_are():
    moved = patched(PIECES, NAME, entry("TRIGGER"), b"BRAINIMG" + bytes(8) + SOURCE[entry("TRIGGER") :][:16])
    assert read(moved).notes == read(PIECES).notes


def test_a_damaged_zone_of_notes_costs_only_those():
    reading = read(changed(entry("NOTE") + 12, "I", 0xFFFFFFFF))
    assert [text for *_, text in reading.notes] == ["1", "20"]
    assert "malformed_annotation" in reading.warnings


def test_events_are_beginnings_and_then_ends():
    files = changed(start_of("EVENT B"), "64sI396xI", b"Seizure", 192, 256)
    reading = read(files)
    assert (90.25, 0.25, "Seizure") in reading.notes
    assert "events" in reading.warnings["unconfirmed_layout"]


def test_pieces_that_adjoin_are_one_segment():
    assert read(changed(start_of("TRONCA") + 8, "I", 2560 + 128)).segments == [(0, 1.5), (3590, 0.5)]


def test_pieces_past_the_end_do_not_exist():
    assert read({NAME: SOURCE[: 5930 + 8 * 192]}).segments == [(0, 0.5), (90, 0.25)]


def test_a_list_of_pieces_that_goes_on_after_its_end_is_warned_of():
    reading = read(changed(start_of("TRONCA"), "I", 0))
    assert (reading.segments, "unknown_gap" in reading.warnings) == ([(0, 2)], True)


def test_the_limits_are_those_of_the_signed_samples():
    signal = read(PIECES).description.signals[0]
    limits = signal.digital_min, signal.digital_max, signal.physical_min, signal.physical_max
    assert limits == (-32768, 32767, -3200, 3200)


def test_an_unknown_unit_scale_or_start_is_warned_of():
    reading = read(changed(128, "B", 32, files=changed(FIRST_ELECTRODE + 26, "iih", 7, 7, 55)))
    assert {"unusable_calibration", "unknown_unit", "unknown_start"} <= reading.warnings.keys()
    assert (reading.description.signals[0].unit, reading.timeline.start) == ("", None)
    assert np.isnan(reading.physical[0]).all()


def test_a_viewer_file_is_read_with_a_warning():
    assert ".VWR" in read({"EEG_12.vwr": SOURCE}).warnings["unconfirmed_layout"]
