"""Coding while recording: every block of samples becomes one packet at once.

A packet is its body's length, the body, and a checksum of all bodies so far, which notices a lost packet.
The first body is a frame without samples around the codec's header, and an empty body ends the stream.
"""

import math
import zlib
from abc import ABC, abstractmethod
from typing import Any, Protocol

import numpy as np

from eegvault.codecs import stream
from eegvault.codecs.base import SampleCodec, Samples, as_samples
from eegvault.codecs.entropy import sections
from eegvault.errors import ArgumentError, DamageError

_CHECKSUM_BYTES = 4
_LONGEST_VARINT = 9


class BlockCoder(Protocol):
    """Codes (channel, time) blocks, and carries what it has learned from each to the next."""

    def header(self) -> bytes: ...
    def encode(self, block: Any, /) -> bytes: ...
    def decode(self, data: memoryview, length: int, /) -> Samples: ...


class PacketEncoder(ABC):
    def __init__(self, codec: SampleCodec) -> None:
        self._kind = codec._number, codec._version
        self._opened: tuple[stream.Frame, BlockCoder] | None = None
        self._checksum = 0
        self._finished = False

    def push(self, samples: Any) -> bytes:
        """Code the next samples.

        Parameters
        ----------
        samples : array
            (channel, time) or (time,), of any length.

        Returns
        -------
        bytes

        Examples
        --------
        >>> from eegvault.codecs.predictive import Predictive, StreamDecoder, StreamEncoder
        >>> encoder, decoder = StreamEncoder(Predictive()), StreamDecoder(Predictive())
        >>> len(encoder.push(samples[:, :10])) > 0
        True
        """
        block = as_samples(samples)
        if self._finished:
            raise ArgumentError("the stream is finished")
        if not block.size:
            return b""
        frame, rows = stream.Frame(*self._kind, block.dtype, (*block.shape[:-1], 0)), np.atleast_2d(block)
        opening, coder = self._opened or (frame, self._start(rows))
        if frame != opening:
            raise ArgumentError(f"a block of {block.dtype} {block.shape} differs from the stream's first one")
        bodies = [] if self._opened else [stream.seal(frame, coder.header())]
        bodies.append(stream.varint(rows.shape[1]) + coder.encode(rows.astype(np.int32)))
        self._opened = frame, coder
        return b"".join(map(self._packet, bodies))

    def finish(self) -> bytes:
        """The last bytes, by which the decoder knows that nothing is missing.

        Returns
        -------
        bytes

        Examples
        --------
        >>> from eegvault.codecs.predictive import Predictive, StreamDecoder, StreamEncoder
        >>> encoder, decoder = StreamEncoder(Predictive()), StreamDecoder(Predictive())
        >>> stream = encoder.push(samples) + encoder.finish()
        """
        end, self._finished = b"" if self._finished else self._packet(b""), True
        return end

    @abstractmethod
    def _start(self, first_block: Samples) -> BlockCoder: ...

    def _packet(self, body: bytes) -> bytes:
        self._checksum = zlib.crc32(body, self._checksum)
        return stream.varint(len(body)) + body + self._checksum.to_bytes(_CHECKSUM_BYTES, "little")


class PacketDecoder(ABC):
    def __init__(self, codec: SampleCodec) -> None:
        self._number, self._version = codec._number, codec._version
        self._opened: tuple[stream.Frame, BlockCoder] | None = None
        self._checksum = 0
        self._finished = False
        self._waiting = bytearray()

    def push(self, data: bytes) -> list[Samples]:
        """Decode the blocks that these bytes complete.

        Parameters
        ----------
        data : bytes
            The next piece of the stream, which may be cut anywhere.

        Returns
        -------
        list of array

        Raises
        ------
        DamageError
            If a packet is altered, lost or out of order.

        Examples
        --------
        >>> from eegvault.codecs.predictive import Predictive, StreamDecoder, StreamEncoder
        >>> encoder, decoder = StreamEncoder(Predictive()), StreamDecoder(Predictive())
        >>> decoder.push(encoder.push(samples)[:-1])
        []
        """
        self._waiting += data
        blocks = []
        while (body := self._next_body()) is not None:
            if not body:
                self._finished = True
            elif self._opened:
                blocks.append(_decode_block(body, *self._opened))
            else:
                frame, header = stream.unseal(body, codec=self._number, version=self._version)
                self._opened = frame, self._start(header, _channels(frame), frame.dtype)
        return blocks

    def finish(self) -> None:
        """Check that the stream came to its end.

        Raises
        ------
        DamageError
            If it did not.

        Examples
        --------
        >>> from eegvault.codecs.predictive import Predictive, StreamDecoder, StreamEncoder
        >>> encoder, decoder = StreamEncoder(Predictive()), StreamDecoder(Predictive())
        >>> blocks = decoder.push(encoder.push(samples) + encoder.finish())
        >>> decoder.finish()
        """
        if not self._finished or self._waiting:
            raise DamageError("the stream is cut short or has bytes left over")

    @abstractmethod
    def _start(self, header: memoryview, channels: int, dtype: np.dtype[Any]) -> BlockCoder: ...

    def _next_body(self) -> memoryview | None:
        head = bytes(self._waiting[:_LONGEST_VARINT])
        if len(head) < _LONGEST_VARINT and all(byte > 127 for byte in head):
            return None
        length, start = stream.read_varint(memoryview(head), 0)
        end = start + length + _CHECKSUM_BYTES
        if len(self._waiting) < end:
            return None
        body = self._waiting[start : start + length]
        checksum = zlib.crc32(body, self._checksum)
        if self._finished or checksum != int.from_bytes(self._waiting[start + length : end], "little"):
            raise DamageError("a packet of the stream is damaged, missing or out of order")
        self._checksum = checksum
        del self._waiting[:end]
        return memoryview(body)


def _channels(frame: stream.Frame) -> int:
    return math.prod(frame.shape[:-1])


def _decode_block(body: memoryview, frame: stream.Frame, coder: BlockCoder) -> Samples:
    (length,), body = sections.numbers(body, 1)
    if not 0 < length * _channels(frame) <= stream.MAX_SAMPLES:
        raise DamageError("a packet of the stream claims an impossible length")
    return coder.decode(body, length).astype(frame.dtype).reshape(*frame.shape[:-1], length)
