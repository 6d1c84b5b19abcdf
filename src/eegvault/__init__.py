"""A proved, compressed Zarr archive for EDF and BDF recordings."""

from eegvault.errors import ArgumentError, DamageError, SourceError, StoreError, VaultError

__version__ = "1.0.0"
__all__ = ["ArgumentError", "DamageError", "SourceError", "StoreError", "VaultError"]
