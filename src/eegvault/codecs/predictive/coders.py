"""The paper's three coders of residuals: Huffman, collapsed Huffman, and repetition counts."""

from collections.abc import Sequence

import numpy as np

from eegvault.codecs.entropy import huffman, kernels, run_length, sections
from eegvault.codecs.entropy.huffman import Code, Values
from eegvault.codecs.predictive.settings import Settings
from eegvault.codecs.stream import varint
from eegvault.errors import DamageError

_ROW_WORTH_A_TABLE = 2048


def encode(residuals: Values, settings: Settings, table: Code | None) -> bytes:
    """Without a trained table: one table for the block or one for each channel, whichever is shorter."""
    channels, length = residuals.shape
    choices = [[residuals.ravel()]]
    if table is None and channels > 1 and length >= _ROW_WORTH_A_TABLE:
        choices.append(list(residuals))
    coded = (varint(len(rows)) + sections.join([_encode(row, settings, table) for row in rows]) for rows in choices)
    return min(coded, key=len)


def decode(data: memoryview, shape: tuple[int, int], settings: Settings, table: Code | None) -> Values:
    (rows,), data = sections.numbers(data, 1)
    if rows not in (1, shape[0]):
        raise DamageError("the stream's code tables do not fit its channels")
    count = shape[0] * shape[1] // rows
    decoded = [_decode(row, count, settings, table) for row in sections.split(data, rows)]
    return np.concatenate(decoded).reshape(shape)


def train(residuals: Sequence[Values], settings: Settings) -> Code:
    values = np.concatenate([part.ravel() for part in residuals])
    if settings.coder == "repetition":
        values, _ = run_length.split_repeats(values, settings.counter_bits)
    return huffman.fit(values, max_length=settings.max_length, leaves=_leaves(settings), escape=True)


def _leaves(settings: Settings) -> int | None:
    return settings.leaves if settings.coder == "collapsed" else None


def _encode(values: Values, settings: Settings, table: Code | None) -> bytes:
    counters = b""
    if settings.coder == "repetition":
        values, repeats = run_length.split_repeats(values, settings.counter_bits)
        counters = varint(len(values)) + kernels.encode_fixed(repeats, settings.counter_bits)
    if table is not None:
        return counters + table.encode(values)
    return counters + huffman.encode(values, max_length=settings.max_length, leaves=_leaves(settings))


def _decode(data: memoryview, count: int, settings: Settings, table: Code | None) -> Values:
    decode_words = huffman.decode if table is None else table.decode
    if settings.coder != "repetition":
        return decode_words(data, count)
    (runs,), data = sections.numbers(data, 1)
    if runs > count:
        raise DamageError("the stream's runs do not fit its shape")
    end = -(-runs * settings.counter_bits // 8)
    repeats = kernels.decode_fixed(data[:end], runs, settings.counter_bits)
    return run_length.merge_repeats(decode_words(data[end:], runs), repeats, count)
