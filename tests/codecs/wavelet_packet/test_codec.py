import numpy as np
import pytest

from benchmarks import corpus
from eegvault.codecs.wavelet_packet import WaveletPacket
from eegvault.codecs.wavelet_packet.banks import BANKS
from tests.codecs.signals import eeg


def round_trip(codec, samples):
    return codec.decode(codec.encode(samples))


def reached(samples, decoded, peak=None):
    """The SNR of each channel that did not come back exact."""
    errors = np.mean((samples - decoded.astype(float)) ** 2, axis=1)
    powers = samples.var(axis=1) if peak is None else np.full(len(samples), peak**2)
    return 10 * np.log10(powers[errors > 0] / errors[errors > 0])


def assert_just_reached(snrs, snr):
    assert ((snr <= snrs) & (snrs <= snr + 1)).all(), snrs


@pytest.mark.parametrize("bank", BANKS)
@pytest.mark.parametrize(("snr", "depth"), [(3, 1), (15, 5), (30, 2), (60, 3)])
def test_every_channel_just_reaches_the_snr(bank, snr, depth):
    samples = eeg(3, 3001, np.int32) // [[1], [3], [10]]
    samples = samples.astype(np.int32)
    snrs = reached(samples, round_trip(WaveletPacket(snr=snr, bank=bank, depth=depth), samples))
    assert len(snrs) == 3
    assert_just_reached(snrs, snr)


@pytest.mark.parametrize("snr", [6, 20, 45, 90])
def test_signals_unlike_eeg_just_reach_the_snr_or_are_exact(snr):
    time = np.arange(2000)
    waves = [time == 900, time % 100 < 50, np.sin(time * np.pi / 8), time / 2000, (-1) ** time, time > 7]
    samples = np.concatenate([np.array(waves) * 30_000, np.array(waves) * 9]).astype(np.int16)
    assert_just_reached(reached(samples, round_trip(WaveletPacket(snr=snr), samples)), snr)


@pytest.mark.parametrize("snr", [45, 55])
def test_with_a_peak_the_snr_is_against_that(snr):
    samples = eeg(3, 2560) // 3
    snrs = reached(samples, round_trip(WaveletPacket(snr=snr, peak=255), samples), peak=255)
    assert len(snrs) == 3
    assert_just_reached(snrs, snr)


def test_padding_comes_back_exact_and_does_not_count_as_signal():
    samples = eeg(2, 1500) + np.int16(20_000)
    decoded = round_trip(WaveletPacket(snr=20), np.pad(samples, [(0, 1), (0, 500)]))
    assert np.count_nonzero(decoded) == samples.size
    assert reached(samples, decoded[:2, :1500]) == pytest.approx([20.5, 20.5], abs=0.5)


def test_flat_and_status_channels_are_exact_and_small():
    samples = np.stack([np.full(8000, -77), np.arange(8000) // 1000 % 3 * 128]).astype(np.int16)
    stream = WaveletPacket().encode(samples)
    assert np.array_equal(WaveletPacket().decode(stream), samples)
    assert len(stream) < 100


def test_run_lengths_take_the_rate_well_under_a_bit():
    samples = eeg(2, 8000)
    assert 8 * len(WaveletPacket(snr=10, depth=3).encode(samples)) / samples.size < 0.4


def test_the_proof_notices_one_poor_channel_and_touched_padding():
    codec, samples = WaveletPacket(snr=20), np.pad(eeg(3, 1000), [(0, 0), (0, 10)])
    good = round_trip(codec, samples)
    poor, touched = good.copy(), good.copy()
    poor[2], touched[0, -1] = round_trip(WaveletPacket(snr=19.5), samples)[2], 1
    assert [codec.keeps_stated_error(samples, x) for x in (good, poor, touched)] == [True, False, False]


@pytest.mark.slow
@pytest.mark.parametrize("snr", [15, 30, 45])
def test_every_channel_of_the_corpus_just_reaches_the_snr(data, snr):
    for path in corpus.recordings():
        for chunk in corpus.chunks(path):
            samples = chunk[:, : np.flatnonzero(chunk.any(axis=0)).max(initial=0) + 1]
            assert_just_reached(reached(samples, round_trip(WaveletPacket(snr=snr), samples)), snr)
