"""Nihon Kohden: an .EEG file of blocks, with names, patient and notes in files beside it."""

from eegvault.formats.nihon_kohden.format import NihonKohden

__all__ = ["NihonKohden"]
