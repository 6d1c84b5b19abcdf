"""EDF, EDF+, BDF and BDF+: reading them, and writing clips."""

from eegvault.formats.edf.format import Edf

__all__ = ["Edf"]
