"""The options that a decoder needs, checked, and their form at the head of a stream."""

from dataclasses import astuple, dataclass, fields
from typing import Any, Self

import numpy as np

from eegvault.codecs import options
from eegvault.codecs.entropy import sections
from eegvault.codecs.entropy.huffman import MAX_LENGTH, Values
from eegvault.codecs.stream import varint
from eegvault.errors import ArgumentError, DamageError

PREDICTORS = ("none", "derivative", "markov", "filter", "lpc", "lms", "sign_lms", "neural", "dct", "vq")
CODERS = ("huffman", "collapsed", "repetition")
MAX_ORDER = 16
_RANGES = {
    "order": (1, MAX_ORDER),
    "delay": (0, 4096),
    "frame": (16, 65536),
    "step_shift": (5, 30),
    "components": (1, 256),
    "vectors": (1, 1024),
    "max_length": (1, MAX_LENGTH),
    "leaves": (1, 4096),
    "counter_bits": (1, 16),
}
_TAKE_A_DELAY = ("filter", "lpc", "lms", "sign_lms", "neural")


@dataclass(frozen=True)
class Settings:
    predictor: str
    coder: str
    order: int
    delay: int
    frame: int
    step_shift: int
    components: int
    vectors: int
    max_length: int
    leaves: int
    counter_bits: int

    @classmethod
    def checked(cls, *, predictor: str, coder: str, **numbers: Any) -> Self:
        options.choice("predictor", predictor, PREDICTORS)
        options.choice("coder", coder, CODERS)
        if numbers["order"] is None:
            numbers["order"] = 4 if predictor in ("lpc", "neural") else 2
        numbers = {name: options.integer(name, value, *_RANGES[name]) for name, value in numbers.items()}
        settings = cls(predictor, coder, **numbers)
        if predictor == "neural" and settings.order != 4:
            raise ArgumentError(f"the neural predictor has four inputs, so order cannot be {settings.order}")
        if settings.delay and predictor not in _TAKE_A_DELAY:
            raise ArgumentError(f"delay needs one of the predictors {', '.join(_TAKE_A_DELAY)}")
        if 0 < settings.delay <= settings.order:
            raise ArgumentError(f"delay must be 0 or greater than the order, {settings.order}")
        return settings

    @property
    def lags(self) -> Values:
        """How far back the predictor's inputs lie. Delayed inputs take the paper's places."""
        near = list(range(1, self.order + 1))
        if not self.delay:
            lags = near
        elif self.predictor == "lpc":
            lags = [*near, self.delay, self.delay + 1]
        elif self.predictor == "neural":
            lags = [1, 2, self.delay, self.delay + 1]
        else:
            lags = [*(near[:-1] or near), self.delay]
        return np.array(lags, np.int32)

    def to_bytes(self) -> bytes:
        numbers = [PREDICTORS.index(self.predictor), CODERS.index(self.coder), *astuple(self)[2:]]
        return b"".join(map(varint, numbers))

    @classmethod
    def read(cls, data: memoryview) -> tuple[Self, memoryview]:
        """The settings at the start of `data`, and what follows them."""
        (predictor, coder, *numbers), data = sections.numbers(data, len(fields(cls)))
        named = {field.name: number for field, number in zip(fields(cls)[2:], numbers, strict=True)}
        try:
            return cls.checked(predictor=PREDICTORS[predictor], coder=CODERS[coder], **named), data
        except (ArgumentError, IndexError):
            raise DamageError("the stream's options are not valid") from None
