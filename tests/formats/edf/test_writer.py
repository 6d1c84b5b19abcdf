import math
import re
from dataclasses import replace
from datetime import datetime, timedelta

import numpy as np
import pyedflib
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from eegvault.errors import ArgumentError
from eegvault.formats.description import Annotation, Patient
from eegvault.formats.edf import clip_samples
from eegvault.formats.edf.clips import plan_clips
from eegvault.formats.edf.writer import plan_file, write_file
from eegvault.pipeline.export.deidentifying import deidentify
from tests.formats.edf.editing import bare_header, edit, regular
from tests.formats.edf.reading import READABLE, case, read

HARMLESS = {
    "blank_label",
    "duplicate_label",
    "irregular_number",
    "inverted_calibration",
    "anonymised_start",
    "annotation_outside_data",
}


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("clips") / "clip.edf"


def written(source, clip):
    def samples(spans):
        return [source.digital[index][start:stop] for index, start, stop in spans]

    return b"".join(write_file(plan_file(clip, samples), samples))


def export(source, path, *, steps=1e-6, **span):
    """Reads back each clip, once pyedflib has found the source's samples, rates and calibration in it."""
    results = []
    for clip in plan_clips(source.description, source.timeline, **span):
        path.write_bytes(written(source, clip))
        with pyedflib.EdfReader(str(path)) as peer:
            assert peer.filetype in (pyedflib.FILETYPE_EDFPLUS, pyedflib.FILETYPE_BDFPLUS)
            assert peer.annotations_in_file == len(clip.annotations)
            for row, signal in enumerate(clip.signals):
                original = source.signals[signal.index]
                rate = source.header.rate(original)
                digital = source.digital[signal.index][signal.samples.start :][: round(clip.duration * rate)]
                assert peer.getSampleFrequency(row) == pytest.approx(rate)
                np.testing.assert_array_equal(peer.readSignal(row, digital=True), digital)
                error = peer.readSignal(row) - (digital * original.gain + original.offset)
                assert abs(error).max() <= steps * abs(original.gain)
        results.append(read(path.read_bytes()))
        assert results[-1].warnings <= HARMLESS
    return results


def usable(source):
    return [i for i, s in enumerate(source.signals) if source.header.rate(s) and not math.isnan(s.gain)]


@pytest.mark.parametrize("name", [name for name in READABLE if usable(read(case(name)))])
def test_an_odd_file_gives_a_valid_clip_for_each_segment(name, path):
    source = read(case(name))
    clips = export(source, path, signals=usable(source))
    segments = [segment for segment in source.timeline.segments if segment.records]
    assert [clip.timeline.segments[0].duration for clip in clips] == [s.duration for s in segments]
    if clips:
        assert clips[0].timeline.start == source.timeline.start


def test_real_recordings_give_valid_clips(data, path):
    files = [*data.glob("reader-tests/*.?df"), *data.glob("corpus/[hirs]*/*.?df")]
    sources = (read(file.read_bytes()) for file in files)
    clips = [export(s, path, signals=usable(s), start=0.3, stop=2.7) for s in sources if usable(s)]
    assert len(clips) > 20
    assert all(len(each) == 1 for each in clips)


@pytest.mark.parametrize("bdf", [False, True])
def test_a_clip_has_the_samples_start_and_annotations_of_its_span(bdf, path, monkeypatch):
    monkeypatch.setattr(clip_samples, "BLOCK_BYTES", 1000)
    notes = [(0, 1, "over"), (1, 5, "lasting"), (3, None, "闭眼\nÖdem"), (7.25, 0, "next")]
    source = read(regular(bdf=bdf, rate=256, seconds=10, annotations=notes))
    [clip] = export(source, path, signals=[1], start=2.5, stop=7.25)
    np.testing.assert_array_equal(clip.digital, [source.digital[1][640:1856]])
    assert clip.timeline.start == source.timeline.start + timedelta(seconds=2.5)
    assert clip.timeline.annotations == (Annotation(-1.5, 5, "lasting"), Annotation(0.5, None, "闭眼\nÖdem"))


def test_a_span_across_a_gap_gives_a_clip_on_each_side(path):
    source = read(regular(gaps={2: 10}))
    before, after = export(source, path, start=1, stop=13)
    np.testing.assert_array_equal(before.digital[0], source.digital[0][50:100])
    np.testing.assert_array_equal(after.digital[0], source.digital[0][100:150])
    assert after.timeline.start - before.timeline.start == timedelta(seconds=11)


@pytest.mark.parametrize(("start", "stop"), [(3, 9), (-5, 0), (14, math.inf), (1.01, 1.01), (1.5, 1)])
def test_a_span_without_samples_gives_no_clip(start, stop):
    source = read(regular(gaps={2: 10}))
    assert plan_clips(source.description, source.timeline, start=start, stop=stop) == []


