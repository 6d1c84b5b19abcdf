import json
import math
import operator
import pickle
from functools import reduce
from itertools import groupby, pairwise

import numpy as np
import pytest
import scipy.signal

from eegvault.catalog.spectrum import BANDS
from eegvault.catalog.statistics import calibrated, measure, summarise

WIDE_OPEN = (-(2**23), 2**23 - 1)


def statistics(samples, rate=256.0, cuts=(), limits=WIDE_OPEN, calibration=(1.0, 0.0), **options):
    parts = [
        measure(samples[:, start:stop], start=start, rate=rate, limits=[limits] * len(samples), **options)
        for start, stop in pairwise([0, *cuts, samples.shape[1]])
    ]
    return calibrated(summarise(reduce(operator.add, parts)), [calibration] * len(samples))


def eeg_like(rate, seconds, dtype=np.int16, offset=0):
    random, time = np.random.default_rng(1), np.arange(int(rate * seconds)) / rate
    noise = scipy.signal.lfilter([1], [1, -0.95], random.normal(0, 100, (3, len(time))))
    return (noise + 300 * np.sin(2 * np.pi * 10 * time) + 80 * np.sin(2 * np.pi * 50 * time) + offset).astype(dtype)


def welch(physical, rate, band, **options):
    size = 2 ** math.ceil(math.log2(2 * rate))
    frequencies, density = scipy.signal.welch(physical, rate, nperseg=size, **options)
    low, high = BANDS[band]
    return density[:, (low <= frequencies) & (frequencies < high)].sum(axis=1) * rate / size


@pytest.mark.parametrize(("dtype", "offset"), [(np.int16, -20_000), (np.int32, 8_000_000)])
@pytest.mark.parametrize("gain", [0.25, -3.0])
def test_moments_of_parts_match_numpy_on_the_whole_signal(dtype, offset, gain):
    samples = eeg_like(256, 100, dtype, offset)
    found = statistics(samples, cuts=(1, 5000, 5003), calibration=(gain, 7.0))
    for name in ("min", "max", "mean", "std"):
        assert found[name] == pytest.approx(getattr(np, name)(samples * gain + 7.0, axis=1), rel=1e-11)


def test_full_scale_swings_do_not_overflow():
    samples = np.tile(np.array([WIDE_OPEN], np.int32), 100_000)
    assert statistics(samples)["std"] == pytest.approx([samples.std()], rel=1e-12)


@pytest.mark.parametrize("rate", [128.0, 160.0, 256.0, 499.7, 2048.0])
@pytest.mark.parametrize(("dtype", "offset"), [(np.int16, 0), (np.int32, 8_000_000)])
def test_band_power_matches_welch_on_the_whole_signal(rate, dtype, offset):
    samples = eeg_like(rate, 75, dtype, offset)
    found = statistics(samples, rate, cuts=(4096,), calibration=(-0.5, 3.0))
    for band in BANDS:
        assert found[band] == pytest.approx(welch(samples * -0.5 + 3, rate, band, noverlap=0), rel=6e-4)


def test_band_power_stays_near_overlapping_welch_when_parts_cut_through_windows():
    samples = eeg_like(250, 1200)
    found = statistics(samples, 250.0, cuts=(70_001, 140_002, 210_003))
    for band in BANDS:
        assert found[band] == pytest.approx(welch(samples.astype(float), 250, band), rel=0.06)


def test_a_sine_has_half_its_squared_amplitude_as_power():
    sine = 1000 * np.sin(2 * np.pi * 59.9 * np.arange(5000) / 256)
    found = statistics(sine.astype(np.int16)[None])
    assert found["mains_60"] == pytest.approx([500_000], rel=0.01)
    assert found["mains_50"][0] < 1


