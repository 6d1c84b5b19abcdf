import contextlib
from unittest import mock

import numpy as np
import pyedflib
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from eegvault.errors import ArgumentError, SourceError
from eegvault.formats import layout
from eegvault.formats.edf.fields import GENERAL_WIDTHS, SIGNAL_WIDTHS
from eegvault.formats.layout import Layout
from eegvault.formats.parts import join, parts, split
from tests.formats.edf.editing import annotated, bare_header, edit, regular
from tests.formats.edf.reading import READABLE, case, read

budgets = st.fixed_dictionaries(
    {
        "PART_BYTES": st.sampled_from([40, 333, 2000, 1 << 25]),
        "CHUNK_SAMPLES": st.sampled_from([3, 16, 1 << 15]),
    }
)


def read_plainly(data, widths, records, annotations, sample_bytes):
    """The samples of each data signal and all other bytes, one sample at a time."""
    position = 256 * (len(widths) + 1)
    samples, leftover = (
        {i: [] for i in range(len(widths)) if i not in annotations},
        bytearray(data[:position]),
    )
    for index, width in list(enumerate(widths)) * records:
        for _ in range(width):
            value = data[position : position + sample_bytes]
            position += sample_bytes
            if index in annotations:
                leftover += value
            else:
                samples[index].append(int.from_bytes(value, "little", signed=True))
    return list(samples.values()), leftover + data[position:]


@settings(max_examples=150)
@given(
    widths=st.lists(st.sampled_from([0, 1, 2, 7, 9, 16, 67]), min_size=1, max_size=6).filter(any),
    records=st.sampled_from([0, 1, 2, 5, 13, 131]),
    annotations=st.sets(st.integers(0, 5), max_size=3),
    tail=st.integers(0, 1),
    bdf=st.booleans(),
    budget=budgets,
)
def test_parts_hold_what_a_plain_reading_finds(widths, records, annotations, tail, bdf, budget):
    body = np.random.default_rng(0).bytes(sum(widths) * records * (2 + bdf) + tail)
    data = bare_header(widths, records, annotations=annotations, bdf=bdf) + body
    if len(body) > 100 * budget["PART_BYTES"]:
        budget["PART_BYTES"] = len(body) // 100
    with mock.patch.multiple(layout, **budget):
        reading = read(data)
    samples, leftover = read_plainly(data, widths, records, annotations, 2 + bdf)
    assert [row.tolist() for row in reading.digital] == samples
    assert reading.leftover == leftover


@st.composite
def damaged_files(draw):
    numbers = st.sampled_from([b"", b"0", b"1", b"-1", b"3", b"1e9", b"9999", b",5", b"1e308", b"99999999"])
    data = case(
        draw(st.sampled_from([name for name in READABLE if len(case(name)) < 9999 and name != "nul_padding.edf"]))
    )
    for signal, widths in ((0, SIGNAL_WIDTHS), (None, GENERAL_WIDTHS)):
        names = draw(st.lists(st.sampled_from(list(widths)), max_size=3))
        data = edit(data, signal, **{name: draw(numbers | st.binary(max_size=8))[: widths[name]] for name in names})
    start = draw(st.integers(0, len(data)))
    return data[:start] + draw(st.binary(max_size=20)) + data[start + draw(st.sampled_from([0, 1, 20, 9999])) :]


@settings(max_examples=400)
@given(data=damaged_files() | st.binary(max_size=600), budget=budgets, exact_apart=st.booleans())
def test_any_bytes_join_exactly_or_are_refused_with_a_cause(data, budget, exact_apart):
    with mock.patch.multiple(layout, **budget):
        try:
            reading = read(data, exact_apart=exact_apart)
        except SourceError as refusal:
            assert len(str(refusal).split()) > 4
        else:
            samples = sum(len(row) for row in reading.digital)
            assert samples * reading.header.sample_bytes + len(reading.leftover) == len(data)


