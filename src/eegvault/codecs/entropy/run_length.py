"""Run-length coding: of zeros, for sparse coefficients, and of any value that repeats."""

import numpy as np

from eegvault.codecs.entropy import huffman, sections
from eegvault.codecs.entropy.huffman import Values
from eegvault.codecs.stream import read_varint, varint
from eegvault.errors import DamageError


def split_zeros(values: Values) -> tuple[Values, Values]:
    """The number of zeros before each value that is not zero, and those values."""
    at = np.flatnonzero(values != 0)
    runs = at.astype(np.int32)
    runs[1:] -= at[:-1] + 1
    return runs, values[at]


def merge_zeros(runs: Values, nonzero: Values, count: int) -> Values:
    at = np.cumsum(runs + np.int64(1)) - 1
    if len(runs) and (runs.min() < 0 or at[-1] >= count):
        raise DamageError("the stream's runs do not fit its shape")
    values = np.zeros(count, np.int32)
    values[at] = nonzero
    return values


def encode(values: Values) -> bytes:
    """Runs of zeros and the values between them, each in a Huffman code of its own."""
    runs, nonzero = split_zeros(values)
    return varint(len(runs)) + sections.join([huffman.encode(runs), huffman.encode(nonzero)])


def decode(data: bytes | memoryview, count: int) -> Values:
    length, at = read_varint(memoryview(data), 0)
    if length > count:
        raise DamageError("the stream's runs do not fit its shape")
    runs, nonzero = (huffman.decode(piece, length) for piece in sections.split(data[at:], 2))
    return merge_zeros(runs, nonzero, count)


def split_repeats(values: Values, counter_bits: int) -> tuple[Values, Values]:
    """The values without their repeats, and how often each repeats. A full counter starts a new run."""
    index = np.arange(len(values), dtype=np.int32)
    changes = np.ones(len(values), bool)
    changes[1:] = values[1:] != values[:-1]
    into_run = index - np.maximum.accumulate(index * changes)
    starts = np.flatnonzero(into_run & ((1 << counter_bits) - 1) == 0)
    return values[starts], (np.diff(starts, append=len(values)) - 1).astype(np.int32)


def merge_repeats(values: Values, repeats: Values, count: int) -> Values:
    if repeats.sum(dtype=np.int64) + len(repeats) != count:
        raise DamageError("the stream's runs do not fit its shape")
    return np.repeat(values, repeats + 1)
