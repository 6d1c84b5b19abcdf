"""What encoder and decoder learn as samples pass, and the header that starts both alike."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import permutations
from typing import Self

import numpy as np

from eegvault.codecs.base import Samples
from eegvault.codecs.entropy import sections
from eegvault.codecs.rls_tree import tree
from eegvault.codecs.rls_tree.kernel import Coder
from eegvault.codecs.stream import varint
from eegvault.errors import DamageError

TREE_CHANNELS = 64
MAX_ERROR = 2**31 - 1


@dataclass(frozen=True)
class Header:
    max_error: int
    fixed_tree: tree.Tree | None

    def to_bytes(self) -> bytes:
        parents = self.fixed_tree or []
        return varint(self.max_error) + varint(len(parents)) + bytes(parents)

    @classmethod
    def read(cls, payload: memoryview, channels: int) -> tuple[Self, memoryview]:
        (max_error, count), payload = sections.numbers(payload, 2)
        parents = list(payload[: min(count, TREE_CHANNELS)])
        if max_error > MAX_ERROR or (count and not (count == len(parents) == channels and tree.is_tree(parents))):
            raise DamageError("the stream's header is not valid")
        return cls(max_error, parents or None), payload[count:]


def tree_rows(channels: int) -> list[slice]:
    """Learning costs the square of the channel count, so more than 64 channels get several trees."""
    return [slice(at, min(at + TREE_CHANNELS, channels)) for at in range(0, channels, TREE_CHANNELS)]


class Model:
    """Codes the channels of one tree, a stretch of time after another."""

    def __init__(self, header: Header, channels: int, sample_bytes: int) -> None:
        self._learner = tree.Learner() if header.fixed_tree is None and channels > 2 else None
        self._left_in_block = tree.BLOCK
        pairs = tree.coding_order(header.fixed_tree or [0] * channels)
        if self._learner:
            pairs = list(dict.fromkeys([*pairs, *permutations(range(channels), 2)]))
        self._coder = Coder(channels, 8 * sample_bytes, header.max_error, pairs)

    def encode(self, samples: Samples) -> bytes:
        instants = np.ascontiguousarray(samples.T, np.int32)
        return b"".join(self._coder.encode(instants[span]) for span in self._spans(len(instants)))

    def decode(self, data: memoryview, out: Samples) -> memoryview:
        """Fill `out`, and return the rest of `data`."""
        instants = np.empty(out.shape[::-1], np.int32)
        for span in self._spans(len(instants)):
            data = data[self._coder.decode(data, instants[span]) :]
        out[:] = instants.T
        return data

    def _spans(self, length: int) -> Iterator[slice]:
        """The stretches that have one tree each. The tree is revised after the caller has coded one."""
        start = 0
        while self._learner and start + self._left_in_block <= length:
            yield slice(start, start := start + self._left_in_block)
            self._revise_tree(self._learner)
        if start < length:
            yield slice(start, length)
            self._left_in_block -= length - start

    def _revise_tree(self, learner: tree.Learner) -> None:
        parents = learner.best_tree(self._coder.bits())
        self._coder.follow(tree.coding_order(parents), keep_others=not learner.settled)
        self._learner = None if learner.settled else learner
        self._left_in_block = tree.BLOCK