@settings(max_examples=100)
@given(
    st.lists(
        st.lists(
            st.sampled_from([b"+1", b"-", b"9" * 5, b".", b"e", b"|", b"||", b"\x15", b"\0", b"\xff", b" "]),
            max_size=20,
        )
    )
)
def test_any_annotation_bytes_give_segments_that_hold_every_record(blocks):
    timeline = read(annotated([b"".join(block) for block in blocks])).timeline
    assert sum(segment.records for segment in timeline.segments) == len(blocks)
    assert timeline.segments[0].start == 0


def test_a_stored_layout_keeps_its_parts():
    group = {"name": "3hz", "signals": [0, 2], "samples_per_record": 3, "rate": 3.0, "length": 6}
    stored = Layout.from_json(
        {
            "size": 1059,
            "sample_bytes": 2,
            "data_offset": 1024,
            "records": 2,
            "samples_per_record": [3, 2, 3],
            "groups": [group | {"chunk_shape": [2, 2], "shard_shape": [2, 4], "exact": False}],
            "records_per_part": None,
            "annotation_bytes_per_part": 3,
            "tail_bytes_per_part": 2,
        }
    )
    assert [(part.shard, part.ranges) for part in parts(stored)] == [
        (None, ((0, 1024),)),
        (0, ((1024, 1033), (1034, 1042), (1050, 1052))),
        (1, ((1033, 1034), (1042, 1048), (1052, 1056))),
        (None, ((1048, 1050),)),
        (None, ((1056, 1058),)),
        (None, ((1058, 1059),)),
    ]


def test_the_most_signals_that_a_header_can_hold_join_exactly(monkeypatch):
    monkeypatch.setattr(layout, "PART_BYTES", 50_000)
    samples = np.random.default_rng(0).integers(-99, 99, (9999, 5), np.int16)
    np.testing.assert_array_equal(read(bare_header([5] * 9999, 1) + samples.tobytes()).digital, samples)


def test_pieces_of_the_wrong_size_or_type_are_refused():
    data = regular()
    plan = read(data).layout
    part = parts(plan)[1]
    arrays, leftover = split(plan, part, data[1024:])
    with pytest.raises(ArgumentError, match="source's bytes"):
        split(plan, part, data[1025:])
    with pytest.raises(ArgumentError, match="left-over bytes"):
        join(plan, part, arrays, leftover[1:])
    for wrong in ({}, {"50hz": arrays["50hz"].T}, {"50hz": arrays["50hz"].astype(np.int32)}):
        with pytest.raises(ArgumentError, match="group 50hz"):
            join(plan, part, wrong, leftover)


@pytest.mark.parametrize("folder", ["reader-tests", "corpus"])
def test_real_files_join_exactly_and_agree_with_pyedflib(folder, data, monkeypatch):
    monkeypatch.setattr(layout, "PART_BYTES", 300_000)
    files, compared = sorted((data / folder).rglob("*.?df")), 0
    for file in files:
        reading = read(file.read_bytes())
        assert len(reading.timeline.segments) == 1
        with contextlib.suppress(OSError), pyedflib.EdfReader(str(file)) as peer:
            assert_agreement(reading, peer)
            compared += 1
    assert compared > len(files) / 2


def assert_agreement(reading, peer):
    assert [signal.label for signal in reading.signals] == peer.getSignalLabels()
    for row, (signal, digital) in enumerate(zip(reading.signals, reading.digital, strict=True)):
        assert np.array_equal(peer.readSignal(row, digital=True), digital)
        assert np.allclose(peer.readSignal(row, 0, 1), digital[0] * signal.gain + signal.offset)
        assert peer.getSampleFrequency(row) == pytest.approx(reading.header.rate(signal))
    assert reading.header.start == peer.getStartdatetime().replace(microsecond=0)
    ours = sorted(
        (round(n.onset, 6), -1 if n.duration is None else n.duration, n.text) for n in reading.timeline.annotations
    )
    assert ours == sorted(
        (round(onset, 6), duration, text) for onset, duration, text in zip(*peer.readAnnotations(), strict=True) if text
    )
