"""WFDB, PhysioNet's format: a .hea header, which names one or more data files."""

from eegvault.formats.wfdb.format import Wfdb

__all__ = ["Wfdb"]
