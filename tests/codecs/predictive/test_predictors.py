import numpy as np
import pytest
from scipy import fft, signal

from benchmarks import corpus
from eegvault.codecs.predictive import Predictive
from eegvault.codecs.predictive.predictors import dct
from eegvault.errors import ArgumentError
from tests.codecs.signals import eeg

rng = np.random.default_rng


def bits(samples, **options):
    return 8 * len(Predictive(**options).encode(samples)) / samples.size


def autoregressive(poles, length=20_000):
    """Its best predictor leaves noise of deviation 4, which holds 4.05 bits."""
    return signal.lfilter([1], poles, rng(0).normal(0, 4, length)).round().astype(np.int32)


def entropy(values):
    shares = np.unique(values, return_counts=True)[1] / values.size
    return -(shares * np.log2(shares)).sum()


@pytest.mark.parametrize("predictor", ["filter", "lpc", "lms", "sign_lms", "neural"])
@pytest.mark.parametrize("offset", [0, 8_000_000])
def test_a_resonance_is_learned_at_any_offset(predictor, offset):
    samples = autoregressive([1, -1.4, 0.9]) + offset
    assert bits(samples, predictor=predictor) < 4.4 < 5 < bits(samples)


@pytest.mark.parametrize("predictor", ["filter", "lpc", "lms", "sign_lms", "neural"])
def test_delayed_inputs_find_a_rhythm(predictor):
    samples = autoregressive([1, *[0] * 11, -0.9])
    assert bits(samples, predictor=predictor, delay=12) < bits(samples, predictor=predictor) - 0.6


def test_lpc_follows_a_change_that_one_filter_cannot():
    samples = np.concatenate([autoregressive([1, -1.4, 0.9], 5120), autoregressive([1, 1.4, 0.9], 5120)])
    assert bits(samples, predictor="lpc") < bits(samples, predictor="filter") - 1


def test_markov_learns_any_successor():
    cycle = np.tile(rng(0).permutation(256).astype(np.int16) - 128, 100)
    assert bits(cycle, predictor="markov") < 1.2 < 7 < bits(cycle)


def test_vq_learns_what_channels_share():
    samples = (np.cumsum(rng(0).normal(0, 20, 8000)) * np.ones((16, 1))).astype(np.int16)
    assert bits(samples, predictor="vq") < bits(samples) / 2


def test_dct_predicts_the_components_that_it_keeps():
    components = np.zeros((20, 256))
    components[:, :50] = rng(0).normal(0, 100, (20, 50))
    samples = fft.idct(components, norm="ortho").round().astype(np.int16).ravel()
    assert bits(samples, predictor="dct") < 3.2 < 6 < bits(samples, predictor="dct", components=25)


def test_the_basis_is_the_dct_to_24_bits():
    assert np.array_equal(dct._basis() * 2**24, np.rint(fft.dct(np.eye(256), norm="ortho").T * 2**24))


@pytest.mark.parametrize("predictor", ["lms", "sign_lms"])
def test_adaptive_filters_recover_from_flat_and_clipped_stretches(predictor):
    calm = autoregressive([1, -1.4, 0.9], 50_000)
    storm = np.repeat(np.array([0, 2**31 - 1, -(2**31), 0], np.int32), 10_000)
    after = 8 * len(Predictive(predictor=predictor).encode(np.concatenate([storm, calm, calm])))
    before = 8 * len(Predictive(predictor=predictor).encode(np.concatenate([storm, calm])))
    assert (after - before) / len(calm) < 4.6


def test_repetition_counts_pay_only_where_values_repeat():
    held = np.repeat(eeg(1, 1000)[0], 8)
    options = {"predictor": "none", "counter_bits": 3}
    assert bits(held, coder="repetition", **options) < bits(held, **options) / 4
    assert bits(eeg(), coder="repetition", **options) > bits(eeg(), **options) + 2


def test_channels_of_different_scale_get_their_own_tables():
    samples = (rng(0).normal(0, 1, (2, 5000)) * [[2], [2000]]).astype(np.int16)
    assert bits(samples) < np.mean([bits(row) for row in samples])


@pytest.mark.parametrize("predictor", ["derivative", "markov", "lpc", "neural", "vq"])
def test_training_shortens_the_streams_of_short_chunks(predictor):
    codec = Predictive(predictor=predictor)
    samples = eeg(3, 3200)
    trained = codec.train([samples[:, :1500], samples[:, 1500:3000]])
    assert len(trained.encode(samples[:, 3000:])) < len(codec.encode(samples[:, 3000:]))


def test_a_model_can_be_trained_without_a_table():
    assert Predictive(predictor="markov").train(eeg(), table=False).trained.keys() == {"model"}


def test_a_stream_is_refused_under_another_training():
    coded = Predictive().train(eeg(seed=1)).encode(eeg())
    with pytest.raises(ArgumentError, match="trained"):
        Predictive().train(eeg(seed=2)).decode(coded)


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        (lambda: Predictive(delay=12), "delay needs one of"),
        (lambda: Predictive(predictor="lpc", delay=4), "greater than the order"),
        (lambda: Predictive(predictor="neural", order=6), "four inputs"),
        (lambda: Predictive(trained={"table": "AAAA"}), "what train"),
        (lambda: Predictive(trained=Predictive(predictor="markov").train(eeg()).trained), "what train"),
        (lambda: Predictive().train([]), "at least one example"),
        (lambda: Predictive(predictor="vq").train([eeg(2), eeg(3)]), "same number of channels"),
        (lambda: Predictive(predictor="vq").train(eeg(2)).encode(eeg(3)), "trained on 2 channels, not 3"),
        (lambda: Predictive().encode(np.ones((800, 800, 2), np.int16)), "at most 524,288 channels"),
    ],
)
def test_a_mistake_is_explained(mistake, message):
    with pytest.raises(ArgumentError, match=message):
        mistake()


def test_the_derivative_comes_within_015_bit_of_the_entropy_of_real_differences(data):
    paths = corpus.recordings("motor-imagery")
    for samples in (corpus.arrays(path)[0] for path in paths):
        assert bits(samples) < np.mean([entropy(row) for row in np.diff(samples)]) + 0.15
