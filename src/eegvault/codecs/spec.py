"""Codecs by name: `mclp`, `mclp:level=max`, `rls_tree:max_error=5`."""

import inspect
import json
import re
from collections.abc import Mapping
from importlib import import_module
from typing import Any

import numpy as np

from eegvault.codecs.base import SampleCodec
from eegvault.codecs.options import build
from eegvault.errors import ArgumentError

DEFAULT = "mclp"
_CLASSES = {
    "mclp": "Mclp",
    "predictive": "Predictive",
    "spiht": "Spiht",
    "rls_tree": "RlsTree",
    "wavelet_packet": "WaveletPacket",
    "threshold": "Threshold",
}
_STAGES = {"derivative": "predictor=derivative", "lms": "predictor=lms", "huffman": "predictor=none"}
_WORDS = {"true": True, "false": False, "null": None}
_INTEGER = re.compile(r"[+-]?[0-9]{1,20}")
_DECIMAL = re.compile(r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)(e[+-]?[0-9]+)?")


def parse_spec(spec: str) -> SampleCodec:
    """Case and spaces do not matter, and a name may have - for _."""
    name, _, listed = spec.lower().partition(":")
    options = {}
    for option in filter(None, map(str.strip, listed.split(","))):
        key, _, value = option.partition("=")
        if not key or not value:
            hint = "a decimal mark is a point" if option.isdigit() else "as in mclp:level=max,max_error=2"
            raise ArgumentError(f"codec {spec!r}: {option!r} is not OPTION=VALUE ({hint})")
        if _name(key) in options:
            raise ArgumentError(f"codec {spec!r} sets {_name(key)!r} twice")
        options[_name(key)] = _value(value.strip())
    return build(_codec_class(_name(name)), options)


def format_spec(codec: SampleCodec) -> str:
    """The name, and those options that are plain values and differ from their defaults."""
    defaults = inspect.signature(type(codec)).parameters
    options = [
        f"{key}={value if isinstance(value, str) else json.dumps(value)}"
        for key, value in codec.get_config().items()
        if key != "id" and value != defaults[key].default and isinstance(value, str | int | float | None)
    ]
    return ":".join(filter(None, [codec.codec_id.removeprefix("eegvault."), ",".join(options)]))


def from_config(config: Mapping[str, Any]) -> SampleCodec:
    options = dict(config)
    return build(_codec_class(str(options.pop("id", ""))), options)


def _codec_class(name: str) -> type[SampleCodec]:
    name = name.removeprefix("eegvault.")
    if name in _STAGES:
        raise ArgumentError(f"{name} is one stage of a codec; the whole is predictive:{_STAGES[name]}")
    if name not in _CLASSES:
        hint = " (options follow a colon, as in mclp:level=max)" if "=" in name else ""
        raise ArgumentError(f"there is no codec {name!r}; choose from {', '.join(_CLASSES)}{hint}")
    codec: type[SampleCodec] = getattr(import_module(f"eegvault.codecs.{name}"), _CLASSES[name])
    return codec


def _name(text: str) -> str:
    return text.strip().replace("-", "_")


def _value(text: str) -> Any:
    if _INTEGER.fullmatch(text):
        return int(text)
    return float(text) if _DECIMAL.fullmatch(text) else _WORDS.get(text, text)


def takes(codec: SampleCodec, dtype: np.dtype[Any]) -> bool:
    """Floats are for lossless `mclp` alone."""
    return dtype.kind != "f" or (codec.codec_id == "eegvault.mclp" and not codec.lossy)