@settings(max_examples=60)
@given(
    name=st.sampled_from(["rates_mixed.edf", "rate_not_integer.edf", "single_long_record.edf", "subsecond_start.edf"]),
    start=st.floats(0, 0.7),
    length=st.floats(0.001, 3),
)
def test_a_clip_covers_its_span_and_starts_at_its_first_sample(name, start, length, path):
    source = read(case(name))
    span = {"start": start, "stop": start + length}
    [clip], [result] = plan_clips(source.description, source.timeline, **span), export(source, path, **span)
    assert start - 1 < clip.onset <= start + 1e-7
    assert clip.onset + clip.duration >= min(start + length, source.timeline.segments[0].duration) - 1e-7
    assert clip.signals[0].samples.start == pytest.approx(clip.onset * source.header.rate(source.signals[0]))
    assert result.timeline.start == source.timeline.start + timedelta(seconds=clip.onset)


@pytest.mark.parametrize("bdf", [False, True])
@pytest.mark.parametrize(
    "limits",
    [
        {"digital_min": 100, "digital_max": -100},
        {"digital_min": -10, "digital_max": 10},
        {"digital_min": -2047.5, "digital_max": 2047.5},
        {"digital_min": 0, "digital_max": 99999999, "physical_min": 0, "physical_max": 99999999},
        {"digital_min": -7, "digital_max": 6, "physical_min": "-3,2e-3", "physical_max": "1.7E-03"},
        {"physical_min": "-123E-12", "physical_max": ".1234567"},
    ],
)
def test_invalid_limits_are_restated_with_the_same_calibration(limits, bdf, path):
    assert export(read(edit(regular(bdf=bdf), 0, **limits)), path)


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("physical_min_equals_max.edf", "'EEG Fp2' has no calibration"),
        ("signal_without_samples.edf", "'Unused' has no rate"),
        ("zero_duration_with_signal.edf", "'Checksum' has no rate"),
        ("annotations_only.edf", "1 to 639 signals"),
    ],
)
def test_a_signal_that_cannot_be_valid_is_refused_by_name(name, message):
    source = read(case(name))
    with pytest.raises(ArgumentError, match=message):
        plan_clips(source.description, source.timeline)


def test_limits_widen_to_enclose_the_samples_where_that_is_exact(path):
    [clip] = export(read(edit(regular(), 0, digital_min=-10, digital_max=10)), path)
    assert clip.signals[0].digital_min <= clip.digital[0].min() < -10
    assert clip.signals[0].digital_max >= clip.digital[0].max() > 10


def test_impossible_limits_without_an_exact_restatement_get_a_near_one(path):
    limits = {"digital_min": -1000003, "digital_max": 1000033, "physical_min": -7, "physical_max": 9}
    assert export(read(edit(regular(), 0, **limits)), path, steps=0.1)


def test_a_calibration_that_no_header_can_state_is_refused_by_name(path):
    limits = {
        "digital_min": -9999999,
        "digital_max": 99999999,
        "physical_min": 1000.5,
        "physical_max": 1000.507,
    }
    with pytest.raises(ArgumentError, match="calibration of 'Fp1'"):
        export(read(edit(regular(), 0, **limits)), path)


def test_a_record_duration_that_fills_its_field_is_kept(path):
    [clip] = export(read(bare_header([1], 3, duration=".0039062") + bytes(6)), path)
    assert clip.header.record_duration == 0.0039062


def test_a_record_too_large_for_other_readers_is_cut_up(path):
    [clip] = export(read(bare_header([3_000_000] * 2, 1) + bytes(12_000_000)), path)
    assert clip.header.records > 1


@pytest.mark.parametrize(
    ("patient", "expected"),
    [
        ("P-17 f 02-May-1951 Zoë_Groß", "P-17 F 02-MAY-1951 Zoe_Gross"),
        ("P-17 M 31-FEB-1951 Al", "X X X P-17_M_31-FEB-1951_Al"),
        ("P-17 M X", "P-17 M X X"),
        ("患者 Jo", "X X X ??_Jo"),
        ("", "X X X X"),
    ],
)
def test_the_patient_field_is_made_valid_and_keeps_what_it_can(patient, expected, path):
    [clip] = export(read(edit(regular(), patient=patient)), path)
    assert clip.header.patient == expected


@settings(max_examples=60)
@given(words=st.lists(st.sampled_from([b"X", b"M", b"Startdate", b"1-jan-2020", b"\xb5\t", b"w" * 27, b""])))
def test_any_texts_in_the_header_give_a_valid_clip(words, path):
    text = b" ".join(words)[:80]
    source = edit(edit(regular(), patient=text, recording=text), 0, label=text[:16], transducer=text)
    assert export(read(source), path)


@pytest.mark.parametrize("name", ["header_latin1.edf", "header_shift_jis.edf"])
def test_microvolts_stay_microvolts(name, path):
    [clip] = export(read(case(name)), path)
    assert clip.signals[-1].unit == "uV"


