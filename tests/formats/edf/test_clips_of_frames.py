"""Clips of what other formats hold: frames at any rate, 32 bits, floats, and samples that are no measurement."""

import math
from dataclasses import dataclass

import numpy as np
import pyedflib
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from eegvault.formats.description import Description, Records, Segment, SignalDescription, Timeline
from eegvault.formats.edf import clip_samples, ticks
from eegvault.formats.edf.changes import changes, largest_errors
from eegvault.formats.edf.clip_file import write_checked
from eegvault.formats.edf.clips import plan_clips
from eegvault.formats.encodings import FLOAT32, INT16, INT32

WALK = np.random.default_rng(0).integers(-40, 41, 1001).cumsum()


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("clips") / "clip"


@dataclass
class Written:
    bits: int
    rate: float
    records: int
    values: np.ndarray
    marks: list
    error: float
    notes: str


def written(path, samples, *, rate=250, gain=1.0, offset=0.0, invalid=None, wanted=2, **span):
    """One signal's clip, as pyedflib reads it."""
    encoding = {"int16": INT16, "int32": INT32, "float32": FLOAT32}[samples.dtype.name]
    signal = SignalDescription(0, rate, "Cz", "µV", "", "", None, None, None, None, gain, offset, invalid)
    timeline = Timeline(None, (), (Segment(0, round(len(samples) / rate, 9), len(samples)),), ())
    source = Description("WFDB", 1, 0, "", "", Records(0, len(samples), 1 / rate, (1,), encoding), (signal,), (), None)
    [clip] = plan_clips(source, timeline, **span)
    plan = write_checked(clip, lambda spans: [samples[start:stop] for _, start, stop in spans], path, wanted)
    with pyedflib.EdfReader(str(path)) as peer:
        bits, marks = (
            24 if peer.filetype == pyedflib.FILETYPE_BDFPLUS else 16,
            [*zip(*peer.readAnnotations(), strict=True)],
        )
        found = bits, peer.getSampleFrequency(0), peer.datarecords_in_file, peer.readSignal(0), marks
    return Written(*found, largest_errors(plan).get("Cz", 0), " ".join(changes(plan)))


@pytest.mark.parametrize(
    ("rate", "padding"), [(250, 0), (1e6 / 1953.125, 7), (360, 7), (1e6 / 3900, 0), (1 / 60, 0), (0.3, 1), (3200, 0)]
)
def test_every_frame_comes_out_at_its_exact_rate_and_padding_is_marked(path, rate, padding):
    clip = written(path, WALK.astype(np.int16), rate=rate)
    assert clip.rate == pytest.approx(rate, rel=1e-12)
    np.testing.assert_allclose(clip.values, np.pad(WALK, (0, padding), mode="edge"), atol=1e-9)
    mark = (pytest.approx(1001 / rate), pytest.approx(padding / rate, abs=1e-6), "BAD_ACQ_SKIP")
    assert clip.marks == [mark] * bool(padding)
    assert bool(clip.notes) == bool(padding)


@pytest.mark.parametrize("rate", [256.41, 1e6 / 3333.333, 499.907])
def test_a_rate_that_no_header_can_state_comes_near_and_says_so(path, rate):
    clip = written(path, WALK.astype(np.int16), rate=rate)
    assert clip.rate == pytest.approx(rate, rel=1.01e-7)
    np.testing.assert_allclose(clip.values[:1001], WALK, atol=1e-9)
    assert "rate exactly" in clip.notes


def test_a_span_within_the_frames_takes_real_samples_and_no_padding(path):
    clip = written(path, WALK.astype(np.int16), rate=360, start=1, stop=2.001)
    np.testing.assert_allclose(clip.values, WALK[360:729], atol=1e-9)
    assert not clip.marks


@pytest.mark.parametrize("block_bytes", [2, 1 << 20])
def test_a_long_clip_of_a_prime_length_is_not_cut_into_single_frames(path, monkeypatch, block_bytes):
    monkeypatch.setattr(ticks, "_MANY_RECORDS", 100)
    monkeypatch.setattr(clip_samples, "BLOCK_BYTES", block_bytes)
    clip = written(path, WALK[:997].astype(np.int16))
    assert clip.records < 40
    np.testing.assert_allclose(clip.values, np.pad(WALK[:997], (0, 26), mode="edge"), atol=1e-9)


