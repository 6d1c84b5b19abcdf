import numpy as np
import pytest
from scipy.signal import lfilter

from eegvault.codecs.wavelet_packet import kernels
from eegvault.codecs.wavelet_packet.allocation import Statistics, allocate
from eegvault.codecs.wavelet_packet.banks import BANKS, analyse, synthesise


@pytest.mark.parametrize("bank", BANKS)
@pytest.mark.parametrize("depth", [1, 3, 6])
def test_a_bank_keeps_energy_and_is_undone_exactly(bank, depth):
    signal = np.random.default_rng(0).normal(size=384)
    bands = analyse(signal, bank, depth)
    assert bands.shape == (2**depth, 384 >> depth)
    assert np.sum(bands**2) == pytest.approx(np.sum(signal**2), rel=1e-12)
    assert np.allclose(synthesise(bands, bank), signal, atol=1e-12)


def test_the_cubic_filter_has_the_known_taps_of_battle_and_lemarie():
    impulse = np.eye(1, 256).reshape(2, 128)
    assert synthesise(impulse, "cubic")[:6] / np.sqrt(2) == pytest.approx(
        [0.542, 0.307, -0.035, -0.078, 0.023, 0.030], abs=1e-3
    )


def test_the_iir_bank_is_a_recursion_with_the_magnitude_of_the_linear_one():
    signal, pole = np.pad(np.random.default_rng(0).normal(size=100), (0, 156)), 2 - np.sqrt(3)
    low = lfilter(np.convolve([1, 2, 1], [1, pole]) * np.sqrt(2) / 4, [1, 0, pole], signal)[::2]
    assert np.allclose(analyse(signal, "iir", 1)[0], low)
    omega = np.linspace(0, np.pi, 50)
    assert np.allclose(np.abs(BANKS["iir"](omega)), BANKS["linear"](omega))


def test_laplacian_bands_get_equal_errors_and_a_faint_one_is_dropped():
    bands = np.random.default_rng(0).laplace(size=(4, 40_000)) * [[100], [10], [1.2], [0.2]]
    restored = np.empty_like(bands)
    for q, band, out in zip(allocate(Statistics.of(bands), 1.0), bands, restored, strict=True):
        kernels.quantise(band, q.step, q.pull, q.feedback, out)
    level = (4 - 0.08) / 3
    assert np.mean((bands - restored) ** 2, axis=1) == pytest.approx([level, level, level, 0.08], rel=0.04)
    assert not restored[3].any()


def test_an_index_is_restored_at_the_centroid_of_its_bin():
    bands = np.random.default_rng(0).laplace(size=(2, 100_000))
    q, out = allocate(Statistics.of(bands), 0.6)[1], np.empty(100_000)
    ones = kernels.quantise(bands[1], q.step, q.pull, q.feedback, out) == 1
    assert out[ones][0] == pytest.approx(bands[1, ones].mean(), rel=0.01)
    assert out[ones][0] < 0.85 * q.step


def test_dpcm_leaves_small_indices_of_a_correlated_low_band():
    bands = np.random.default_rng(0).normal(size=(2, 5000)).cumsum(axis=1)
    q, out = allocate(Statistics.of(bands), 1 / 12)[0], np.empty(5000)
    assert kernels.quantise(bands[0], q.step, q.pull, q.feedback, out).std() < 1.2 < 10 < bands[0].std()
