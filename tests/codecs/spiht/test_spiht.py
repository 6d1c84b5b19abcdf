import numpy as np
import pytest
import pywt

from eegvault.codecs.spiht import Spiht, energy_compaction, kernels, matrices, smoothness
from eegvault.codecs.spiht.tiles import WAVELETS, Tile, cover
from eegvault.errors import ArgumentError, DamageError
from tests.codecs.signals import eeg, hard_cases


def snr(samples, preview):
    return 10 * np.log10(samples.var(axis=-1) / np.mean((samples - preview.astype(float)) ** 2, axis=-1))


def test_differences_snake_through_the_matrix():
    samples = np.cumsum(np.arange(17, dtype=np.int16), dtype=np.int16)
    assert matrices(samples, 4).tolist() == [[[1, 2, 3, 4], [8, 7, 6, 5], [9, 10, 11, 12], [16, 15, 14, 13]]]


@pytest.mark.parametrize(("wavelet", "textbook"), [("5/3", "bior2.2"), ("9/7", "bior4.4")])
def test_lifting_is_the_textbook_wavelet_up_to_scale(wavelet, textbook):
    row = np.random.default_rng(0).integers(-(10**6), 10**6, 256, np.int32)
    lifted = row.reshape(1, 1, -1).copy()
    kernels.lift(lifted, WAVELETS[wavelet], 1, False)
    for ours, theirs in zip(lifted.reshape(-1, 2).T, pywt.dwt(row, textbook, "periodization"), strict=True):
        assert abs(np.corrcoef(ours[4:-4], theirs[4:-4])[0, 1]) > 0.9999


@pytest.mark.parametrize("square", [True, False])
def test_spiht_spends_its_budget_and_every_bit_more_helps(square):
    tile = Tile(32, square, "5/3", 3)
    trees = tile.to_trees(np.diff(eeg(1, 1025)).astype(np.int32))
    errors = []
    for budget in (0, 250, 1002, 3002):
        coded, estimates = kernels.encode_trees(trees, tile, budget)
        assert len(coded) == (6 + budget + 7) // 8
        assert np.array_equal(kernels.decode_trees(coded, 1, tile, budget), estimates)
        errors.append(np.sum((trees - estimates) ** 2))
    assert np.all(np.diff(errors) < 0)


def test_a_quiet_tree_costs_one_bit_a_plane():
    trees = np.zeros((1, 4096), np.int32)
    trees[0, 0] = 1000
    coded, estimates = kernels.encode_trees(trees, Tile(64, True, "5/3", 5), 10**6)
    assert np.array_equal(estimates, trees)
    assert len(coded) < 16


@pytest.mark.parametrize(
    ("length", "sides"), [(4096, [64]), (32767, [64]), (4096 + 1024 + 5, [64, 32, 4]), (1, [4]), (0, [])]
)
def test_what_fills_no_matrix_goes_into_smaller_ones(length, sides):
    assert [side for side, _ in cover(length, 64)] == sides


@pytest.mark.parametrize("side", [4, 512])
@pytest.mark.parametrize("layout", ["matrix", "vector"])
def test_the_extreme_sides_and_levels_are_exact(side, layout):
    samples = eeg(1, side**2 + 50)
    for levels in (1, 17):
        codec = Spiht(side=side, layout=layout, levels=levels)
        assert np.array_equal(codec.decode(codec.encode(samples)), samples)


def test_the_preview_improves_with_the_rate_and_is_exact_without_a_residual():
    samples = eeg(3, 5000)
    ratios = [snr(samples, Spiht().preview(Spiht(rate=rate).encode(samples))).min() for rate in (0, 0.6, 3)]
    assert 3 < ratios[0] < ratios[1] < ratios[2]
    assert np.array_equal(Spiht().preview(Spiht(rate=None).encode(samples)), samples)


def test_the_lossy_layer_is_small_and_gives_only_the_preview():
    codec, samples = Spiht(), eeg(3, 8193)
    coded = codec.encode(samples)
    layer = codec.lossy_layer(coded)
    assert 0.6 < 8 * len(layer) / samples.size < 0.7
    assert np.array_equal(codec.preview(layer), codec.preview(coded))
    with pytest.raises(DamageError, match="preview only"):
        codec.decode(layer)


@pytest.mark.parametrize("dtype", [np.int16, np.int32])
def test_any_stream_has_a_preview_of_its_shape(dtype):
    codec = Spiht()
    for samples in hard_cases(dtype).values():
        preview = codec.preview(codec.lossy_layer(codec.encode(samples)))
        assert (preview.shape, preview.dtype) == (samples.shape, samples.dtype)


def test_smoothness_is_the_mean_correlation_of_neighbouring_rows():
    matrix = matrices(eeg(1, 257), 16)[0]
    assert smoothness(matrix) == pytest.approx(np.diag(np.corrcoef(matrix), 1).mean())
    assert smoothness(np.ones((4, 4))) == 0


def test_energy_lands_in_the_band_of_its_direction():
    stripes = np.tile(np.array([[100], [-100]], np.int32), (8, 16))
    assert energy_compaction(np.abs(stripes)).approximation == 100
    assert energy_compaction(stripes).horizontal == (100, 0, 0)
    assert energy_compaction(stripes.T).vertical == (100, 0, 0)
    assert energy_compaction(stripes * stripes.T).diagonal == (100, 0, 0)
    shares = energy_compaction(matrices(eeg(), 16), "9/7")
    assert shares.approximation + sum(shares.details) == pytest.approx(100)


def test_a_measure_refuses_what_is_no_matrix():
    with pytest.raises(ArgumentError, match="4097 samples"):
        matrices(eeg())
    with pytest.raises(ArgumentError, match="square"):
        energy_compaction(eeg())


@pytest.mark.parametrize(("name", "paper"), [("F", 2.19), ("N", 2.23), ("O", 1.84), ("S", 1.44), ("Z", 2.01)])
def test_the_bonn_sets_come_within_3_percent_of_the_paper(data, name, paper):
    recordings = np.load(data / "arrays/bonn" / f"{name}.npy")
    stored_bits = sum(8 * len(Spiht().encode(recording)) for recording in recordings)
    assert 12 * recordings.size / stored_bits > 0.97 * paper
