"""Which files belong together, in the ways that the formats share."""

import numpy as np
import pytest

from eegvault.errors import SourceError, StoreError
from eegvault.formats import registry
from eegvault.formats.study import MOST_COMPANION_BYTES, Claim, File, Folder, Study
from tests.formats.studies import as_file, case, claims, companions, edited, read, refusal, without
from tests.formats.writers import write

SAMPLES = np.arange(600, dtype=np.int16).reshape(3, 200)
WITH_HEADERS = ["BrainVision", "Persyst", "WFDB"]


def written(format, samples=SAMPLES):
    """The files, and the names of the data file and the header."""
    files = write(format, samples)
    return files, *list(files)[:2]


@pytest.mark.parametrize("format", WITH_HEADERS)
@pytest.mark.parametrize("path", ["C:\\EEG\\{}", "../../{}", "/etc/{}"])
def test_only_the_last_step_of_a_path_counts_in_any_case(format, path):
    files, data, header = written(format)
    reading = read(edited(files, header, (data.encode(), path.format(data.upper()).encode())))
    np.testing.assert_array_equal(reading.digital, SAMPLES)
    assert not reading.warnings


@pytest.mark.parametrize("format", ["BrainVision", "Persyst"])
def test_a_renamed_study_is_read_with_a_warning_and_stays_incomplete(format):
    files = {name.replace("study", "Jörg 1.2"): content for name, content in write(format, SAMPLES).items()}
    assert list(read(files).warnings) == ["renamed_file"]
    assert [claim.complete for claim in claims(files) if claim.data] == [False]


@pytest.mark.parametrize("format", WITH_HEADERS)
def test_companions_without_their_data_file_are_orphans(format):
    files, data, _ = written(format)
    assert claims(without(files, data)) == [Claim(orphans=tuple(without(files, data)), complete=False)]


@pytest.mark.parametrize("format", WITH_HEADERS)
def test_of_two_headers_that_of_the_data_files_stem_is_read(format):
    files, data, header = written(format)
    copy = header.replace("study", "a copy")
    files[copy] = files[header].replace(b"E1", b"other")
    assert copy in companions(files)[data]
    assert (read(files).labels[0], list(read(files).warnings)) == ("E1", ["several_headers"])


@pytest.mark.parametrize(("format", "size"), [("BrainVision", 60), ("BrainVision", 0), ("Persyst", 45), ("WFDB", 9)])
def test_a_damaged_header_keeps_its_data_file_to_be_stored_verbatim(format, size):
    files, _, header = written(format)
    assert "header" in refusal(files | {header: files[header][:size]})


@pytest.mark.parametrize("format", WITH_HEADERS)
def test_a_header_beyond_the_limit_keeps_its_data_file_and_is_not_read_whole(format):
    files, data, header = written(format)

    def read_head(start, stop):
        assert stop < 1 << 20
        return files[header][start:stop]

    huge, samples = File(header, MOST_COMPANION_BYTES + 1, read_head), as_file(data, files[data])
    assert [claim.data for claim in registry.claims(header, Folder.of([huge, samples]))] == [{data: (header,)}]
    with pytest.raises(SourceError, match="32 MB"):
        registry.describe(Study(samples, [huge]))


@pytest.mark.parametrize("name", ["study.lay", "study.hea", "study.vhdr"])
@pytest.mark.parametrize(
    "content",
    [b"#!MC 1410\n$!VarSet |LFDSFN1| = 'study.dat'\n", b"width 16\nheight 16\n", b"[FileInfo]\nA=1", bytes(range(256))],
    ids=len,
)
def test_another_programs_file_claims_nothing(name, content):
    assert claims({name: content, "study.dat": bytes(64)}) == [Claim()]


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("a.lay", b"[FileInfo]\nFile=a.edf\nFileType=EDF\n"),
        ("a.lay", b"[FileInfo]\nFile=a.erd\nFileType=XLTEK\nWaveformCount=4\n"),
        ("a.lay", b"[FileInfo]\nFile=a.trc\nFileType=Interleaved\nHeaderLength=5930\n"),
        ("a.hea", b"a 1 1\na.edf 16x256+512 200\n"),
        ("a.hea", b"a 1 1\na.rec 16x256+512 200\n"),
    ],
)
def test_a_header_for_another_vendors_file_claims_nothing(name, content):
    others = {f"a.{end}": bytes(64) for end in ("edf", "erd", "trc", "rec", "dat")}
    assert claims(others | {name: content}) == [Claim()]


def test_another_formats_eeg_file_gains_no_log():
    assert companions(write("BrainVision", SAMPLES) | {"study.log": b"x"}) == {
        "study.eeg": ["study.vhdr", "study.vmrk"]
    }


@pytest.mark.parametrize("format", WITH_HEADERS)
def test_only_the_header_is_read_to_find_a_study(format):
    files, _, header = written(format)
    reads = []
    claims(files | {"study.avi": bytes(64), "other.dat": bytes(64)}, reads)
    assert [name for name, *_ in reads] == [header]


@pytest.mark.parametrize("anchor", ["a.vhdr", "a.lay", "a.hea", "a.eeg"])
@pytest.mark.parametrize("error", [StoreError, SourceError])
def test_an_error_of_reading_passes(anchor, error):
    def fail(start, stop):
        raise error("the share is gone")

    with pytest.raises(error, match="gone"):
        list(registry.claims(anchor, Folder.of([File(anchor, 100, fail), File("a.log", 100, fail)])))


@pytest.mark.parametrize("format", WITH_HEADERS)
def test_samples_that_begin_like_an_edf_file_are_read_by_their_header(format):
    samples = np.zeros((3, 200), np.int16)
    samples[0, 0] = ord("0")
    np.testing.assert_array_equal(read(write(format, samples)).digital, samples)


def test_a_signature_outweighs_a_header():
    files, data, _ = written("WFDB")
    assert read(files | {data: case("micromed/notes")["EEG_12.TRC"]}).description.format == "Micromed"
