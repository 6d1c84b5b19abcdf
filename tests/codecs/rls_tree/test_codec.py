import numpy as np
import pytest

from benchmarks import corpus
from eegvault.codecs.rls_tree import RlsTree, StreamDecoder, StreamEncoder
from eegvault.errors import ArgumentError, DamageError
from tests.codecs.signals import eeg


def bits(codec, samples):
    return 8 * len(codec.encode(samples)) / samples.size


def twins(order):
    """Loud white noise, in which channels with the same number in `order` differ only slightly."""
    rng = np.random.default_rng(0)
    loud = rng.normal(0, 1000, (max(order) + 1, 3000))
    return (loud[order] + rng.normal(0, 1, (len(order), 3000))).round().astype(np.int16)


def test_the_predictor_is_as_good_as_the_process_allows():
    rng = np.random.default_rng(0)
    signal = rng.normal(0, 20, 6000)
    for t in range(4, len(signal)):
        signal[t] += 1.6 * signal[t - 1] - 0.9 * signal[t - 2] + 0.3 * signal[t - 3] - 0.2 * signal[t - 4]
    entropy = np.log2(20 * np.sqrt(2 * np.pi * np.e))
    assert entropy < bits(RlsTree(), signal.round().astype(np.int16)) < entropy + 0.3


def test_the_learned_tree_finds_the_channels_that_belong_together():
    assert bits(RlsTree(), twins([0, 1, 2, 1, 2, 0])) < 8.2 < 12 < bits(RlsTree(), twins([0, 1, 2, 3, 4, 5]))


def test_the_tree_by_position_follows_the_labels():
    codec, samples = RlsTree(tree="position"), twins([0, 1, 0, 1])
    right, wrong = ["F3", "Pz", "F1", "P2"], ["Fpz", "Fz", "Cz", "Pz"]
    assert bits(codec.for_channels(right), samples) < bits(codec.for_channels(wrong), samples) - 3


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda codec: codec.encode(eeg(3)), "needs labels"),
        (lambda codec: codec.for_channels(["Cz"] * 65), "at most 64 channels"),
        (lambda codec: codec.for_channels(["Cz", "SaO2"]), "'SaO2'"),
        (lambda codec: codec.for_channels(["Cz", "Pz"]).encode(eeg(3)), "2 labels for 3 channels"),
        (lambda codec: codec.for_channels(["Cz", "Pz"]).encode(eeg(1)), "2 labels for 1 channels"),
    ],
)
def test_the_tree_by_position_refuses_channels_that_it_cannot_place(make, message):
    with pytest.raises(ArgumentError, match=message):
        make(RlsTree(tree="position"))


def test_rows_of_padding_need_no_labels():
    codec, samples = RlsTree(tree="position", labels=["Cz", "Pz"]), np.pad(eeg(2), [(0, 3), (0, 0)])
    assert np.array_equal(codec.decode(codec.encode(samples)), samples)


@pytest.mark.parametrize("max_error", [1, 5, 40_000, 2**31 - 1])
@pytest.mark.parametrize("dtype", [np.int16, np.int32])
def test_no_sample_is_off_by_more_than_max_error(max_error, dtype):
    limits, codec = np.iinfo(dtype), RlsTree(max_error=max_error)
    samples = np.random.default_rng(0).integers(limits.min, limits.max, (3, 400), dtype, endpoint=True)
    assert 0 < np.abs(codec.decode(codec.encode(samples)) - samples.astype(np.int64)).max() <= max_error


def test_the_proof_notices_one_count_too_many():
    samples, codec = eeg(), RlsTree(max_error=5)
    assert codec.keeps_stated_error(samples, samples + 5)
    assert not codec.keeps_stated_error(samples, samples - 6)


def test_no_sample_takes_more_than_four_times_its_width():
    quiet = np.ones(1000, np.int16)
    spiked = np.append(quiet, np.int16(32767))
    assert len(RlsTree().encode(spiked)) - len(RlsTree().encode(quiet)) == 8


