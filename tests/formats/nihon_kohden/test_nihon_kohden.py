import struct

import numpy as np
import pytest

from eegvault.formats.registry import NotARecordingError
from eegvault.formats.synthetic import placed
from tests.formats.studies import case, companions, patched, read, refusal, without

EEG, LOG, PNT, NAMES = (f"FA0012AB.{end}" for end in ("EEG", "LOG", "PNT", "21E"))
BLOCKS = case("nihon-kohden/several_blocks")
FIRST, SECOND, THIRD = 6142, 8221, 12300  # the blocks' addresses
ENTRY = 0x400 + 18 + 20  # the second's, in their list

EXTENDED_EEG = "DA0034CD.EEG"
EXTENDED = case("nihon-kohden/extended")
EXTENDED_LIST, EXTENDED_BLOCK = 7055, 7119


def u32(number):
    return struct.pack("<I", number)


def two_extended_blocks(entry, error=0):
    """The second is a copy of the first, a minute later."""
    source = EXTENDED[EXTENDED_EEG]
    later = source[EXTENDED_BLOCK:].replace(b"092653", b"092753")
    listed = b"\2\0\0" + struct.pack(entry, EXTENDED_BLOCK) + struct.pack(entry, len(source) + error)[:8]
    return patched(EXTENDED | {EXTENDED_EEG: source + later}, EXTENDED_EEG, EXTENDED_LIST + 17, listed)


@pytest.mark.parametrize(
    ("at", "new", "cause"),
    [
        (0, b"EEG-1300A", "unknown"),
        (0, b"EEG-1200A", "stub"),
        (0x81, bytes(16), "repeat"),
        (0x91, b"\0", "no block"),
        (0x3EE, u32(0x400), "block"),
        (ENTRY, u32(SECOND + 2), "no block"),
        (ENTRY, u32(FIRST), "overlap"),
        (ENTRY, u32(1 << 31), "ends before"),
        (ENTRY + 20, u32(len(BLOCKS[EEG]) + 10), "ends before"),
        (FIRST + 0x1C, u32(1 << 20), "overlap"),
        (SECOND + 0x1A, b"\x64\xc0", "differ"),
        (SECOND + 0x14, b"\xff", "no valid time"),
        (FIRST + 0x26, b"\0", "no electrodes"),
    ],
)
def test_a_doubtful_file_is_refused_with_its_cause(at, new, cause):
    assert cause in refusal(patched(BLOCKS, EEG, at, new))


@pytest.mark.parametrize("device", ["EEG-1100A V01.00", "EEG-2100  V02.00", "QI-403A   V01.00", "DAE-2100D V01.30"])
def test_other_devices_are_read_with_a_warning(device):
    reading = read(patched(patched(BLOCKS, EEG, 0, device.encode()), EEG, 0x81, device.encode()))
    assert reading.description.recording == device
    assert "device" in reading.warnings["unconfirmed_layout"]


@pytest.mark.parametrize(
    ("size", "segments"),
    [
        (SECOND - 15, [(0, 0.99)]),
        (SECOND, [(0, 1)]),
        (SECOND + 3, [(0, 1)]),
        (SECOND + 60, [(0, 1)]),
        (SECOND + 79, [(0, 1)]),
        (SECOND + 79 + 25, [(0, 1), (65, 0.01)]),
        (THIRD + 79, [(0, 1), (65, 2)]),
    ],
)
def test_a_cut_file_is_read_as_far_as_it_goes(size, segments):
    reading = read(BLOCKS | {EEG: BLOCKS[EEG][:size]})
    assert (reading.segments, "missing_records" in reading.warnings) == (segments, True)
    np.testing.assert_array_equal(reading.digital[0], read(BLOCKS).digital[0][: len(reading.digital[0])])


@pytest.mark.parametrize("size", [20, 0x400, FIRST + 50])
def test_a_file_cut_before_its_samples_is_refused(size):
    assert refusal(BLOCKS | {EEG: BLOCKS[EEG][:size]})


def test_bytes_after_the_stated_length_are_no_samples():
    reading = read(BLOCKS | {EEG: BLOCKS[EEG] + bytes(100)})
    assert (reading.description.records.count, "trailing_bytes" in reading.warnings) == (800, True)


def test_a_block_without_frames_is_passed_over():
    assert read(patched(BLOCKS, EEG, SECOND + 0x1C, u32(0))).segments == [(0, 1), (3600, 1)]


def test_a_second_control_block_may_lie_between_the_blocks():
    control = placed(64, {17: b"\1" + u32(THIRD + 64)})
    files = BLOCKS | {EEG: BLOCKS[EEG][:THIRD] + control + BLOCKS[EEG][THIRD:]}
    for at, new in (0x91, b"\2"), (0x92 + 20, u32(THIRD)), (0x400 + 17, b"\2"):
        files = patched(files, EEG, at, new)
    assert read(files).timeline == read(BLOCKS).timeline
    np.testing.assert_array_equal(read(files).digital, read(BLOCKS).digital)


