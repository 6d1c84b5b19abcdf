"""The coders' loops over whole arrays."""

import numpy as np

from eegvault.errors import DamageError

from libc.stdint cimport int32_t, int64_t, uint8_t, uint32_t

from eegvault.codecs.entropy.arithmetic cimport *
from eegvault.codecs.entropy.bits cimport *
from eegvault.codecs.entropy.canonical cimport *
from eegvault.codecs.entropy.golomb cimport *

MAX_LENGTH = LONGEST
cdef enum:
    GOLOMB_LONGEST = 64
    GOLOMB_HALVE_AT = 16


def encode_arithmetic(const int32_t[::1] values):
    # No decision costs more than 16 bits, and no odds stay wrong for long.
    cdef uint8_t[::1] out = np.empty(8 * len(values) + 4096, np.uint8)
    cdef RangeEncoder encoder = range_encoder(bit_writer(&out[0], len(out)))
    cdef IntegerModel model
    cdef Py_ssize_t i
    with nogil:
        reset_model(&model)
        for i in range(len(values)):
            put_integer(&encoder, &model, values[i])
    return written(out, flush_range(&encoder))


def decode_arithmetic(const uint8_t[::1] data, Py_ssize_t count):
    cdef int32_t[::1] values = np.empty(count, np.int32)
    cdef RangeDecoder decoder = range_decoder(bit_reader(&data[0], len(data)))
    cdef IntegerModel model
    cdef Py_ssize_t i
    with nogil:
        reset_model(&model)
        for i in range(count):
            values[i] = get_integer(&decoder, &model)
            if range_bytes_read(&decoder) > len(data):
                break
    check_end(range_bytes_read(&decoder), len(data))
    return values.base