def test_a_start_that_other_readers_refuse_stays_as_text(path):
    [clip] = export(read(regular(start=datetime(1899, 12, 30))), path)
    assert clip.timeline.start is None
    assert "Start:1899-12-30T00:00:00" in clip.header.recording.split()


@pytest.mark.parametrize(
    ("span", "expected"),
    [
        ({}, [["early", "in the gap"], ["at the end", "late"]]),
        ({"start": 0, "stop": 14}, [["in the gap"], ["at the end"]]),
        ({"start": 4, "stop": 13}, [["in the gap"]]),
        ({"start": 1, "stop": 3}, [[]]),
    ],
)
def test_an_annotation_beside_the_samples_is_kept_once_if_the_span_holds_it(span, expected):
    source = read(regular(gaps={2: 10}))
    notes = [(-0.5, "early"), (5, "in the gap"), (14, "at the end"), (20, "late")]
    timeline = replace(source.timeline, annotations=tuple(Annotation(onset, None, text) for onset, text in notes))
    clips = plan_clips(source.description, timeline, **span)
    assert [[note.text for note in clip.annotations] for clip in clips] == expected


def records_of(path):
    content = path.read_bytes()
    return [*map(bytes, np.frombuffer(content[int(content[184:192]) :], np.uint8).reshape(int(content[236:244]), -1))]


def test_each_annotation_lies_in_the_record_of_its_onset(path):
    export(read(regular(annotations=[(3.9, None, "last"), (1, 2, "second"), (1.5, None, "second too")])), path)
    assert [re.findall(rb"[a-z ]+(?=\x14)", record[200:]) for record in records_of(path)] == [
        [],
        [b"second", b"second too"],
        [],
        [b"last"],
    ]


@pytest.mark.parametrize("onset", [0, 59.5])
def test_a_crowd_of_annotations_spills_over_and_does_not_widen_every_record(onset, path):
    source = read(regular(seconds=60))
    crowd = tuple(Annotation(onset, None, f"{number:090}") for number in range(1000))
    [clip] = export(replace(source, timeline=replace(source.timeline, annotations=crowd)), path)
    assert clip.timeline.annotations == crowd
    assert len(records_of(path)[0]) < 5000


@pytest.mark.parametrize("text", ["", "x" * 400])
def test_a_record_keeps_the_advised_size_with_its_annotations(text, path):
    source = read(bare_header([1000] * 30, 2) + bytes(120_000))
    notes = tuple(Annotation(0.5, None, text) for _ in range(4) if text)
    export(replace(source, timeline=replace(source.timeline, annotations=notes)), path)
    assert 30_000 < len(records_of(path)[0]) <= 61_440


def test_an_annotation_follows_its_channel_to_a_rewritten_label(path):
    notes = [(1, None, "Spike@@Öso"), (2, None, "Spike@@Oso"), (3, None, "a@@Ö")]
    source = edit(edit(regular(annotations=notes), 0, label="Öso"), 1, label="Oso")
    [clip] = export(read(source), path)
    assert [signal.label for signal in clip.signals] == ["Oso~2", "Oso"]
    assert [note.text for note in clip.timeline.annotations] == ["Spike@@Oso~2", "Spike@@Oso", "a@@Ö"]


@pytest.mark.parametrize(("keep", "kept"), [(None, []), (re.compile("Seiz").search, ["Seizure"])])
def test_a_deidentified_clip_holds_no_free_text_or_date_of_its_source(keep, kept):
    data = regular(annotations=[(1, None, "SECRET"), (2, 1, "Seizure")], start=datetime(2019, 7, 23, 4, 5, 6, 789))
    data = edit(data, patient="SECRET F 02-MAY-1951 SECRET", reserved="EDF+C SECRET")
    data = edit(data, recording="Startdate 23-JUL-2019 SECRET SECRET SECRET SECRET")
    for signal in range(3):
        data = edit(data, signal, transducer="SECRET", prefilter="SECRET", reserved="SECRET")
    source = read(data + b"SECRET")
    [clip] = plan_clips(source.description, source.timeline)
    traces = [b"SECRET", b"1951", b"2019", b"23.07", b"04.05", b"000789"]
    assert all(trace in written(source, clip) for trace in traces)
    output = written(source, deidentify(clip, Patient(), keep_annotation=keep))
    assert not any(trace in output for trace in traces)
    assert [(signal.label, signal.unit) for signal in read(output).signals] == [("Fp1", "uV"), ("Fp2", "uV")]
    assert [note.text for note in read(output).timeline.annotations] == kept


def test_samples_of_the_wrong_length_are_refused():
    source = read(regular())
    [clip] = plan_clips(source.description, source.timeline)
    with pytest.raises(ArgumentError, match="not those asked for"):
        plan_file(clip, lambda spans: [row[:-1] for row in source.digital])
