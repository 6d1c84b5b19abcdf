"""The two stages, and the stream that holds them."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from eegvault.codecs import axes, options, padding, planes, stream
from eegvault.codecs.base import SampleCodec, Samples
from eegvault.codecs.entropy import kernels as entropy
from eegvault.codecs.entropy import sections
from eegvault.codecs.entropy.huffman import Values
from eegvault.codecs.spiht import kernels, trend
from eegvault.codecs.spiht.tiles import MAX_LEVELS, SIDES, WAVELETS, Tile, cover
from eegvault.errors import ArgumentError, DamageError

LAYOUTS = ("matrix", "vector")
_ENOUGH = 128  # bits a sample, with which SPIHT always reaches the last plane


class Spiht(SampleCodec):
    """Lossless, with a preview. SPIHT codes wavelet coefficients roughly, and the rest is coded exactly.

    Parameters
    ----------
    wavelet : {"5/3", "9/7"}
        The lifting transform.
    rate : float or None
        Bits a sample for the SPIHT layer. None leaves everything to SPIHT.
    layout : {"matrix", "vector"}
        Transform in two dimensions, or in one.
    side : int
        Of a matrix: a power of two from 4 to 512.
    levels : int
        Of the transform, as far as they fit.
    trend : int
        Samples for each coarse mean that steadies the preview; 0 for none.

    Examples
    --------
    >>> codec = Spiht(wavelet="9/7")
    >>> np.array_equal(codec.decode(codec.encode(samples)), samples)
    True
    """

    codec_id = "eegvault.spiht"
    _number = 3

    def __init__(
        self,
        *,
        wavelet: str = "5/3",
        rate: float | None = 0.6,
        layout: str = "matrix",
        side: int = 64,
        levels: int = 5,
        trend: int = 32,
    ) -> None:
        self.wavelet = options.choice("wavelet", wavelet, WAVELETS)
        self.rate = None if rate is None else options.number("rate", rate, 0, _ENOUGH)
        self.layout = options.choice("layout", layout, LAYOUTS)
        self.side = options.integer("side", side, SIDES[0], SIDES[-1])
        self.levels = options.integer("levels", levels, 1, MAX_LEVELS)
        self.trend = options.integer("trend", trend, 0, 4096)
        if side not in SIDES:
            raise ArgumentError(f"side must be a power of two, not {side}")

    def preview(self, buf: Any) -> Samples:
        """A rough signal. The residual is not decoded.

        Parameters
        ----------
        buf : bytes
            A stream, or its `lossy_layer`.

        Returns
        -------
        array

        Examples
        --------
        >>> Spiht().preview(Spiht().encode(samples)).shape
        (4, 4097)
        """
        samples: Samples = self._decode_with(_preview, buf, None)
        return samples

    def lossy_layer(self, buf: bytes) -> bytes:
        """The stream without its residual: all that `preview` needs, and too little for `decode`.

        Parameters
        ----------
        buf : bytes
            What `encode` gave.

        Returns
        -------
        bytes

        Examples
        --------
        >>> coded = Spiht().encode(samples)
        >>> len(Spiht().lossy_layer(coded)) < len(coded) / 2
        True
        """
        frame, payload = stream.unseal(memoryview(buf), codec=self._number, version=self._version)
        shape = axes.rows_shape(frame.shape, -1 if frame.time_axis is None else frame.time_axis)

        def cut(main: memoryview) -> memoryview:
            return main[: len(main) - len(_Layers.read(main, np.empty(shape, np.int32)).residual)]

        if not payload:
            return stream.seal(frame, payload)
        return stream.seal(frame, cut(payload) if frame.time_axis is None else planes.replace_main(payload, cut))

    def _encode(self, samples: Samples) -> bytes:
        counts, signal = padding.trim(samples)
        differences = np.diff(signal)
        coded_tiles, residuals = [], [np.empty(0, np.int32)]
        for tile, span in self._tiles(signal.shape[1]):
            beyond = max(span.stop - differences.shape[1], 0)
            trees = tile.to_trees(np.pad(differences[:, span], [(0, 0), (0, beyond)]))
            coded, estimates = kernels.encode_trees(trees, tile, self._budget(tile))
            coded_tiles.append(coded)
            residuals.append((trees - estimates).ravel())
        first = entropy.encode_arithmetic(signal[:, 0].copy())
        means = trend.encode(signal, self.trend) if self.trend and self.rate is not None else b""
        residual = entropy.encode_arithmetic(np.concatenate(residuals))
        return counts + self._header() + sections.join([first, means, *coded_tiles, residual])

    def _decode(self, payload: memoryview, out: Samples) -> None:
        layers = _Layers.read(payload, out)
        if not layers.residual:
            raise DamageError("the stream has no residual: it can give a preview only")
        estimates = layers.estimates()
        residual = entropy.decode_arithmetic(layers.residual, sum(trees.size for trees in estimates))
        for trees in estimates:
            trees += residual[: trees.size].reshape(trees.shape)
            residual = residual[trees.size :]
        layers.out[:] = np.cumsum(layers.differences(estimates), axis=1, dtype=np.int32)

    def _tiles(self, length: int) -> Iterator[tuple[Tile, slice]]:
        for side, span in cover(length - 1, self.side):
            yield Tile(side, self.layout == "matrix", self.wavelet, self.levels), span

    def _millibits(self) -> int:
        return round(1000 * (_ENOUGH if self.rate is None else self.rate))

    def _budget(self, tile: Tile) -> int:
        return tile.size * self._millibits() // 1000

    def _header(self) -> bytes:
        shape = list(WAVELETS).index(self.wavelet) + 2 * LAYOUTS.index(self.layout) + 4 * self.levels
        return b"".join(map(stream.varint, [shape, self.side, self._millibits(), self.trend]))


@dataclass(frozen=True)
class _Layers:
    """A payload taken apart. It is decoded by the options that it names, whatever the reader's are."""

    codec: Spiht
    out: Samples
    first: memoryview
    means: memoryview
    planes: list[tuple[Tile, slice, memoryview]]
    residual: memoryview

    @classmethod
    def read(cls, payload: memoryview, out: Samples) -> Self:
        payload, out = padding.untrim(payload, out)
        (shape, side, millibits, span), payload = sections.numbers(payload, 4)
        wavelet, layout, rate = list(WAVELETS)[shape & 1], LAYOUTS[shape >> 1 & 1], millibits / 1000
        try:
            codec = Spiht(wavelet=wavelet, rate=rate, layout=layout, side=side, levels=shape >> 2, trend=span)
        except ArgumentError as error:
            raise DamageError(f"the stream's options are not valid: {error}") from None
        tiles = list(codec._tiles(out.shape[1]))
        first, means, *coded, residual = sections.split(payload, len(tiles) + 3)
        return cls(codec, out, first, means, [(*t, p) for t, p in zip(tiles, coded, strict=True)], residual)

    def estimates(self) -> list[Values]:
        return [
            kernels.decode_trees(
                coded, len(self.out) * (span.stop - span.start) // tile.size, tile, self.codec._budget(tile)
            )
            for tile, span, coded in self.planes
        ]

    def differences(self, coefficients: list[Values]) -> Values:
        """Each channel's first sample, and then its differences."""
        parts = [entropy.decode_arithmetic(self.first, len(self.out))]
        parts += [tile.from_trees(trees) for (tile, _, _), trees in zip(self.planes, coefficients, strict=True)]
        return np.hstack([part.reshape(len(self.out), -1) for part in parts])[:, : self.out.shape[1]]


def _preview(payload: memoryview, out: Samples) -> None:
    layers = _Layers.read(payload, out)
    sums = np.cumsum(layers.differences(layers.estimates()), axis=1, dtype=np.int32).astype(float)
    if layers.means and layers.codec.trend:
        sums = trend.follow(layers.means, sums, layers.codec.trend)
    layers.out[:] = np.clip(np.rint(sums), np.iinfo(out.dtype).min, np.iinfo(out.dtype).max)
