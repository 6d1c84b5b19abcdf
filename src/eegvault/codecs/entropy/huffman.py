"""Huffman codes of bounded length for any int32 values. `canonical.pxd` says what a leaf stands for."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from eegvault.codecs.entropy import kernels, sections
from eegvault.codecs.stream import varint
from eegvault.errors import DamageError

Values = NDArray[np.int32]

MAX_LENGTH = kernels.MAX_LENGTH
_COARSE, _FINE = 5, 12
_ESCAPE = 0


@dataclass(frozen=True, eq=False)
class Code:
    """A code table for values around `centre`. A leaf that is not in use has length 0."""

    centre: int
    precision: int
    lengths: NDArray[np.uint8]

    def encode(self, values: Values) -> bytes:
        return kernels.encode_huffman(values, self.lengths, self.centre, self.precision)

    def decode(self, data: bytes | memoryview, count: int) -> Values:
        return kernels.decode_huffman(data, count, self.lengths, self.centre, self.precision)

    @property
    def has_escape(self) -> bool:
        return bool(self.lengths[_ESCAPE])

    def to_bytes(self) -> bytes:
        """A leaf in use is stored as the change of length since the last one, made to skip zero."""
        used = self.lengths > 0
        changes = self.lengths[used].astype(np.int32)
        changes[1:] -= changes[:-1]
        steps = np.zeros(len(used), np.int32)
        steps[used] = changes + (changes >= 0)
        head = [2 * abs(self.centre) - (self.centre < 0), self.precision, len(steps)]
        return b"".join(map(varint, head)) + kernels.encode_arithmetic(steps)

    @classmethod
    def from_bytes(cls, data: bytes | memoryview) -> Self:
        (centre, precision, leaves), data = sections.numbers(memoryview(data), 3)
        if not centre >> 32 and 1 <= precision <= _FINE and leaves <= kernels.max_leaves(precision):
            steps = kernels.decode_arithmetic(data, leaves)
            lengths = (steps - (steps > 0)).cumsum(dtype=np.uint8) * (steps != 0)
            if kernels.is_prefix_code(lengths):
                return cls(centre >> 1 ^ -(centre & 1), precision, lengths)
        raise DamageError("the stream's code table is not valid")


def encode(values: Values, *, max_length: int = 16, leaves: int | None = None) -> bytes:
    """A table made for these values, and their code words."""
    if not len(values):
        return b""
    code = fit(values, max_length=max_length, leaves=leaves)
    return sections.join([code.to_bytes(), code.encode(values)])


def decode(data: bytes | memoryview, count: int) -> Values:
    if not count and not len(data):
        return np.empty(0, np.int32)
    table, words = sections.split(data, 2)
    return Code.from_bytes(table).decode(words, count)


def fit(values: Values, *, max_length: int = 16, leaves: int | None = None, escape: bool = False) -> Code:
    """The code for some values, with no code word longer than `max_length`.

    With `leaves`, only that many of the most frequent values keep a leaf, and the others collapse into the
    escape. With `escape` there is one in any case, so that the code also takes values that it has not seen.
    """
    some = np.sort(values[:: len(values) // 255 + 1])
    centre = int(some[len(some) // 2])
    fine = kernels.count_leaves(values, centre, _FINE)
    if leaves is not None:
        return Code(centre, _FINE, _lengths(fine[0], max_length, leaves, escape))
    # A coarse table is small. A fine one pays where some values never occur, as after a change of gain.
    choices = {_COARSE: kernels.count_leaves(values, centre, _COARSE)}
    if 1 << _COARSE < len(fine[0]) < len(values) and np.count_nonzero(fine[0]) < 1 << max_length:
        choices[_FINE] = fine
    sized = []
    for precision, (counts, plain_bits) in choices.items():
        code = Code(centre, precision, _lengths(counts, max_length, len(counts), escape))
        words_bits = int(counts[: len(code.lengths)] @ code.lengths)
        sized.append((words_bits + plain_bits + 8 * len(code.to_bytes()), code))
    return min(sized, key=lambda choice: choice[0])[1]


def _lengths(counts: NDArray[np.int64], max_length: int, leaves: int, escape: bool) -> NDArray[np.uint8]:
    used = np.flatnonzero(counts)
    used = used[np.argsort(counts[used], kind="stable")]
    weights = counts[used]
    leaves = min(leaves, (1 << max_length) - 1)
    if escape or len(used) > leaves:
        collapsed = max(weights[:-leaves].sum(), 1)
        used, weights = used[-leaves:], weights[-leaves:]
        at = np.searchsorted(weights, collapsed)
        used, weights = np.insert(used, at, _ESCAPE), np.insert(weights, at, collapsed)
    lengths = np.zeros(used.max() + 1, np.uint8)
    lengths[used] = kernels.bounded_lengths(weights, max_length) if len(used) > 1 else 1
    return lengths