@pytest.mark.parametrize(
    ("clock", "segments"),
    [("092654", [(0, 3), (3600, 1)]), ("082654", [(0, 1), (-3599, 2), (3600, 1)])],
    ids=["adjoining", "set back"],
)
def test_a_block_is_placed_by_its_own_clock(clock, segments):
    reading = read(patched(BLOCKS, EEG, SECOND + 0x17, bytes.fromhex(clock)))
    assert (reading.segments, "overlapping_records" in reading.warnings) == (segments, len(segments) == 3)


def test_the_header_dates_a_lone_block_that_has_no_clock():
    files = case("nihon-kohden/missing_companions")
    assert read(patched(files, EEG, FIRST + 0x14, bytes(6))).timeline.start == read(files).timeline.start
    assert "dates_disagree" in read(patched(files, EEG, 0x40, b"1999")).warnings


@pytest.mark.parametrize("entry", ["<Q16x", "<I18x"])
def test_both_forms_of_the_list_of_extended_blocks_are_read(entry):
    reading = read(two_extended_blocks(entry))
    assert reading.segments == [(0, 2), (60, 2)]
    np.testing.assert_array_equal(reading.digital, np.tile(read(EXTENDED).digital, 2))


@pytest.mark.parametrize("entry", ["<Q16x", "<I18x"])
@pytest.mark.parametrize("error", [-12, 12, 5000, 1 << 30])
def test_an_extended_address_without_a_block_is_refused(entry, error):
    assert "block" in refusal(two_extended_blocks(entry, error))


def test_the_stub_is_never_read_in_place_of_a_lost_extended_block():
    assert "ends before" in refusal(EXTENDED | {EXTENDED_EEG: EXTENDED[EXTENDED_EEG][:6991]})


def test_without_names_the_signals_are_labelled_by_code():
    assert read(without(BLOCKS, NAMES)).labels == ["Code 0", "Code 1", "Code 17", "Code 18", "Events/Markers"]


@pytest.mark.parametrize("name", [NAMES, PNT, LOG])
@pytest.mark.parametrize("content", [b"", b"EEG-1100C V01.00", b"another program's\n" * 200], ids=len)
def test_a_damaged_companion_is_warned_of(name, content):
    reading = read(BLOCKS | {name: content})
    assert name[-4:] in reading.warnings["damaged_companion"]
    assert reading.segments == read(BLOCKS).segments


def test_a_cut_log_gives_its_whole_notes():
    reading = read(BLOCKS | {LOG: BLOCKS[LOG][: 0x414 + 100]})
    assert reading.notes == [(0, None, "REC START"), (66, None, "Photic 14 Hz")]
    assert "malformed_annotation" in reading.warnings


def test_a_note_without_a_clock_lies_by_recorded_time():
    assert read(patched(BLOCKS, LOG, 0x414 + 45 + 26, bytes(14))).notes == read(BLOCKS).notes


def test_a_character_may_be_split_between_a_note_and_its_twin():
    text = ("x" * 19 + "ü" + "y" * 9).encode()
    files = patched(patched(BLOCKS, LOG, 0x414 + 90, text[:20]), LOG, 1179 + 0x14 + 90, text[20:])
    assert read(files).notes[-1][2] == text.decode()


@pytest.mark.parametrize(
    ("word", "encoding", "sex"),
    [
        ("Weibl.", "cp1252", "F"),
        ("Mujer", "cp1252", "F"),
        ("男", "gbk", "M"),
        ("女", "cp932", "F"),
        ("?", "ascii", None),
    ],
)
def test_the_sex_is_in_the_language_of_the_site(word, encoding, sex):
    assert read(patched(BLOCKS, PNT, 0x64A, word.encode(encoding) + b"\0")).patient.sex == sex


def test_text_in_another_code_page_is_warned_of():
    assert "unknown_code_page" in read(patched(BLOCKS, PNT, 0x62E, "王伟\0".encode("gbk"))).warnings


def test_newer_files_are_companions_and_video_is_not():
    files = BLOCKS | {f"fa0012ab.{end}": b"x" for end in ("EVT", "vf2", "m2t", "pdf", "edf")} | {"FA0012AC.LOG": b"x"}
    assert companions(files) == {EEG: [NAMES, LOG, PNT, "fa0012ab.EVT", "fa0012ab.vf2"]}


def test_a_study_whose_stem_differs_only_in_case_keeps_its_own_patient():
    assert companions(BLOCKS | {"fa0012ab.EEG": BLOCKS[EEG]}) == {EEG: [NAMES, LOG, PNT]}


@pytest.mark.parametrize("name", [PNT, LOG])
def test_a_companion_alone_is_no_recording(name):
    with pytest.raises(NotARecordingError):
        read({name: BLOCKS[name]})


def test_the_data_file_is_known_under_any_name():
    assert read({"copy.bak": BLOCKS[EEG]}).segments == read(BLOCKS).segments
