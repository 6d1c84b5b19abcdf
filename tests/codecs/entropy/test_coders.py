import contextlib
import heapq

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from eegvault.codecs.entropy import huffman, kernels, run_length, sections
from eegvault.errors import DamageError

CODERS = {
    "arithmetic": (kernels.encode_arithmetic, kernels.decode_arithmetic),
    "golomb": (kernels.encode_golomb, kernels.decode_golomb),
    "huffman": (huffman.encode, huffman.decode),
    "collapsed": (lambda values: huffman.encode(values, leaves=3), huffman.decode),
    "two_bit_words": (lambda values: huffman.encode(values, max_length=2), huffman.decode),
    "run_length": (run_length.encode, run_length.decode),
}
any_values = arrays(np.int32, st.integers(0, 200))


def laplacian(scale, count=50_000):
    return np.random.default_rng(0).laplace(0, scale, count).round().astype(np.int32)


def entropy(values):
    shares = np.unique(values, return_counts=True)[1] / len(values)
    return -(shares * np.log2(shares)).sum()


@pytest.mark.parametrize("name", CODERS)
@settings(max_examples=30)
@given(values=any_values)
def test_any_values_come_back(name, values):
    encode, decode = CODERS[name]
    assert np.array_equal(decode(encode(values), len(values)), values)


@pytest.mark.parametrize("name", CODERS)
@pytest.mark.parametrize("scale", [0.2, 30, 1e5, 1e8])
def test_long_arrays_come_back(name, scale):
    encode, decode = CODERS[name]
    values = laplacian(scale)
    assert np.array_equal(decode(encode(values), len(values)), values)


@pytest.mark.parametrize(
    ("name", "scale", "excess"),
    [("arithmetic", 0.2, 0.02), ("arithmetic", 30, 0.05), ("huffman", 30, 0.06), ("golomb", 30, 0.12)],
)
def test_sizes_are_near_the_entropy(name, scale, excess):
    values = laplacian(scale)
    assert 8 * len(CODERS[name][0](values)) / len(values) < entropy(values) + excess


def test_huffman_spends_nothing_on_values_that_never_occur():
    values = 8 * laplacian(10) + 1000
    assert 8 * len(huffman.encode(values)) / len(values) < entropy(values) + 0.1


@pytest.mark.parametrize("name", ["arithmetic", "huffman", "run_length"])
def test_zeros_cost_next_to_nothing(name):
    assert len(CODERS[name][0](np.zeros(100_000, np.int32))) < 16


@pytest.mark.parametrize("name", CODERS)
def test_a_cut_or_lengthened_stream_is_damage(name):
    encode, decode = CODERS[name]
    data = encode(laplacian(30, 100))
    for changed in (b"", data[: len(data) // 2], data[:-1], data + b"\0"):
        with pytest.raises(DamageError):
            decode(changed, 100)


@pytest.mark.parametrize("name", CODERS)
def test_an_altered_stream_gives_the_right_count_or_is_damage(name):
    encode, decode = CODERS[name]
    data = encode(laplacian(3, 60))
    for bit in range(8 * len(data)):
        altered = bytearray(data)
        altered[bit // 8] ^= 1 << bit % 8
        with contextlib.suppress(DamageError):
            assert len(decode(bytes(altered), 60)) == 60


@settings(max_examples=30)
@given(st.lists(st.integers(1, 1000), min_size=2, max_size=24))
def test_lengths_under_a_loose_bound_cost_what_huffmans_tree_costs(weights):
    heap, cost = sorted(weights), 0
    while len(heap) > 1:
        merged = heapq.heappop(heap) + heapq.heappop(heap)
        heapq.heappush(heap, merged)
        cost += merged
    assert np.sort(weights) @ kernels.bounded_lengths(np.sort(weights), 24) == cost


@pytest.mark.parametrize("max_length", [1, 4, 9, 24])
def test_no_code_word_is_longer_than_the_bound(max_length):
    values = np.repeat(np.arange(18, dtype=np.int32), 2 ** np.arange(18))
    code = huffman.fit(values, max_length=max_length)
    assert code.lengths.max() == min(max_length, 17)
    assert np.array_equal(code.decode(code.encode(values), len(values)), values)


def test_a_collapsed_tree_has_the_asked_leaves_and_an_escape():
    code = huffman.fit(laplacian(30), leaves=8)
    assert code.has_escape
    assert np.count_nonzero(code.lengths) == 9


def test_a_code_with_an_escape_takes_values_that_it_has_not_seen():
    code = huffman.Code.from_bytes(huffman.fit(laplacian(2), escape=True).to_bytes())
    values = np.array([0, -(2**31), 2**31 - 1, 77], np.int32)
    assert np.array_equal(code.decode(code.encode(values), 4), values)


def test_a_golomb_code_word_is_capped():
    assert len(kernels.encode_golomb(np.array([-(2**31)], np.int32))) == 8


def test_a_full_repetition_counter_starts_a_new_run():
    values = np.array([7, 7, 7, 7, 7, 7, 2, 7], np.int32)
    kept, repeats = run_length.split_repeats(values, 2)
    assert (kept.tolist(), repeats.tolist()) == ([7, 7, 2, 7], [3, 1, 0, 0])
    repeats = kernels.decode_fixed(kernels.encode_fixed(repeats, 2), 4, 2)
    assert np.array_equal(run_length.merge_repeats(kept, repeats, 8), values)


def test_sections_come_apart_again():
    pieces = [b"", b"a" * 200, b"bc"]
    assert sections.split(sections.join(pieces), 3) == pieces
