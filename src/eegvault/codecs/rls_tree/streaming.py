"""`rls_tree` while recording. The predictors and the tree carry on from block to block."""

from functools import cache
from typing import Any

import numpy as np

from eegvault.codecs.base import Samples
from eegvault.codecs.packets import PacketDecoder, PacketEncoder
from eegvault.codecs.rls_tree.codec import RlsTree
from eegvault.codecs.rls_tree.model import Header, Model, tree_rows
from eegvault.errors import DamageError


class StreamEncoder(PacketEncoder):
    """Codes while recording: each block of samples becomes a packet at once.

    Parameters
    ----------
    codec : RlsTree
        Its predictors and its tree carry on from packet to packet.

    Examples
    --------
    >>> len(StreamEncoder(RlsTree()).push(samples)) < samples.nbytes
    True
    """

    def __init__(self, codec: RlsTree) -> None:
        super().__init__(codec)
        self._codec = codec

    def _start(self, first_block: Samples) -> "_Trees":
        channels = len(first_block)
        return _Trees(self._codec._header(channels, padded_to=channels), channels, first_block.itemsize)


class StreamDecoder(PacketDecoder):
    """Reads what a `StreamEncoder` wrote, as it arrives.

    Parameters
    ----------
    codec : RlsTree
        Its options do not matter: the stream holds the encoder's.

    Examples
    --------
    >>> [block] = StreamDecoder(RlsTree()).push(StreamEncoder(RlsTree()).push(samples))
    >>> np.array_equal(block, samples)
    True
    """

    def _start(self, header: memoryview, channels: int, dtype: np.dtype[Any]) -> "_Trees":
        return _Trees(Header.read(header, channels)[0], channels, dtype.itemsize)


class _Trees:
    """A tree's model is made when its first samples come, so a header alone claims no memory."""

    def __init__(self, header: Header, channels: int, sample_bytes: int) -> None:
        self._header, self._channels = header, channels
        self._model = cache(lambda first, stop: Model(header, stop - first, sample_bytes))

    def header(self) -> bytes:
        return self._header.to_bytes()

    def encode(self, block: Samples) -> bytes:
        return b"".join(self._model(rows.start, rows.stop).encode(block[rows]) for rows in tree_rows(len(block)))

    def decode(self, data: memoryview, length: int) -> Samples:
        out = np.empty((self._channels, length), np.int32)
        for rows in tree_rows(self._channels):
            data = self._model(rows.start, rows.stop).decode(data, out[rows])
        if data:
            raise DamageError("the stream has bytes left over")
        return out
