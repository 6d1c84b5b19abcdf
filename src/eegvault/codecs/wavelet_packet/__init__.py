"""`wavelet_packet`: the lossy subband codec of Argenti, Masieri and Mecocci."""

from eegvault.codecs.wavelet_packet.codec import WaveletPacket

__all__ = ["WaveletPacket"]
