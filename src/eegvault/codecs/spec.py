"""Codecs by name: `mclp`, `mclp:level=max`, `rls_tree:max_error=5`."""

import inspect
import json
from collections.abc import Mapping
from importlib import import_module
from typing import Any

from eegvault.codecs.base import SampleCodec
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


def parse_spec(spec: str) -> SampleCodec:
    name, _, listed = spec.partition(":")
    options = {}
    for option in filter(str.strip, listed.split(",")):
        key, equals, value = (text.strip() for text in option.partition("="))
        if not equals or key in options:
            raise ArgumentError(f"codec {spec!r}: write each option once, as in mclp:level=max,max_error=2")
        options[key] = _value(value)
    return _build(name.strip().lower().removeprefix("eegvault."), options)


def format_spec(codec: SampleCodec) -> str:
    """The name, and those options that are plain values and differ from their defaults."""
    defaults = inspect.signature(type(codec)).parameters
    options = [
        f"{key}={value if isinstance(value, str) else json.dumps(value)}"
        for key, value in codec.get_config().items()
        if key != "id" and value != defaults[key].default and isinstance(value, str | int | float)
    ]
    return ":".join(filter(None, [codec.codec_id.removeprefix("eegvault."), ",".join(options)]))


def from_config(config: Mapping[str, Any]) -> SampleCodec:
    options = dict(config)
    return _build(options.pop("id").removeprefix("eegvault."), options)


def _build(name: str, options: Mapping[str, Any]) -> SampleCodec:
    if name not in _CLASSES:
        raise ArgumentError(f"there is no codec {name!r}; choose from {', '.join(_CLASSES)}")
    codec: type[SampleCodec] = getattr(import_module(f"eegvault.codecs.{name}"), _CLASSES[name])
    known = inspect.signature(codec).parameters
    for key in options.keys() - known.keys():
        raise ArgumentError(f"codec {name} has no option {key!r}; it has {', '.join(known)}")
    return codec(**options)


def _value(text: str) -> Any:
    try:
        return json.loads(text.lower() if text.lower() in ("true", "false") else text)
    except ValueError:
        return text
