import tracemalloc
import zlib

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

from eegvault.codecs import stream
from eegvault.codecs.mclp import Mclp
from eegvault.errors import ArgumentError, DamageError, VaultError

SAMPLES = np.arange(600, dtype=np.int16).reshape(2, 300) ** 2
STREAM = Mclp().encode(SAMPLES)


def checksummed(body):
    return memoryview(body + zlib.crc32(body).to_bytes(4, "little"))


def test_a_frame_has_the_documented_bytes():
    frame = stream.Frame(7, 2, np.dtype("<i4"), (3, 300))
    sealed = stream.seal(frame, b"payload")
    assert sealed == checksummed(b"EV\x07\x02\x21\x03\xac\x02payload")
    assert stream.unseal(memoryview(sealed), codec=7, version=3) == (frame, b"payload")


@given(st.integers(0, 2**63 - 1))
def test_a_varint_comes_back(value):
    data = stream.varint(value)
    assert stream.read_varint(memoryview(b"x" + data + b"y"), 1) == (value, 1 + len(data))


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        (b"XV\x01\x01\x10\x05", "not an eegvault stream"),
        (b"EV\x02\x01\x10\x05", "another codec"),
        (b"EV\x01\x00\x10\x05", "header"),
        (b"EV\x01\x01\x1f\x05", "header"),
        (b"EV\x01\x01\x30\x01\x01\x01", "header"),
        (b"EV\x01\x01\x20\x05\x85", "inside a number"),
        (b"EV\x01\x01\x10\x00payload", "no samples"),
        (b"EV\x01\x01\x12\x02\x00ab", "dtype"),
    ],
)
def test_a_bad_header_is_damage_despite_a_good_checksum(body, cause):
    with pytest.raises(DamageError, match=cause):
        Mclp().decode(checksummed(body))


def test_a_later_version_asks_for_an_upgrade_and_is_not_damage():
    with pytest.raises(VaultError, match="upgrade") as caught:
        Mclp().decode(checksummed(b"EV\x01\x02\x10\x00"))
    assert not isinstance(caught.value, DamageError)


@pytest.mark.parametrize("shape", [(2**14, 2**14), (2**40, 2**20), (0, 2**60)])
def test_a_huge_shape_is_refused_before_memory_is_taken(shape):
    data = checksummed(b"EV\x01\x01\x20" + b"".join(map(stream.varint, shape)) + b"\x01\x00\x01")
    tracemalloc.start()
    try:
        with pytest.raises(DamageError, match="claims the shape"):
            Mclp().decode(data)
        assert tracemalloc.get_traced_memory()[1] < 1 << 20
    finally:
        tracemalloc.stop()


def test_too_many_samples_are_refused_before_they_are_copied():
    with pytest.raises(ArgumentError, match="at most 134,217,728 samples"):
        Mclp().encode(np.broadcast_to(np.int16(0), (2**20, 2**20)))


def test_a_suitable_out_is_filled_without_a_copy():
    samples = np.ones((64, 8192), np.int16)
    data, out = Mclp().encode(samples), np.empty_like(samples)
    tracemalloc.start()
    try:
        assert Mclp().decode(data, out) is out
        assert tracemalloc.get_traced_memory()[1] < samples.nbytes // 8
    finally:
        tracemalloc.stop()
    assert_array_equal(out, samples)


@pytest.mark.parametrize(
    "out",
    [
        np.zeros(600, np.int16),
        np.zeros((300, 2), np.int16).T,
        np.zeros((2, 900), np.int16)[:, 5:305],
        np.zeros(1201, np.uint8)[1:],
        bytearray(1200),
    ],
)
def test_any_out_of_the_right_size_is_filled(out):
    Mclp().decode(STREAM, out)
    assert np.asarray(out).tobytes() == SAMPLES.tobytes()


@pytest.mark.parametrize("out", [np.zeros(599, np.int16), np.zeros(300, np.float32), bytes(1200)])
def test_an_out_that_cannot_hold_the_samples_is_refused(out):
    with pytest.raises(ArgumentError, match="`out`"):
        Mclp().decode(STREAM, out)


def test_unaligned_samples_are_taken():
    unaligned = np.frombuffer(b"x" + SAMPLES.tobytes(), np.int16, offset=1).reshape(SAMPLES.shape)
    assert Mclp().encode(unaligned) == STREAM