@pytest.mark.parametrize("dtype", [np.int16, np.int32])
@pytest.mark.parametrize("hours", [0.1, pytest.param(8, marks=pytest.mark.slow)])
def test_prediction_recovers_after_flat_and_clipped_stretches(dtype, hours):
    limits, length, good = np.iinfo(dtype), int(hours * 3600 * 256 / 4), eeg(2, 10_000, dtype)
    wave = np.sin(np.arange(length) / 40)
    dead = [
        np.zeros((2, length)),
        np.full((2, length), limits.max),
        np.tile(np.clip(3 * wave * limits.max, limits.min, limits.max), (2, 1)),
        np.stack([1000 * wave, np.full(length, -7)]),
    ]
    encoder, decoder = StreamEncoder(RlsTree()), StreamDecoder(RlsTree())
    decoder.push(encoder.push(good))
    decoder.push(healthy := encoder.push(good))
    for stretch in dead:
        decoder.push(encoder.push(stretch.astype(dtype)) + encoder.push(good))
        packet = encoder.push(good)
        assert np.array_equal(decoder.push(packet), [good])
        assert 8 * (len(packet) - len(healthy)) / good.size < 0.01


@pytest.mark.parametrize("codec", [RlsTree(max_error=2), RlsTree(tree="position", labels=["C3", "C4", "Cz"])])
def test_a_stream_gives_each_block_at_once_and_the_samples_of_a_chunk(codec):
    samples, encoder, decoder = eeg(3, 900), StreamEncoder(codec), StreamDecoder(RlsTree())
    blocks = np.split(samples, [1, 2, 49, 50, 51, 200, 777], axis=1)
    decoded = [decoder.push(encoder.push(block))[0] for block in blocks]
    decoder.push(encoder.finish())
    decoder.finish()
    assert np.array_equal(np.hstack(decoded), codec.decode(codec.encode(samples)))


@pytest.mark.parametrize("samples", [eeg(70, 12), eeg(1, 12, np.int32)[0]], ids=["many channels", "one"])
def test_a_streams_bytes_may_arrive_in_any_pieces(samples):
    encoder, decoder = StreamEncoder(RlsTree()), StreamDecoder(RlsTree())
    data = encoder.push(samples[..., :5]) + encoder.push(samples[..., 5:]) + encoder.finish()
    blocks = [block for byte in data for block in decoder.push(bytes([byte]))]
    assert np.array_equal(np.hstack(blocks), samples)
    assert blocks[0].dtype == samples.dtype


def test_a_lost_packet_or_a_lost_end_is_damage():
    encoder, decoder = StreamEncoder(RlsTree()), StreamDecoder(RlsTree())
    first, _, third = (encoder.push(eeg(3, 20, seed=seed)) for seed in range(3))
    decoder.push(first)
    with pytest.raises(DamageError, match="cut short"):
        decoder.finish()
    with pytest.raises(DamageError, match="missing"):
        decoder.push(third)


def test_a_stream_refuses_another_shape_and_samples_after_its_end():
    encoder = StreamEncoder(RlsTree())
    encoder.push(eeg(3, 20))
    with pytest.raises(ArgumentError, match="differs"):
        encoder.push(eeg(2, 20))
    encoder.finish()
    with pytest.raises(ArgumentError, match="finished"):
        encoder.push(eeg(3, 20))


@pytest.mark.slow
@pytest.mark.parametrize(("max_error", "most"), [(0, 4.70), (5, 1.90), (10, 1.52)])
def test_motor_imagery_takes_no_more_than_in_the_paper(data, max_error, most):
    arrays = [corpus.arrays(path)[0] for path in corpus.recordings("motor-imagery")]
    codec = RlsTree(max_error=max_error)
    streams = [codec.encode(samples) for samples in arrays]
    assert 8 * sum(map(len, streams)) / sum(samples.size for samples in arrays) <= most
    assert codec.keeps_stated_error(arrays[0], codec.decode(streams[0]))
