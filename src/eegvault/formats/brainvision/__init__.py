"""BrainVision: a .vhdr header, which names a data file and a .vmrk file of markers."""

from eegvault.formats.brainvision.format import BrainVision

__all__ = ["BrainVision"]
