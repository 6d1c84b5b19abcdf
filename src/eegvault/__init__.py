"""A proved, compressed Zarr archive for EDF and BDF recordings."""

from typing import TYPE_CHECKING

from eegvault.errors import ArgumentError, DamageError, SourceError, StoreError, VaultError

if TYPE_CHECKING:
    from eegvault.vault import Vault

__version__ = "1.0.0"
__all__ = ["ArgumentError", "DamageError", "SourceError", "StoreError", "Vault", "VaultError"]


def __getattr__(name: str) -> object:
    """Loading a codec imports this package, and must not bring the jobs along."""
    if name == "Vault":
        from eegvault.vault import Vault

        return Vault
    raise AttributeError(f"module 'eegvault' has no attribute {name!r}")
