from contextlib import suppress

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from eegvault.codecs import stream
from eegvault.codecs.mclp import Mclp, reference
from eegvault.errors import DamageError
from tests.codecs.mclp import signals

SMALL = np.concatenate([signals.eeg(2, 80), signals.grids()[2:3, :80], signals.status()[1:2, :80]])


def flips(data):
    for bit in range(8 * len(data)):
        yield data[: bit // 8] + bytes([data[bit // 8] ^ 1 << bit % 8]) + data[bit // 8 + 1 :]


def opened(samples):
    frame, payload = stream.unseal(memoryview(Mclp().encode(samples)), codec=1, version=1)
    return frame, bytes(payload)


def outcome(decode, data, error):
    with suppress(error):
        return decode(data)
    return None


@pytest.mark.parametrize("samples", [SMALL, signals.full_scale_noise((2, 9))])
def test_every_truncation_and_every_bit_flip_is_damage(samples):
    data = Mclp().encode(samples)
    for damaged in [*(data[:size] for size in range(len(data))), *flips(data), data + b"\0"]:
        with pytest.raises(DamageError):
            Mclp().decode(damaged)
        with pytest.raises(ValueError, match="not a valid"):
            reference.decode(damaged)


@pytest.mark.parametrize("samples", [SMALL, signals.many_lanes(), signals.full_scale_noise((2, 9))])
def test_a_payload_of_the_wrong_length_is_damage_despite_a_good_checksum(samples, path):
    frame, payload = opened(samples)
    for damaged in [*(payload[:size] for size in range(0, len(payload), 1 + len(payload) // 500)), payload + b"\0"]:
        with pytest.raises(DamageError, match="malformed"):
            Mclp().decode(stream.seal(frame, damaged))


def test_kernels_and_reference_agree_on_altered_payloads():
    frame, payload = opened(SMALL[1::2, :24])
    refused = 0
    for altered in flips(payload):
        data = stream.seal(frame, altered)
        expected = outcome(reference.decode, data, ValueError)
        assert_array_equal(outcome(Mclp().decode, data, DamageError), expected)
        refused += expected is None
    assert refused > 4 * len(payload)


@pytest.mark.parametrize("name", ["float32", "int64_with_a_base"])
def test_both_decoders_agree_on_altered_general_payloads(name):
    frame, payload = opened(signals.ARRAYS[name]()[-3:, 90:110])
    for altered in list(flips(payload))[::11]:
        data = stream.seal(frame, altered)
        ours, expected = outcome(Mclp().decode, data, DamageError), outcome(reference.decode, data, ValueError)
        assert ours is expected or ours.tobytes() == expected.tobytes()


def test_altered_words_are_noticed_without_the_checksum(path):
    frame, payload = opened(signals.many_lanes())
    half = len(payload) // 2
    with pytest.raises(DamageError):
        Mclp().decode(stream.seal(frame, payload[:half] + payload[: half - 1 : -1]))
