"""Checks of a codec's options. Each returns the value in the plain type that JSON can hold."""

import inspect
from collections.abc import Collection, Mapping
from numbers import Integral, Real
from typing import Any, TypeVar

from eegvault.errors import ArgumentError

_Codec = TypeVar("_Codec")


def build(codec: type[_Codec], options: Mapping[str, Any]) -> _Codec:
    known = inspect.signature(codec).parameters
    for key in options:
        if key not in known:
            name = codec.codec_id.removeprefix("eegvault.")  # type: ignore[attr-defined]
            raise ArgumentError(f"codec {name} has no option {key!r}; it has {', '.join(known) or 'none'}")
    return codec(**options)


def choice(name: str, value: object, choices: Collection[str]) -> str:
    if not isinstance(value, str) or value not in choices:
        raise ArgumentError(f"{name} must be one of {', '.join(choices)}, not {value!r}")
    return str(value)


def integer(name: str, value: object, lowest: int, highest: int) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or not lowest <= int(value) <= highest:
        raise ArgumentError(f"{name} must be a whole number from {lowest} to {highest}, not {value!r}")
    return int(value)


def number(name: str, value: Any, lowest: float, highest: float) -> float:
    if isinstance(value, bool) or not (isinstance(value, Real) and not value < lowest and value <= highest):
        raise ArgumentError(f"{name} must be a number from {lowest:g} to {highest:g}, not {value!r}")
    return float(value)


def flag(name: str, value: object) -> bool:
    if not isinstance(value, bool):
        raise ArgumentError(f"{name} must be true or false, not {value!r}")
    return value
