"""Multichannel linear prediction, the default codec. docs/format.md describes its bit-stream."""

from eegvault.codecs.mclp.codec import Mclp
from eegvault.codecs.mclp.paths import active_path

__all__ = ["Mclp", "active_path"]
