"""Antoniol and Tonella (1997): ten predictors and three coders for what they leave."""

from eegvault.codecs.predictive.codec import Predictive
from eegvault.codecs.predictive.stages import Derivative, Huffman, Lms
from eegvault.codecs.predictive.streaming import StreamDecoder, StreamEncoder

__all__ = ["Derivative", "Huffman", "Lms", "Predictive", "StreamDecoder", "StreamEncoder"]
