import numpy as np
import pytest

from eegvault.codecs.predictive import Predictive, StreamDecoder, StreamEncoder
from eegvault.errors import ArgumentError, DamageError
from tests.codecs.signals import eeg
from tests.codecs.specs import MODES, codec_of


def packets(codec, blocks):
    encoder = StreamEncoder(codec)
    return [*map(encoder.push, blocks), encoder.finish()]


def receive(codec, pieces):
    decoder = StreamDecoder(codec)
    blocks = [block for piece in pieces for block in decoder.push(piece)]
    decoder.finish()
    return blocks


@pytest.mark.parametrize("mode", [mode for mode in MODES if mode.startswith("predictive")])
@pytest.mark.parametrize("dtype", [np.int16, np.int32])
def test_each_block_comes_out_as_soon_as_its_packet_is_in(mode, dtype):
    encoder, decoder = StreamEncoder(codec_of(mode)), StreamDecoder(codec_of(mode))
    for block in np.hsplit(eeg(3, 400, dtype), [1, 2, 9, 300]):
        (decoded,) = decoder.push(encoder.push(block))
        np.testing.assert_array_equal(decoded, block, strict=True)
    assert decoder.push(encoder.finish()) == []
    decoder.finish()


def test_bytes_may_arrive_one_at_a_time():
    samples = eeg(1)[0]
    data = b"".join(packets(Predictive(), np.split(samples, [0, 5, 5, 400])))
    blocks = receive(Predictive(), [bytes([byte]) for byte in data])
    np.testing.assert_array_equal(np.concatenate(blocks), samples, strict=True)


@pytest.mark.parametrize("options", [{}, {"predictor": "lms", "delay": 12}, {"predictor": "neural"}])
def test_with_training_a_packet_costs_only_a_few_bytes_more_than_its_share_of_a_chunk(options):
    samples = eeg(3, 1600)
    codec = Predictive(**options).train(samples)
    streamed = packets(codec, np.hsplit(samples, 100))
    assert sum(map(len, streamed)) < len(codec.encode(samples)) + 9 * 100


def test_a_stream_may_be_empty():
    assert receive(Predictive(), packets(Predictive(), [])) == []


def test_a_cut_altered_or_reordered_stream_is_damage():
    first, second, third, end = packets(Predictive(), np.hsplit(eeg(2, 15), 3))
    data = first + second + third + end
    damaged = [first + third + end, first + third + second + end, second + third + end, data + end]
    damaged += [data[:at] for at in range(len(data))]
    damaged += [data[:at] + bytes([data[at] ^ 1 << at % 8]) + data[at + 1 :] for at in range(len(data))]
    for wrong in damaged:
        with pytest.raises(DamageError):
            receive(Predictive(), [wrong])


def test_a_block_that_does_not_belong_is_refused_and_harms_nothing():
    encoder = StreamEncoder(Predictive())
    data = encoder.push(eeg(3, 10))
    for wrong in (eeg(2, 10), eeg(3, 10, np.int32)):
        with pytest.raises(ArgumentError, match="differs"):
            encoder.push(wrong)
    data += encoder.push(eeg(3, 10)) + encoder.finish()
    assert np.array_equal(receive(Predictive(), [data]), [eeg(3, 10)] * 2)
    with pytest.raises(ArgumentError, match="finished"):
        encoder.push(eeg(3, 10))