@pytest.mark.parametrize(
    ("samples", "gain", "bits"),
    [
        (WALK, 0.25, 16),
        (WALK + 3_000_000, 0.5, 16),
        (WALK * 301, 0.01, 24),
        (WALK * 301 + 2_000_000_000, 1.0, 24),
        (WALK << 16, 1 / 65536, 16),
        (np.array([0, 65535]), 1.0, 16),
        (np.array([-32768, -32700]), 0.3663, 16),
    ],
)
def test_integers_that_fit_after_a_shift_or_in_steps_come_out_exactly(path, samples, gain, bits):
    clip = written(path, samples.astype(np.int32), gain=gain)
    assert (clip.bits, clip.error, clip.notes) == (bits, 0, "")
    np.testing.assert_allclose(clip.values, samples * gain, rtol=1e-13, atol=1e-9)


@pytest.mark.parametrize("step", [1, 0.1, 0.5, 0.0488281, 0.09765625, 1e-7])
@pytest.mark.parametrize("counts", [WALK, WALK + 200_000, WALK * 0, WALK * 0 + 7], ids=["", "far", "zero", "flat"])
def test_floats_on_a_grid_come_out_to_their_own_precision(path, step, counts):
    samples = (counts * step).astype(np.float32)
    clip = written(path, samples)
    assert (clip.bits, clip.error) == (16, 0)
    assert abs(clip.values - samples).max() <= abs(samples).max() * 2**-22


def test_a_float_off_the_grid_in_a_later_block_is_not_rounded_to_it(path, monkeypatch):
    monkeypatch.setattr(clip_samples, "BLOCK_BYTES", 400)
    monkeypatch.setattr(clip_samples, "_EXAMPLES", 50)
    samples = np.append(WALK, math.pi).astype(np.float32)
    clip = written(path, samples)
    assert clip.bits == 24
    assert abs(clip.values - samples).max() <= clip.error < 1e-3
    assert f"{clip.error:g} µV in 'Cz'" in clip.notes


def test_24_bits_are_taken_when_they_are_wanted(path):
    assert written(path, WALK.astype(np.int16), wanted=3).bits == 24


@settings(max_examples=60)
@given(
    values=st.lists(st.floats(-(2.0**100), 2.0**100, width=32), min_size=1, max_size=6).map(np.float32)
    | st.lists(st.integers(-(2**31), 2**31 - 1), min_size=1, max_size=6).map(np.int32),
    gain=st.sampled_from([1.0, -0.1, 1 / 2963.77, 1e-9]),
    offset=st.sampled_from([0.0, 12.3]),
)
def test_no_value_is_further_off_than_is_stated(path, values, gain, offset):
    clip = written(path, values, gain=gain, offset=offset)
    physical = values.astype(np.float64) * gain + offset
    largest = abs(physical - offset).max()
    rounding = largest * (2**-22 if values.dtype.kind == "f" else 1e-13) + abs(gain) * 1e-7 + offset * 1e-13
    assert abs(clip.values - physical).max() <= (clip.error * (1 + 1e-6) or rounding)


@pytest.mark.parametrize(("dtype", "invalid"), [(np.int16, -32768), (np.float32, np.nan), (np.float32, np.inf)])
def test_invalid_samples_are_marked_and_lie_below_every_measurement(path, monkeypatch, dtype, invalid):
    monkeypatch.setattr(clip_samples, "BLOCK_BYTES", 400)
    samples, missing = WALK.astype(dtype), np.r_[0:25, 150:450, 1000]
    samples[missing] = invalid
    clip = written(path, samples, invalid=invalid if dtype == np.int16 else None)
    assert clip.marks == [(0, 0.1, "BAD_NAN@@Cz"), (0.6, 1.2, "BAD_NAN@@Cz"), (4, 0.004, "BAD_NAN@@Cz")]
    np.testing.assert_allclose(np.delete(clip.values, missing), np.delete(WALK, missing), atol=1e-9)
    assert clip.values[missing].max() < np.delete(WALK, missing).min()
    assert "Invalid samples of 'Cz'" in clip.notes


def test_very_many_invalid_runs_get_a_bounded_number_of_marks_that_cover_them(path):
    clip = written(path, np.tile(np.float32([1, np.nan]), 2000))
    assert len(clip.marks) == 500
    starts, durations, _ = map(np.array, zip(*clip.marks, strict=True))
    times = np.arange(1.5, 4000, 2)[:, None] / 250
    assert ((starts < times) & (times < starts + durations)).any(axis=1).all()


def test_a_signal_of_invalid_samples_alone_is_one_mark(path):
    assert written(path, np.full(250, np.nan, np.float32)).marks == [(0, 1, "BAD_NAN@@Cz")]


def test_a_signal_without_a_calibration_is_written_as_counts(path):
    clip = written(path, WALK.astype(np.int16), gain=math.nan, offset=math.nan)
    np.testing.assert_allclose(clip.values, WALK, atol=1e-9)
    assert "counts with no unit" in clip.notes and b"uV" not in path.read_bytes()[:768]
