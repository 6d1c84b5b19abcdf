"""Persyst: a .lay header with the patient and the notes, which names a data file."""

from eegvault.formats.persyst.format import Persyst

__all__ = ["Persyst"]
