"""Micromed: one .TRC file, whose header holds the patient and the notes too."""

from eegvault.formats.micromed.format import Micromed

__all__ = ["Micromed"]
