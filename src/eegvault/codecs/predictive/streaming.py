"""`predictive` while recording. The predictor carries on from block to block."""

from typing import Any

import numpy as np

from eegvault.codecs.base import Samples
from eegvault.codecs.packets import PacketDecoder, PacketEncoder
from eegvault.codecs.predictive.blocks import BlockCoder
from eegvault.codecs.predictive.codec import Predictive


class StreamEncoder(PacketEncoder):
    """Codes while recording: each block of samples becomes a packet at once.

    Parameters
    ----------
    codec : Predictive
        A trained one needs neither a table nor a model in its packets.

    Examples
    --------
    >>> len(StreamEncoder(Predictive()).push(samples)) < samples.nbytes
    True
    """

    def __init__(self, codec: Predictive) -> None:
        super().__init__(codec)
        self._codec = codec

    def _start(self, first_block: Samples) -> BlockCoder:
        return BlockCoder(self._codec._settings, self._codec._trained, first_block[:, 0].astype(np.int32))


class StreamDecoder(PacketDecoder):
    """Reads what a `StreamEncoder` wrote, as it arrives.

    Parameters
    ----------
    codec : Predictive
        It must have the encoder's training. Its other options do not matter.

    Examples
    --------
    >>> [block] = StreamDecoder(Predictive()).push(StreamEncoder(Predictive()).push(samples))
    >>> np.array_equal(block, samples)
    True
    """

    def __init__(self, codec: Predictive) -> None:
        super().__init__(codec)
        self._codec = codec

    def _start(self, header: memoryview, channels: int, dtype: np.dtype[Any]) -> BlockCoder:
        return BlockCoder.from_header(header, channels, self._codec._trained)
