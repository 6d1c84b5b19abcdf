"""The `predictive` codec: its options, its training, and a chunk's payload."""

from collections.abc import Iterable
from dataclasses import asdict
from typing import Any, Self

import numpy as np

from eegvault.codecs import padding
from eegvault.codecs.base import SampleCodec, Samples, as_samples
from eegvault.codecs.entropy import sections
from eegvault.codecs.predictive import blocks
from eegvault.codecs.predictive.blocks import BlockCoder
from eegvault.codecs.predictive.settings import Settings
from eegvault.codecs.predictive.training import Trained
from eegvault.errors import ArgumentError


class Predictive(SampleCodec):
    """Lossless. A predictor guesses each sample, and a Huffman code holds the error.

    The defaults are the paper's. A `delay` is the alpha rhythm's period in samples: a tenth of the rate.
    """

    codec_id = "eegvault.predictive"
    _number = 2

    def __init__(
        self,
        *,
        predictor: str = "derivative",
        coder: str = "huffman",
        order: int | None = None,
        delay: int = 0,
        frame: int = 128,
        step_shift: int = 7,
        components: int = 50,
        vectors: int = 256,
        max_length: int = 16,
        leaves: int = 256,
        counter_bits: int = 1,
        trained: dict[str, str] | None = None,
    ) -> None:
        self._settings = Settings.checked(
            predictor=predictor,
            coder=coder,
            order=order,
            delay=delay,
            frame=frame,
            step_shift=step_shift,
            components=components,
            vectors=vectors,
            max_length=max_length,
            leaves=leaves,
            counter_bits=counter_bits,
        )
        self._trained = Trained.from_config(trained, self._settings)
        for name, value in asdict(self._settings).items():
            setattr(self, name, value)
        self.order = None if order is None else self._settings.order
        self.trained = self._trained.to_config()

    def train(self, examples: Iterable[Any], *, table: bool = True) -> Self:
        """A copy whose config holds a code table for such signals, and the model if the predictor has one.

        With `table=False` each chunk still gets a table of its own.
        """
        if isinstance(examples, np.ndarray):
            examples = [examples]
        signals = [np.atleast_2d(as_samples(example)).astype(np.int32) for example in examples]
        if not signals or any(signal.shape[1] < 2 or not len(signal) for signal in signals):
            raise ArgumentError("training needs at least one example, and two samples in each")
        trained = blocks.train(self._settings, signals, table=table).to_config()
        config: dict[str, Any] = {**asdict(self._settings), "order": self.order, "trained": trained}
        return type(self)(**config)

    def _encode(self, samples: Samples) -> bytes:
        counts, signal = padding.trim(samples)
        coder = BlockCoder(self._settings, self._trained, signal[:, 0])
        return counts + sections.join([coder.header(), coder.encode(signal)])

    def _decode(self, payload: memoryview, out: Samples) -> None:
        payload, out = padding.untrim(payload, out)
        header, block = sections.split(payload, 2)
        out[:] = BlockCoder.from_header(header, len(out), self._trained).decode(block, out.shape[1])
