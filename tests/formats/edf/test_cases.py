import hashlib
import math

import pytest

from eegvault.errors import SourceError
from eegvault.formats import layout
from eegvault.formats.registry import NotARecordingError
from tests.formats.edf.reading import EXPECTED, READABLE, case, header_of, read


@pytest.mark.parametrize("part_bytes", [layout.PART_BYTES, 700, 150])
@pytest.mark.parametrize("name", READABLE)
def test_an_odd_file_reads_as_expected_and_joins_exactly(name, part_bytes, monkeypatch):
    monkeypatch.setattr(layout, "PART_BYTES", part_bytes)
    reading, expected = read(case(name)), EXPECTED[name]
    for signal, digital, wanted in zip(reading.signals, reading.digital, expected["signals"], strict=True):
        first = float(digital[0]) * signal.gain + signal.offset if len(digital) else math.nan
        assert wanted == {
            "label": signal.label,
            "rate": pytest.approx(reading.header.rate(signal)),
            "samples": len(digital),
            "sha256": hashlib.sha256(digital.astype("<i4")).hexdigest(),
            "first_physical": None if math.isnan(first) else pytest.approx(first, rel=1e-10),
        }
    timeline = reading.timeline
    assert (timeline.start and timeline.start.isoformat()) == expected["start"]
    assert [[note.onset, note.duration, note.text] for note in timeline.annotations] == expected["annotations"]
    whole = [[0, pytest.approx(reading.header.records * reading.header.record_duration)]]
    assert [[segment.start, segment.duration] for segment in timeline.segments] == (expected["segments"] or whole)
    assert sum(segment.records for segment in timeline.segments) == reading.header.records


@pytest.mark.parametrize(
    ("name", "error", "cause"),
    [
        ("empty.edf", NotARecordingError, "empty file"),
        ("all_zero.edf", NotARecordingError, "nothing but zero bytes"),
        ("html_page.edf", NotARecordingError, "an HTML page"),
        ("zip_archive.edf", NotARecordingError, "a zip archive"),
        ("header_cut_early.edf", SourceError, "ends inside the general header"),
        ("signal_count_absurd.edf", SourceError, "more signals than the file can hold"),
        ("record_size_absurd.edf", SourceError, "far larger than the file"),
        ("record_size_negative.edf", SourceError, "negative number of samples"),
    ],
)
def test_an_unreadable_file_is_refused_with_its_cause(name, error, cause):
    with pytest.raises(SourceError, match=cause) as refusal:
        header_of(case(name))
    assert refusal.type is error
