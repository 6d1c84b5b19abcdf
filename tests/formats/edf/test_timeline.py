import itertools
import tracemalloc
from dataclasses import astuple

import pytest

from eegvault.errors import SourceError
from eegvault.formats.description import Annotation
from eegvault.formats.edf import timeline
from eegvault.formats.edf.header import read_header
from eegvault.formats.edf.timeline import read_timeline
from tests.formats.edf.editing import annotated, bare_header
from tests.formats.edf.reading import case, read


@pytest.mark.parametrize("piece_bytes", [1 << 20, 3])
@pytest.mark.parametrize("bdf", [False, True])
@pytest.mark.parametrize(
    ("block", "annotations", "warning"),
    [
        (b"+0||Note|", [(0, None, "Note")], None),
        (b"+0||+0.5|", [(0, None, "+0.5")], None),
        (b"+0||\0+0.5\x15|A||B|", [(0.5, None, "A"), (0.5, None, "B")], None),
        (b"+0||\0\0\0+5e-1|A|", [(0.5, None, "A")], None),
        (b"+0||\0+0,5\x151,5|A|", [(0.5, 1.5, "A")], "decimal_comma"),
        (b"+0||\0+0.5\x15-1|A|", [(0.5, None, "A")], "malformed_duration"),
        (b"+0||\0+1e99|A|\0+0.5|B|", [(0.5, None, "B")], "malformed_annotation"),
        (b"+0||\x005|Stale|", [], "malformed_annotation"),
        (b"+0||+0.5|Cut", [], "malformed_annotation"),
        (b"+0||\0\0\0tale|", [], "dirty_annotation_padding"),
        (b"+0||+0.1|+2|+0.2|B|", [(0.1, None, "+2"), (0.2, None, "B")], "unseparated_annotations"),
    ],
)
def test_annotation_lists_are_read_leniently(block, annotations, warning, bdf, piece_bytes, monkeypatch):
    monkeypatch.setattr(timeline, "_PIECE_BYTES", piece_bytes)
    reading = read(annotated([block], bdf=bdf))
    assert [astuple(note) for note in reading.timeline.annotations] == annotations
    assert reading.warnings - {"unseparated_annotations"} == {warning} - {None, "unseparated_annotations"}


@pytest.mark.parametrize(
    ("times", "segments"),
    [
        ([b"+0||", b"+1.04||", b"+2||"], [(0, 3, 3)]),
        ([b"+0||", b"+1.1||", b"+2.1||"], [(0, 1, 1), (1.1, 2, 2)]),
        ([b"+0||", b"+1.03||", b"+2.06||"], [(0, 2, 2), (2.06, 1, 1)]),
        ([b"", b"+1.5||", b"", b"+9.5||"], [(0, 3, 3), (9, 1, 1)]),
        ([b"0||", b"+5,5||   ", b"+6.5|"], [(0, 1, 1), (5.5, 2, 2)]),
        ([b"+0||", b"+0||", b"+0||"], [(0, 3, 3)]),
        ([b"+0||", b"7|", b"+2||"], [(0, 3, 3)]),
        ([], [(0, 0, 0)]),
    ],
)
def test_a_segment_opens_where_a_record_is_over_half_a_sample_off(times, segments):
    assert [astuple(segment) for segment in read(annotated(times)).timeline.segments] == segments


def test_lists_that_run_through_narrow_records_are_annotations_and_not_gaps():
    stream = b"+16.5\x14Bolus\x14\0+27\x14Cut\x14\0".ljust(60, b"\0")
    reading = read(annotated([stream[i : i + 2] for i in range(0, 60, 2)], width=1))
    assert reading.timeline.annotations == (Annotation(16.5, None, "Bolus"), Annotation(27, None, "Cut"))
    assert (len(reading.timeline.segments), reading.warnings) == (1, {"annotations_span_records"})


def test_left_over_bytes_may_arrive_in_any_portions():
    reading = read(case("annotations_several.edf"))
    assert read_timeline(reading.header, (bytes([byte]) for byte in reading.leftover)) == reading.timeline


def test_left_over_bytes_that_end_early_are_an_error():
    reading = read(case("gaps.edf"))
    with pytest.raises(SourceError, match="end before"):
        read_timeline(reading.header, [reading.leftover[:-1]])


@pytest.mark.parametrize("filler", [b"\0", b"\xcd"])
def test_a_huge_annotation_signal_is_read_in_bounded_memory(filler):
    head = bare_header([25_000_000], 1, annotations=[0])
    header = read_header(lambda start, stop: head.ljust(stop)[start:], len(head) + 50_000_000)
    pieces = itertools.chain([head], itertools.repeat(filler * 10**6, 49), [b"\0+1\x14Last\x14".ljust(10**6, b"\0")])
    tracemalloc.start()
    annotations = read_timeline(header, pieces).annotations
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert annotations == (Annotation(1, None, "Last"),)
    assert peak < 10_000_000


@pytest.mark.parametrize(
    ("duration", "step", "pause", "records"),
    [("0.3333", 1 / 3, 0, [2000]), ("0.6667", 2 / 3, 0, [2000]), ("0.3333", 1 / 3, 0.03, [1900, 100])],
)
def test_a_rounded_record_duration_makes_no_gap_and_hides_none(duration, step, pause, records):
    times = (record * step + pause * (record >= 1900) for record in range(2000))
    source = read(annotated([f"+{time:.7f}||".encode() for time in times], duration=duration))
    assert [segment.records for segment in source.timeline.segments] == records
    assert "rounded_record_duration" in source.warnings


def test_a_round_record_duration_is_meant_and_drift_from_it_opens_segments():
    source = read(annotated([f"+{record * 0.2501:.4f}||".encode() for record in range(200)], duration="0.25"))
    assert len(source.timeline.segments) == 2
