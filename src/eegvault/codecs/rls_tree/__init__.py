"""`rls_tree`: the sequential multichannel codec of Capurro et al. (arXiv:1605.04418)."""

from eegvault.codecs.rls_tree.codec import RlsTree
from eegvault.codecs.rls_tree.streaming import StreamDecoder, StreamEncoder

__all__ = ["RlsTree", "StreamDecoder", "StreamEncoder"]
