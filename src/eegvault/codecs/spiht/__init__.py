"""Srinivasan, Dauwels and Reddy (2011): EEG as a matrix, coded by SPIHT with an arithmetic-coded residual."""

from eegvault.codecs.spiht.codec import Spiht
from eegvault.codecs.spiht.measures import energy_compaction, matrices, smoothness

__all__ = ["Spiht", "energy_compaction", "matrices", "smoothness"]