def encode_golomb(const int32_t[::1] values):
    cdef uint8_t[::1] out = np.empty(GOLOMB_LONGEST // 8 * len(values), np.uint8)
    cdef BitWriter writer = bit_writer(&out[0], len(out))
    cdef Golomb code = golomb_start(32, GOLOMB_LONGEST, GOLOMB_HALVE_AT)
    cdef Py_ssize_t i
    with nogil:
        for i in range(len(values)):
            put_golomb(&writer, &code, values[i])
    return written(out, flush_bits(&writer))


def decode_golomb(const uint8_t[::1] data, Py_ssize_t count):
    cdef int32_t[::1] values = np.empty(count, np.int32)
    cdef BitReader reader = bit_reader(&data[0], len(data))
    cdef Golomb code = golomb_start(32, GOLOMB_LONGEST, GOLOMB_HALVE_AT)
    cdef Py_ssize_t i
    with nogil:
        for i in range(count):
            values[i] = get_golomb(&reader, &code)
            if overrun(&reader):
                break
    check_end(bytes_read(&reader), len(data))
    return values.base


def encode_fixed(const int32_t[::1] values, int width):
    cdef uint8_t[::1] out = np.empty((width * len(values) + 7) // 8, np.uint8)
    cdef BitWriter writer = bit_writer(&out[0], len(out))
    cdef Py_ssize_t i
    with nogil:
        for i in range(len(values)):
            put_bits(&writer, values[i], width)
    return written(out, flush_bits(&writer))


def decode_fixed(const uint8_t[::1] data, Py_ssize_t count, int width):
    check_end((width * count + 7) // 8, len(data))
    cdef int32_t[::1] values = np.empty(count, np.int32)
    cdef BitReader reader = bit_reader(&data[0], len(data))
    cdef Py_ssize_t i
    with nogil:
        for i in range(count):
            values[i] = get_bits(&reader, width)
    return values.base


def count_leaves(const int32_t[::1] values, int32_t centre, int precision):
    cdef uint32_t all_bits = 0, number
    cdef int64_t plain = 0
    cdef Py_ssize_t i
    with nogil:
        for i in range(len(values)):
            all_bits |= zigzag(values[i] - centre)
    cdef int64_t[::1] counts = np.zeros(leaf_of(all_bits, precision) + 1, np.int64)
    with nogil:
        for i in range(len(values)):
            number = zigzag(values[i] - centre)
            counts[leaf_of(number, precision)] += 1
            plain += plain_bits(number, precision)
    return counts.base, plain


def bounded_lengths(const int64_t[::1] weights, int longest):
    """Package-merge: each level merges the leaves with pairs from the level before."""
    cdef Py_ssize_t leaves = len(weights), size = 0, level, leaf, pair, i, taken = 2 * leaves - 2
    cdef int64_t[:, ::1] merged = np.empty((2, 2 * leaves), np.int64)
    cdef uint8_t[:, ::1] is_leaf = np.zeros((longest, 2 * leaves), np.uint8)
    cdef uint8_t[::1] lengths = np.zeros(leaves, np.uint8)
    cdef int64_t* before
    with nogil:
        for level in range(longest):
            before, leaf, pair = &merged[~level & 1, 0], 0, 0
            for i in range(leaves + size // 2):
                if pair + 1 >= size or (leaf < leaves and weights[leaf] <= before[pair] + before[pair + 1]):
                    merged[level & 1, i], is_leaf[level, i] = weights[leaf], True
                    leaf += 1
                else:
                    merged[level & 1, i] = before[pair] + before[pair + 1]
                    pair += 2
            size = leaves + size // 2
        for level in reversed(range(longest)):
            leaf = 0
            for i in range(min(taken, 2 * leaves)):
                if is_leaf[level, i]:
                    lengths[leaf] += 1
                    leaf += 1
            taken = 2 * (taken - leaf)
    return lengths.base


def is_prefix_code(const uint8_t[::1] lengths):
    cdef Canon canon
    return make_canon(&canon, &lengths[0], len(lengths))


def encode_huffman(const int32_t[::1] values, const uint8_t[::1] lengths, int32_t centre, int precision):
    cdef Canon canon
    if not make_canon(&canon, &lengths[0], len(lengths)):
        raise ValueError("these lengths make no prefix code")
    cdef uint8_t[::1] out = np.empty((LONGEST + 32) // 8 * len(values) + 1, np.uint8)
    cdef uint32_t[::1] words = np.empty(len(lengths), np.uint32)
    cdef BitWriter writer = bit_writer(&out[0], len(out))
    cdef uint32_t leaf, number, all_bits = 0
    cdef int plain, escape_bits = 0
    cdef Py_ssize_t i
    with nogil:
        make_words(canon, &lengths[0], len(lengths), &words[0])
        if lengths[0]:
            for i in range(len(values)):
                all_bits |= zigzag(values[i] - centre)
            escape_bits = max(bit_length(all_bits), 1)
            put_bits(&writer, escape_bits - 1, 5)
        for i in range(len(values)):
            number = zigzag(values[i] - centre)
            leaf, plain = leaf_of(number, precision), plain_bits(number, precision)
            if leaf >= len(lengths) or not lengths[leaf]:
                if not lengths[0]:
                    raise ValueError("the code has no leaf for a value, and no escape")
                leaf, plain = 0, escape_bits
            put_bits(&writer, words[leaf], 0 if canon.silent else lengths[leaf])
            put_bits(&writer, number & <uint32_t>((<int64_t>1 << plain) - 1), plain)
    return written(out, flush_bits(&writer))


def decode_huffman(
    const uint8_t[::1] data, Py_ssize_t count, const uint8_t[::1] lengths, int32_t centre, int precision
):
    cdef Lookup lookup
    if not make_canon(&lookup.canon, &lengths[0], len(lengths)) or len(lengths) > max_leaves(precision):
        raise DamageError("the stream's code table is not valid")
    cdef int32_t[::1] values = np.empty(count, np.int32)
    cdef uint32_t[::1] ranked = np.empty(len(lengths), np.uint32)
    cdef BitReader reader = bit_reader(&data[0], len(data))
    cdef int escape_bits = get_bits(&reader, 5) + 1 if lengths[0] else 0
    cdef uint32_t leaf, number
    cdef Py_ssize_t i
    with nogil:
        make_lookup(&lookup, &lengths[0], len(lengths), &ranked[0])
        for i in range(count):
            leaf = get_leaf(&reader, &lookup)
            number = get_number(&reader, leaf, precision) if leaf else get_bits(&reader, escape_bits)
            values[i] = centre + unzigzag(number)
            if overrun(&reader):
                break
    check_end(bytes_read(&reader), len(data))
    return values.base


cpdef Py_ssize_t max_leaves(int precision) noexcept:
    return leaf_of(0xFFFFFFFFu, precision) + 1


cdef bytes written(uint8_t[::1] out, Py_ssize_t size):
    if size > len(out):
        raise OverflowError("an entropy coder outgrew its worst case")
    return (<char*>&out[0])[:size]


cdef check_end(Py_ssize_t read, Py_ssize_t size):
    if read != size:
        raise DamageError("the stream is cut short" if read > size else "the stream has bytes left over")
