"""The encoder finds the structure that each input has. The reference decoder shows what it chose."""

import lzma

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from eegvault.codecs.base import decode_corner
from eegvault.codecs.mclp import Mclp, reference
from tests.codecs.mclp import signals
from tests.codecs.mclp.invented import invent


def size(samples, *options):
    return len(Mclp(*options).encode(samples))


def records(samples, *options):
    codec = Mclp(*options)
    stream = codec.encode(samples)
    decoded, channels = reference.decode_with_records(stream)
    assert_array_equal(decoded, codec.decode(stream))
    return channels


def test_channels_that_share_sources_are_smaller_together():
    samples = signals.eeg(16, 8000)
    assert size(samples) < 0.8 * sum(map(size, samples))


def test_grids_of_any_step_are_found():
    grids = [channel.grid for channel in records(signals.grids())]
    steps = [grid.whole + grid.fraction / 2**32 for grid in grids]
    assert steps == pytest.approx([16, 40.96, 13.37, 1.5, 22.7], abs=0.02)
    assert [len(grid.corrections) for grid in grids[:2]] == [0, 0]
    assert all(0 < len(grids[row].corrections) <= 3 for row in (2, 4))


@pytest.mark.parametrize(("step", "dtype"), [(1.3, np.int16), (2, np.int16), (9.77, np.int16), (256.004, np.int32)])
def test_a_grid_costs_next_to_nothing(step, dtype):
    samples = signals.eeg(4, 20_000)
    assert size(np.rint(samples * step).astype(dtype)) < 1.01 * size(samples)


SPOILS = {
    "one value": (np.s_[:, 3000], 1),
    "the first value": (np.s_[:, 0], -1),
    "padding": (np.s_[:, -100:], -1),
    "a dropout": (np.s_[:, 2000:2300], -32767),
    "a clipped stretch": (np.s_[:, 5000:5040], 32767),
}


@pytest.mark.parametrize("step", [2.5, 4, 9.77, 16, 41])
@pytest.mark.parametrize("spoil", SPOILS)
def test_a_few_values_off_the_grid_cost_at_most_3_percent(step, spoil):
    clean = np.rint(signals.eeg(4, 8192) * step).astype(np.int16)
    spoilt, (place, value) = clean.copy(), SPOILS[spoil]
    spoilt[place] = value
    assert_array_equal(Mclp().decode(Mclp().encode(spoilt)), spoilt)
    assert size(spoilt) <= 1.03 * size(clean)


@pytest.mark.parametrize("period", [7, 256, 1000, 5003, 20_000])
@pytest.mark.parametrize("kind", ["noise", "eeg"])
def test_a_signal_that_repeats_exactly_stays_near_xz(period, kind):
    loop = signals.eeg(1, period) if kind == "eeg" else signals.full_scale_noise((1, period)) // 64
    samples = np.resize(loop, (1, 32768))
    assert_array_equal(Mclp().decode(Mclp().encode(samples)), samples)
    assert size(samples) <= 1.1 * len(lzma.compress(samples.tobytes()))


def test_copies_and_sums_are_taken_from_the_values():
    copy, exact, rounded, mean = records(signals.sums())[3:]
    assert (copy.sum.terms, copy.prediction) == ([(2, 1)], None)
    assert (exact.sum.terms, exact.prediction) == ([(2, -2), (4, 1)], None)
    assert (rounded.sum.terms, rounded.order) == ([(3, 1), (4, -1), (5, 1)], 0)
    assert (len(mean.sum.terms), mean.prediction) == (3, None)


def test_an_average_reference_makes_the_last_channel_free():
    samples = signals.eeg(40, 6000)
    samples[-1] = -samples[:-1].sum(0)
    assert size(samples) < size(samples[:-1]) + 150


def test_flat_counting_and_status_channels_take_a_few_bytes():
    channels = records(signals.status())
    assert [(channel.order, channel.prediction) for channel in channels[1:]] == [
        (2, None),
        (2, None),
        (1, None),
        (0, None),
    ]
    assert size(signals.status()) < 100


def test_repetition_and_a_list_of_values_are_found():
    wave, word = records(signals.calibration())
    assert (wave.period, wave.prediction) == (150, None)
    assert word.grid.entries == 5


