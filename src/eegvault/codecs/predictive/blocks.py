"""A signal as a series of blocks, each predicted from those before. A chunk is a series of one."""

import math
from collections.abc import Sequence
from typing import Self

import numpy as np

from eegvault.codecs.entropy import kernels, sections
from eegvault.codecs.entropy.huffman import Values
from eegvault.codecs.predictive import coders
from eegvault.codecs.predictive.kernels import Block
from eegvault.codecs.predictive.predictors import BY_NAME
from eegvault.codecs.predictive.predictors.base import NO_MODEL
from eegvault.codecs.predictive.predictors.markov import STATES
from eegvault.codecs.predictive.settings import Settings
from eegvault.codecs.predictive.training import Trained, read_model, write_model
from eegvault.codecs.stream import varint
from eegvault.errors import ArgumentError, DamageError

MAX_CHANNELS = 1 << 19  # bounds what a predictor keeps for each channel


class BlockCoder:
    """Encodes or decodes the blocks of one signal, in order. No block is empty."""

    def __init__(self, settings: Settings, trained: Trained, first: Values) -> None:
        if len(first) > MAX_CHANNELS:
            raise ArgumentError(f"predictive takes at most {MAX_CHANNELS:,} channels; is time the last axis?")
        self.channels = len(first)
        self._settings, self._trained = settings, trained
        self._predictor = BY_NAME[settings.predictor](settings, first)
        self._stores_model = self._predictor.learns and trained.model is None
        self._model = NO_MODEL if trained.model is None else trained.model
        self._first = np.ascontiguousarray(first)
        self._past, self._reach = self._first[:, None], int(settings.lags[-1])

    def header(self) -> bytes:
        settings, digest = self._settings.to_bytes(), varint(self._trained.digest())
        return settings + digest + kernels.encode_arithmetic(self._first)

    @classmethod
    def from_header(cls, header: memoryview, channels: int, trained: Trained) -> Self:
        """The header's options hold, whatever the reader's are. Only the training must be the writer's."""
        settings, header = Settings.read(header)
        (digest,), header = sections.numbers(header, 1)
        if not 0 < channels <= MAX_CHANNELS:
            raise DamageError(f"the stream claims {channels:,} channels")
        if digest and digest != trained.digest():
            raise ArgumentError("the stream needs the `trained` option of the codec that wrote it")
        return cls(settings, trained if digest else Trained(), kernels.decode_arithmetic(header, channels))

    def predict(self, samples: Values) -> tuple[list[bytes], Values]:
        """The next block's model and side data, coded, and its residuals."""
        block = Block(self._after_past(samples), np.empty(samples.shape, np.int32), decoding=False)
        model = self._predictor.learn(self._settings, [block.signal]) if self._stores_model else self._model
        if not self._predictor.accepts(model, block.channels):
            raise ArgumentError(f"the codec was trained on {model.shape[1]} channels, not {block.channels}")
        side = self._predictor.analyse(block, model)
        self._run(block, model, side)
        pieces = [write_model(model)] if self._stores_model else []
        return pieces + [kernels.encode_arithmetic(part.ravel()) for part in side], block.residuals

    def encode(self, samples: Values) -> bytes:
        pieces, residuals = self.predict(samples)
        return sections.join([*pieces, coders.encode(residuals, self._settings, self._trained.table)])

    def decode(self, data: memoryview, length: int) -> Values:
        shape = self.channels, length
        shapes = self._predictor.side_shapes(*shape)
        *pieces, coded = sections.split(data, self._stores_model + len(shapes) + 1)
        model = read_model(pieces.pop(0), math.prod(shape) + 2 + STATES) if self._stores_model else self._model
        if not self._predictor.accepts(model, shape[0]):
            raise DamageError("the stream's model does not fit its predictor")
        side = [
            kernels.decode_arithmetic(piece, math.prod(part)).reshape(part)
            for piece, part in zip(pieces, shapes, strict=True)
        ]
        residuals = coders.decode(coded, shape, self._settings, self._trained.table)
        block = Block(self._after_past(residuals), residuals, decoding=True)
        self._run(block, model, side)
        return block.signal[:, block.start :]

    def _after_past(self, values: Values) -> Values:
        return np.ascontiguousarray(np.hstack([self._past, values]))

    def _run(self, block: Block, model: Values, side: list[Values]) -> None:
        self._predictor.run(block, model, side)
        self._past = block.signal[:, -self._reach :].copy()


def train(settings: Settings, examples: Sequence[Values], *, table: bool) -> Trained:
    predictor = BY_NAME[settings.predictor]
    model = predictor.learn(settings, examples) if predictor.learns else None
    if not table:
        return Trained(model=model)
    residuals = [BlockCoder(settings, Trained(model=model), x[:, 0]).predict(x)[1] for x in examples]
    return Trained(coders.train(residuals, settings), model)
