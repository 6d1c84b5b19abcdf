"""Any bytes are refused with a cause, or give a sound description whose parts restore them exactly."""

import json
import math
import pickle
import re
import tracemalloc
from dataclasses import astuple

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from eegvault.formats.description import UnreadableStudyError
from eegvault.formats.layout import plan_layout
from eegvault.formats.registry import NotARecordingError
from tests.formats.expected import CASES
from tests.formats.studies import claims, files_in, read

FORMATS = sorted(path.name for path in CASES.iterdir() if path.is_dir())
STUDIES = {format: [files_in(folder) for folder in sorted((CASES / format).iterdir())] for format in FORMATS}
MOST_BYTES = 16 << 20  # the studies have a few kilobytes

WORDS = st.sampled_from(
    [
        *(
            b"",
            b"0",
            b"-1",
            b"1",
            b"2",
            b"212",
            b"4097",
            b"1e-99",
            b"1e99",
            b"nan",
            b"9" * 18,
            b"9" * 400,
            b"0,5",
            b"~",
        ),
        *(
            b"\n",
            b"=",
            b"[",
            b"/",
            b"..",
            "²".encode(),
            "٣".encode(),
            b"99991231235959999999",
            b"VECTORIZED",
            b"\xff\xfe",
        ),
    ]
)
BYTES = st.binary(min_size=1, max_size=4) | st.sampled_from([b"\0", bytes(4), b"\xff" * 4, b"\xff\xff\xff\x7f"])


@st.composite
def mutated(draw, content):
    """Most changes hit a word of a text, or a field of a binary header: a byte that is not 0, or one beside it."""
    kind = draw(st.sampled_from(["field"] * 6 + ["cut", "repeat", "raw"]))
    is_text = b"\0" not in content
    spots = [match.span() for match in re.finditer(rb"[\w.]+" if is_text else rb"[^\0]{1,2}", content[:8400])]
    if kind == "raw" or not spots:
        return content[: draw(st.sampled_from([0, 32, 200]))] + draw(st.binary(max_size=300))
    start, stop = spots[min(draw(st.integers(0, len(spots) - 1)), draw(st.integers(0, 400)))]
    if kind == "cut":
        return content[: draw(st.integers(0, len(content)))]
    if kind == "repeat":
        return content[: stop + draw(st.integers(0, 80))] + content[start:]
    if is_text:
        return content[:start] + draw(WORDS | BYTES) + content[stop:]
    new, start = draw(BYTES), start + draw(st.integers(0, 3))
    return content[:start] + new + content[start + len(new) :]


@st.composite
def damaged(draw, format):
    files = dict(draw(st.sampled_from(STUDIES[format])))
    for name in draw(st.lists(st.sampled_from(sorted(files)), min_size=1, max_size=3)):
        files[name] = draw(mutated(files[name]))
    return files


def assert_sound(reading):
    description, timeline, records = reading.description, reading.timeline, reading.description.records
    assert [len(digital) for digital in reading.digital] == [records.count * width for width in records.slots]
    assert sum(segment.records for segment in timeline.segments) == records.count
    assert all(segment.records for segment in timeline.segments) or len(timeline.segments) == 1
    assert [at for at, _ in records.breaks] == sorted({at for at, _ in records.breaks if 0 < at < records.count})
    calibrated = [signal for signal in description.signals if not math.isnan(signal.gain)]
    values = [*map(astuple, [*calibrated, *timeline.segments, *timeline.annotations]), description.recording]
    json.dumps([values, plan_layout(description).to_json()], allow_nan=False, ensure_ascii=False).encode()
    assert reading.patient.sex in (None, "F", "M")
    pickle.dumps(description)


def check(files):
    found = claims(files)
    named = {name for claim in found for data, others in claim.data.items() for name in (data, *others)}
    assert named | {name for claim in found for name in claim.orphans} <= files.keys()
    for name in {data for claim in found for data in claim.data} or files:
        try:
            assert_sound(read(files, name))
        except (UnreadableStudyError, NotARecordingError) as error:
            assert not re.search("Quillfeather|FA0012AB|EEG_12|Fp1", str(error))


@pytest.mark.parametrize("format", FORMATS)
@pytest.mark.parametrize("examples", [60, pytest.param(300, marks=pytest.mark.slow)])
def test_a_damaged_study_is_refused_or_restores_exactly_in_bounded_memory(format, examples):
    @settings(max_examples=examples)
    @given(damaged(format))
    def run(files):
        tracemalloc.start()
        try:
            check(files)
            assert tracemalloc.get_traced_memory()[1] < MOST_BYTES
        finally:
            tracemalloc.stop()

    run()
