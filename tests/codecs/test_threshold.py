import numpy as np
import pytest
import pywt
from scipy.fft import dct, idct

from eegvault.codecs.threshold import Threshold
from tests.codecs.signals import eeg


def round_trip(codec, samples):
    return codec.decode(codec.encode(samples))


def haar(signal):
    return np.concatenate(pywt.wavedec(signal, "haar"))


def from_haar(coefficients):
    return pywt.waverec(np.split(coefficients, 2 ** np.arange(6)), "haar")


@pytest.mark.parametrize(
    ("transform", "forward", "inverse"),
    [("dct", lambda x: dct(x, norm="ortho"), lambda x: idct(x, norm="ortho")), ("haar", haar, from_haar)],
)
def test_what_is_small_beside_the_largest_coefficient_becomes_zero(transform, forward, inverse):
    coefficients = np.zeros(64)
    coefficients[[3, 10, 20, 40]] = 10_000, -1100, 900, -500
    samples = inverse(coefficients).round().astype(np.int16)
    kept = forward(round_trip(Threshold(threshold=0.1, transform=transform), samples).astype(float))
    assert np.flatnonzero(np.abs(kept) > 2).tolist() == [3, 10]
    assert kept[[3, 10]] == pytest.approx([10_000, -1100], abs=502)


def test_each_segment_has_a_threshold_of_its_own():
    quiet = (100 * np.sin(np.arange(256) * np.pi / 16)).round()
    samples = np.concatenate([300 * quiet, quiet]).astype(np.int16)
    apart, together = (round_trip(Threshold(threshold=0.02, segment=n), samples)[256:] for n in (256, 512))
    assert np.std(apart - quiet) < 5 < 50 < np.std(together - quiet)


@pytest.mark.parametrize("transform", ["dct", "haar"])
@pytest.mark.parametrize("length", [1, 7, 100, 199, 333])
def test_a_threshold_of_zero_gives_the_samples_back(transform, length):
    samples = eeg(2, length)
    assert np.array_equal(round_trip(Threshold(threshold=0, transform=transform, segment=100), samples), samples)


def test_both_coders_give_the_same_samples_from_different_streams():
    rle, arithmetic = (Threshold(coder=coder).encode(eeg()) for coder in ("rle", "arithmetic"))
    assert len(rle) != len(arithmetic)
    assert np.array_equal(Threshold().decode(rle), Threshold().decode(arithmetic))


def test_a_higher_threshold_trades_error_for_size():
    samples = eeg(3, 5000)
    streams = [Threshold(threshold=threshold).encode(samples) for threshold in (0.002, 0.01, 0.05)]
    errors = [np.std(Threshold().decode(stream) - samples) for stream in streams]
    assert len(streams[0]) > len(streams[1]) > len(streams[2])
    assert errors[0] < errors[1] < errors[2]


def test_an_offset_and_padding_change_nothing():
    samples = eeg(2, 1500)
    decoded = round_trip(Threshold(), np.pad(samples + np.int16(20_000), [(0, 1), (0, 500)]))
    assert np.array_equal(decoded, np.pad(round_trip(Threshold(), samples) + 20_000, [(0, 1), (0, 500)]))


def test_the_proof_notices_a_coarser_threshold_in_one_segment():
    codec, samples = Threshold(threshold=0.01, segment=256), eeg(2, 1024, np.int32)
    decoded = round_trip(codec, samples)
    assert codec.keeps_stated_error(samples, decoded)
    decoded[1, 256:512] = round_trip(Threshold(threshold=0.03, segment=256), samples)[1, 256:512]
    assert not codec.keeps_stated_error(samples, decoded)
