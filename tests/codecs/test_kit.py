"""What every codec does in every mode."""

import contextlib
import inspect
import itertools
import json
import pickle
import zlib
from concurrent.futures import ThreadPoolExecutor

import numcodecs
import numpy as np
import pytest
import zarr
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from eegvault.codecs import stream
from eegvault.errors import ArgumentError, DamageError, VaultError
from tests.codecs.signals import INTEGERS, across_the_range, eeg, hard_cases
from tests.codecs.specs import MODES, codec_of, within_stated_error

every_mode = pytest.mark.parametrize("mode", MODES)
every_class = pytest.mark.parametrize("mode", {m.partition(":")[0]: m for m in reversed(MODES)}.values())


def assert_round_trip(mode, samples, case=""):
    codec = codec_of(mode, len(np.atleast_2d(samples)) or 1)
    before = samples.copy()
    decoded = codec.decode(codec.encode(samples))
    assert np.array_equal(samples, before), case
    if mode.startswith("huffman") and (samples.ndim > 2 or samples.dtype not in stream.PLAIN_DTYPES):
        decoded = decoded.view(samples.dtype).reshape(samples.shape)  # a compressor, which knows only bytes
    assert (decoded.shape, decoded.dtype) == (samples.shape, samples.dtype), case
    assert within_stated_error(codec, samples, decoded), case


def resealed(body):
    return bytes(body) + zlib.crc32(body).to_bytes(4, "little")


@every_mode
@pytest.mark.parametrize("dtype", [np.int16, np.int32])
def test_hard_cases_come_back_within_the_stated_error(mode, dtype):
    for case, samples in hard_cases(dtype).items():
        assert_round_trip(mode, samples, case)


@settings(max_examples=150)
@given(
    st.sampled_from(MODES),
    arrays(st.sampled_from(["i2", "i4"]), st.tuples(st.integers(1, 3), st.integers(1, 300))),
)
def test_any_samples_come_back_within_the_stated_error(mode, samples):
    assert_round_trip(mode, samples)


@every_class
@pytest.mark.parametrize("dtype", INTEGERS)
def test_every_integer_type_comes_back_within_the_stated_error(mode, dtype):
    for case, samples in across_the_range(dtype).items():
        assert_round_trip(mode, samples, case)


@every_class
@pytest.mark.parametrize("shape", [(2, 3, 100), (2, 1, 3, 50), (1, 1, 1), (2, 0, 5)])
def test_any_number_of_dimensions_comes_back_within_the_stated_error(mode, shape):
    assert_round_trip(mode, np.resize(eeg(6, 100), shape))


@every_mode
def test_floats_come_back_bit_for_bit_or_are_refused(mode):
    codec, floats = codec_of(mode), (eeg(3, 50) / 7).astype(np.float32)
    if mode.startswith(("mclp", "huffman")) and not codec.lossy:
        assert codec.decode(codec.encode(floats)).tobytes() == floats.tobytes()
    else:
        with pytest.raises(ArgumentError, match="only lossless mclp takes float32"):
            codec.encode(floats)


@every_mode
@pytest.mark.parametrize("dtype", [np.int16, np.int32])
def test_channels_of_int16_and_int32_get_the_plain_frame_that_release_1_reads(mode, dtype):
    codec = codec_of(mode)
    for case in ("eeg", "flat and clipped stretches", "rail to rail"):
        coded = memoryview(bytes(codec.encode(hard_cases(dtype)[case])))
        assert stream.unseal(coded, codec=codec._number, version=codec._version)[0].time_axis is None


@every_class
def test_more_channels_than_a_chunk_holds_come_back(mode):
    assert_round_trip(mode, eeg(70, 40))


@every_mode
def test_a_wrong_signal_does_not_pass_for_the_stated_error(mode):
    assert not codec_of(mode).keeps_stated_error(eeg(), eeg(seed=1))


@every_mode
def test_a_config_is_json_and_makes_the_same_codec(mode):
    codec = codec_of(mode)
    config = json.loads(json.dumps(codec.get_config(), allow_nan=False))
    assert config.keys() - {"id"} == inspect.signature(type(codec)).parameters.keys()
    for copy in (numcodecs.get_codec(config), pickle.loads(pickle.dumps(codec))):
        assert copy == codec
        assert bytes(copy.encode(eeg())) == bytes(codec.encode(eeg()))


@every_mode
def test_a_stream_is_not_misread_by_a_codec_with_other_options(mode):
    codec = codec_of(mode)
    coded = codec.encode(eeg())
    if "trained" in mode:
        with pytest.raises(ArgumentError, match="trained"):
            type(codec)().decode(coded)
    else:
        assert np.array_equal(type(codec)().decode(coded), codec.decode(coded))


