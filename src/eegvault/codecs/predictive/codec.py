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
    """Lossless. A predictor guesses each sample, and a Huffman code holds the error. The defaults are the paper's.

    Parameters
    ----------
    predictor : str
        none, derivative, markov, filter, lpc, lms, sign_lms, neural, dct or vq.
    coder : {"huffman", "collapsed", "repetition"}
        In a collapsed tree rare errors share an escape leaf. With repetition a counter follows each error.
    order : int, optional
        Past samples that a filter reads, up to 16. By default 4 for lpc and neural, else 2.
    delay : int
        The alpha rhythm's period in samples, about a tenth of the rate, from which a filter takes an input.
    frame : int
        Samples in an lpc frame.
    step_shift : int
        The LMS step is 2 to the minus this, from 5 (fast) to 30.
    components : int
        Components that dct keeps.
    vectors : int
        Most vectors in the vq codebook.
    max_length : int
        The longest code word, up to 24 bits.
    leaves : int
        Errors that keep a leaf in a collapsed tree.
    counter_bits : int
        Width of the repetition counter.
    trained : str, optional
        Set by `train`.

    Examples
    --------
    >>> codec = Predictive(predictor="lpc", order=8)
    >>> np.array_equal(codec.decode(codec.encode(samples)), samples)
    True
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

        Parameters
        ----------
        examples : list of array
            Samples like those to be coded.
        table : bool
            If False, each chunk still gets a table of its own.

        Returns
        -------
        Predictive

        Examples
        --------
        >>> codec = Predictive().train([samples])
        >>> np.array_equal(codec.decode(codec.encode(samples)), samples)
        True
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