@pytest.mark.parametrize(
    ("rate", "seconds", "known"),
    [
        (100.0, 30, set(BANDS) - {"mains_50", "mains_60"}),
        (1.0, 99, set()),
        (256.0, 1, set()),
        (1e9, 1e-6, set()),
    ],
)
def test_bands_that_the_signal_cannot_show_are_unknown(rate, seconds, known):
    found = statistics(eeg_like(rate, seconds), rate)
    assert {band for band in BANDS if found[band][0] is not None} == known


def test_flat_samples_are_those_in_runs_of_32_wherever_parts_end():
    random = np.random.default_rng(0)
    for _ in range(200):
        row = np.repeat(random.integers(0, 3, 8, np.int16), random.integers(1, 50, 8))
        cuts = np.unique(random.integers(1, len(row), random.integers(0, 9))).tolist()
        lengths = [len(list(run)) for _, run in groupby(row)]
        assert statistics(row[None], cuts=cuts)["flat"] == [sum(n for n in lengths if n >= 32) / len(row)]


@pytest.mark.parametrize(
    ("limits", "share"),
    [
        ((-5, 5), 0.5),
        ((5, -5), 0.5),
        ((-5.5, 5.5), 0.25),
        ((-1e99, 1e99), 0),
        ((None, 5), None),
        ((5, 5), None),
    ],
)
def test_clipped_samples_are_those_at_or_beyond_the_digital_limits(limits, share):
    samples = np.array([[-9, -5, -4, 0, 1, 4, 5, 6]], np.int16)
    assert statistics(samples, cuts=(3,), limits=limits)["clipped"] == [share]


@pytest.mark.parametrize("calibration", [(math.nan, math.nan), (1e308, 0.0)])
def test_without_a_usable_calibration_or_rate_the_shares_remain(calibration):
    found = statistics(np.full((1, 600), 9, np.int16), rate=None, calibration=calibration)
    assert (found["flat"], found["clipped"], found["mean"], found["alpha"]) == ([1], [0], [None], [None])
    assert json.loads(json.dumps(found, allow_nan=False)).keys() == statistics(eeg_like(256, 9)).keys()


def test_the_portable_path_gives_the_same_values():
    samples = eeg_like(500, 60)
    assert statistics(samples, 500.0, portable=True) == statistics(samples, 500.0)


def test_sums_are_small_however_long_the_part():
    sums = measure(eeg_like(256, 600), start=0, rate=256.0, limits=[WIDE_OPEN] * 3)
    assert len(pickle.dumps(sums)) < 2000


@pytest.mark.parametrize(("dtype", "factor"), [(np.int32, 2**20), (np.float32, 1e-7), (np.float32, 1e30)])
def test_wide_integers_and_floats_give_the_figures_of_their_counts(dtype, factor):
    counts = eeg_like(256, 40)
    wide = statistics(
        (counts * float(factor)).astype(dtype), cuts=[3000], calibration=(1 / factor, 0), limits=(None, None)
    )
    for name, values in statistics(counts, cuts=[3000], limits=(None, None)).items():
        tolerance = 2e-3 if name in BANDS else 1e-5
        np.testing.assert_allclose(np.array(wide[name], float), np.array(values, float), tolerance, err_msg=name)


@pytest.mark.parametrize(("dtype", "missing"), [(np.int16, -32768), (np.float32, np.nan), (np.float32, np.inf)])
def test_what_is_no_measurement_is_left_out(dtype, missing):
    samples = eeg_like(256, 40, dtype, offset=500)
    samples[0, 100:4000] = samples[1] = missing
    found = statistics(samples, cuts=[200, 3000], invalid=[-32768] * 3 if dtype is np.int16 else ())
    valid = np.delete(samples[0], np.s_[100:4000]).astype(float)
    for name in ("min", "max", "mean", "std"):
        wanted = [getattr(valid, name)(), np.nan, getattr(samples[2].astype(float), name)()]
        np.testing.assert_allclose(np.array(found[name], float), wanted, 1e-5, err_msg=name)
