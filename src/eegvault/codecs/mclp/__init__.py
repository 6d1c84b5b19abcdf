"""Multichannel linear prediction, the default codec. docs/format.md describes its bit-stream."""

from eegvault.codecs.mclp.codec import Mclp, active_path

__all__ = ["Mclp", "active_path"]