@every_class
def test_any_buffer_decodes_and_into_out(mode):
    codec = codec_of(mode)
    coded = bytes(codec.encode(eeg()))
    for buffer in (bytearray(coded), memoryview(b"." + coded)[1:], np.frombuffer(coded, np.uint8)):
        out = np.empty_like(eeg())
        codec.decode(buffer, out)
        assert np.array_equal(out, codec.decode(coded))


@every_class
def test_threads_may_share_a_codec(mode):
    codec, signals = codec_of(mode), [eeg(3, 3000, seed=seed) for seed in range(6)]

    def round_trip(samples):
        return codec.decode(codec.encode(samples))

    with ThreadPoolExecutor(3) as pool:
        assert np.array_equal(list(pool.map(round_trip, signals)), list(map(round_trip, signals)))


@pytest.mark.parametrize("mode", [m for m in MODES if not m.startswith(("derivative", "lms", "huffman"))])
def test_the_padding_of_an_edge_chunk_is_cheap(mode):
    codec, samples = codec_of(mode), eeg(3, 2000)
    padded = np.pad(samples, [(0, 5), (0, 30000)])
    assert len(codec.encode(padded)) < 1.1 * len(codec.encode(samples)) + 100


@every_mode
def test_a_cut_or_altered_stream_is_damage(mode):
    codec = codec_of(mode)
    coded = bytes(codec.encode(eeg(3, 40)))
    for at in range(len(coded)):
        for damaged in (coded[:at], coded[:at] + bytes([coded[at] ^ 1 << at % 8]) + coded[at + 1 :]):
            with pytest.raises(DamageError):
                codec.decode(damaged)
    with pytest.raises(DamageError):
        codec.decode(coded + b"\0")


@every_mode
def test_a_malformed_stream_with_a_good_checksum_gives_samples_or_our_error(mode):
    codec = codec_of(mode)
    body = bytes(codec.encode(eeg(3, 40)))[:-4]
    for at in [*range(7, 40), *range(40, len(body), 7)]:
        with pytest.raises(DamageError):
            codec.decode(resealed(body[: min(at, len(body) - 1)]))
        altered = bytearray(body)
        altered[at % len(body)] ^= 1 << at % 8
        with contextlib.suppress(VaultError):
            assert codec.decode(resealed(altered)).dtype.kind in "iu"


@every_class
def test_a_malformed_general_frame_with_a_good_checksum_gives_samples_or_our_error(mode):
    codec = codec_of(mode)
    body = bytes(codec.encode(eeg(3, 40).astype(np.int64) + 2**40))[:-4]
    for at, bit in itertools.product(range(3, 24), range(7)):
        with contextlib.suppress(VaultError):
            assert codec.decode(resealed(body[:at] + bytes([body[at] ^ 1 << bit]) + body[at + 1 :])).size < 10**6


@every_class
def test_a_stream_of_another_codec_or_a_later_version_is_refused(mode):
    codec = codec_of(mode)
    with pytest.raises(DamageError, match="another codec"):
        codec.decode(codec_of("spiht" if mode != "spiht" else "mclp").encode(eeg()))
    with pytest.raises(VaultError, match="upgrade"):
        codec.decode(stream.seal(stream.Frame(codec._number, 100, np.dtype("<i2"), (1,)), b""))


@every_class
@pytest.mark.parametrize("value", ["nonsense", "", -1, 1e300, float("nan"), [1], {"a": 1}, b"1"])
def test_a_bad_value_of_any_option_is_refused_by_name(mode, value):
    codec = type(codec_of(mode))
    for option in inspect.signature(codec).parameters:
        with pytest.raises(ArgumentError, match=option):
            codec(**{option: value})


@every_class
def test_what_is_not_samples_is_refused_or_kept_as_bytes(mode):
    codec = codec_of(mode)
    for wrong in (np.ones(9), np.ones(9, np.float16), np.ones(9, bool), np.ones(9, np.complex64), np.array(["a"])):
        if mode == "huffman":
            assert codec.decode(codec.encode(wrong)).tobytes() == wrong.tobytes()
        else:
            with pytest.raises(ArgumentError):
                codec.encode(wrong)


@every_class
@pytest.mark.parametrize("order", ["C", "F"])
@pytest.mark.parametrize("dtype", ["<i2", ">i2", ">i4"])
def test_zarr_v2_gets_back_the_order_of_bytes_and_axes(mode, order, dtype):
    samples, codec = eeg(3, 200), codec_of(mode, 3)
    array = zarr.create(samples.shape, dtype=dtype, order=order, compressor=codec, zarr_format=2)
    array[:] = samples
    assert codec.keeps_stated_error(samples.astype(dtype[1:]), array[:].astype(dtype[1:]))
    held, out = np.asarray(samples, dtype, order=order), bytearray(samples.size * int(dtype[-1]))
    codec.decode(codec.encode(held), out)
    assert out == codec.decode(codec.encode(held)).tobytes(order="A")