def test_held_samples_cost_no_more_than_their_values():
    samples = signals.eeg(1, 4000)
    assert size(np.repeat(samples, 4, axis=1)) < 1.3 * size(samples)


@pytest.mark.parametrize("level", ["fast", "default", "max"])
def test_an_artefact_does_not_spoil_the_fit(level):
    clean = signals.eeg(8, 5000)
    spoilt = clean.copy()
    spoilt[3, 2500:2510] = 30_000 * (-1) ** np.arange(10)
    spoilt[:, -300:] += 20_000
    assert size(spoilt, level) < 1.06 * size(clean, level)


@pytest.mark.parametrize("level", ["default", "max"])
def test_a_channel_is_cut_where_its_law_changes(level):
    samples = signals.seizure()
    assert all(len(channel.prediction.predictors) > 1 for channel in records(samples, level))
    assert size(samples, level) < 1.03 * (size(samples[:, :3000], level) + size(samples[:, 3000:], level))


def test_a_mixture_of_many_sources_gets_as_many_references_as_it_needs():
    mixture = np.rint(signals.noise((24, 16), 1) @ signals.noise((16, 2048)) * 100).astype(np.int16)
    assert size(mixture) < 1.02 * size(mixture, "max")


def test_a_long_flat_stretch_does_not_mislead_the_tracker():
    samples = signals.full_scale_noise((16, 1280)) // 16
    samples[:, 700:] = 5
    assert size(samples) < 1.03 * size(samples, "max")


def test_a_dropout_gets_a_predictor_without_weights():
    prediction = records(signals.dropout())[2].prediction
    assert [source.weights for source in prediction.predictors[prediction.choices[15]].sources] == [[]]


def test_wide_samples_get_plain_bits_or_higher_differences():
    noise, slow_wave, quick_wave = records(signals.too_wide_for_a_history())
    assert noise.plain_bits > 0
    assert [(wave.order, wave.plain_bits) for wave in (slow_wave, quick_wave)] == [(2, 0), (3, 0)]


def test_a_jump_is_an_event_and_leaves_the_history_alone():
    channel = records(signals.jumps())[0]
    assert channel.prediction
    assert channel.events == [(700, np.diff(signals.jumps()[0])[699])]


@pytest.mark.parametrize("dtype", [np.int16, np.int32])
def test_noise_is_stored_raw(dtype):
    samples = signals.full_scale_noise((8, 5000), dtype)
    assert size(samples) == samples.nbytes + 13


@pytest.mark.parametrize("max_error", [0, 4])
def test_padding_costs_next_to_nothing_and_stays_zero(max_error):
    samples, codec = signals.eeg(5, 3000) + 1000, Mclp(max_error=max_error)
    padding = [(0, 59), (0, 29768)]
    plain, padded = codec.encode(samples), codec.encode(np.pad(samples, padding))
    assert len(padded) <= len(plain) + 1
    assert_array_equal(codec.decode(padded), np.pad(codec.decode(plain), padding))


def test_each_doubling_of_the_error_saves_most_of_a_bit():
    samples = signals.eeg(8, 5000) * 8 + signals.full_scale_noise((8, 5000)) % 8
    sizes = [size(samples, "default", max_error) for max_error in (0, 1, 3, 7)]
    assert all(np.diff(sizes) * 8 / samples.size < -0.9)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("rows", "length", "lanes"), [(1, 3, 1), (40, 97, 32), (20, 333, 32), (9, 128, 5), (6, 1000, 31), (256, 12, 2)]
)
@pytest.mark.parametrize("dtype", [np.int16, np.int32])
def test_what_only_a_later_encoder_would_write_is_decoded(rows, length, lanes, dtype, path):
    stream, samples = invent(f"{path} {rows} {dtype}", rows, length, lanes, dtype)
    assert_array_equal(Mclp().decode(stream), samples)
    for corner in [(1, length), (rows, 1), (rows // 2 + 1, length // 2 + 1)]:
        place = np.s_[: corner[0], : corner[1]]
        assert_array_equal(decode_corner(Mclp(), corner, stream)[place], samples[place])
