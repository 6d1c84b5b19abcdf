import numcodecs
import numpy as np
import pytest

from eegvault.codecs.predictive import Derivative, Huffman, Lms
from tests.codecs.signals import eeg


def test_the_derivative_keeps_the_first_sample_and_wraps():
    samples = np.array([[5, 7, 4], [32767, -32768, 0]], np.int16)
    assert Derivative().residuals(samples).tolist() == [[5, 2, -3], [32767, 1, -32768]]


@pytest.mark.parametrize("stage", [Derivative(), Lms(), Lms(sign=True)], ids=repr)
@pytest.mark.parametrize("compressor", [numcodecs.Zstd(), numcodecs.Blosc("zstd"), Huffman()], ids=repr)
@pytest.mark.parametrize("dtype", [np.int16, np.int32])
def test_a_filter_helps_the_compressor_after_it(stage, compressor, dtype):
    samples = np.cumsum(eeg(4, 3000) // 16, axis=1).astype(dtype)
    coded = compressor.encode(stage.encode(samples))
    assert len(coded) < 0.9 * len(compressor.encode(samples))
    np.testing.assert_array_equal(stage.decode(compressor.decode(coded)), samples, strict=True)


@pytest.mark.parametrize("data", [b"", b"a", b"abracadabra" * 100])
def test_huffman_compresses_plain_bytes(data):
    coded = Huffman().encode(data)
    assert Huffman().decode(coded).tobytes() == data
    assert len(coded) < 40 + len(data) / 3


@pytest.mark.parametrize("array", [eeg().T, eeg().astype(">i2")])
def test_huffman_gives_back_what_lay_in_memory(array):
    assert Huffman().decode(Huffman().encode(array)).tobytes() == array.tobytes(order="A")
