"""The codec's options, the error that it promises, and its payload for one chunk."""

from eegvault.codecs import options, padding
from eegvault.codecs.base import SampleCodec, Samples
from eegvault.codecs.entropy import sections
from eegvault.codecs.stated_error import holds_on_every_channel
from eegvault.codecs.stream import varint
from eegvault.codecs.wavelet_packet import channel
from eegvault.codecs.wavelet_packet.banks import BANKS, padded_length
from eegvault.codecs.wavelet_packet.channel import Transform, squared_error
from eegvault.errors import DamageError

_MAX_DEPTH = 6
# Another machine's FFT may round a rare sample the other way.
_MARGIN = 0.9999


class WaveletPacket(SampleCodec):
    """Lossy. Quantises bands of equal width so that every channel reaches a signal-to-noise ratio.

    Parameters
    ----------
    snr : float
        In dB, from 1 to 200: the channel's variance over its mean squared error.
    bank : {"cubic", "linear", "iir"}
        Spline wavelets, or the recursive form of the linear ones.
    depth : int
        From 1 to 6, for ``2**depth`` bands.
    peak : float, optional
        Its square takes the place of the variance.

    Examples
    --------
    >>> codec = WaveletPacket(snr=25)
    >>> codec.keeps_stated_error(samples, codec.decode(codec.encode(samples)))
    True
    """

    codec_id = "eegvault.wavelet_packet"
    _number = 5

    def __init__(self, *, snr: float = 30.0, bank: str = "cubic", depth: int = 2, peak: float | None = None) -> None:
        self.snr = options.number("snr", snr, 1, 200)
        self.bank = options.choice("bank", bank, BANKS)
        self.depth = options.integer("depth", depth, 1, _MAX_DEPTH)
        self.peak = None if peak is None else options.number("peak", peak, 1, 2**32)

    @property
    def lossy(self) -> bool:
        return True

    def keeps_stated_error(self, original: Samples, decoded: Samples) -> bool:
        return holds_on_every_channel(
            original, decoded, lambda row, other: squared_error(row, other) <= self._allowed(row)
        )

    def _allowed(self, row: Samples) -> float:
        """The largest sum of squared errors."""
        energy = squared_error(row, row.mean()) if self.peak is None else len(row) * self.peak**2
        return energy * float(10 ** (-self.snr / 10))

    def _encode(self, samples: Samples) -> bytes:
        counts, real = padding.trim(samples)
        transform = Transform(self.bank, self.depth, padded_length(real.shape[1], self.depth))
        head = [list(BANKS).index(self.bank), self.depth, transform.period]
        coded = [channel.encode(row, transform, self._allowed(row) * _MARGIN) for row in real.astype(samples.dtype)]
        return b"".join([counts, *map(varint, head), sections.join(coded)])

    def _decode(self, payload: memoryview, out: Samples) -> None:
        payload, real = padding.untrim(payload, out)
        transform, payload = _read_transform(payload, real.shape[1])
        for piece, row in zip(sections.split(payload, len(real)), real, strict=True):
            channel.decode(piece, transform, row)


def _read_transform(payload: memoryview, length: int) -> tuple[Transform, memoryview]:
    (bank, depth, period), payload = sections.numbers(payload, 3)
    if bank < len(BANKS) and 1 <= depth <= _MAX_DEPTH:
        unit = 2 << depth
        if length <= period <= 2 * length + unit and period % unit == 0:
            return Transform(list(BANKS)[bank], depth, period), payload
    raise DamageError("the stream's header is not valid")
