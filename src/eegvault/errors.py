"""Every error that eegvault raises on purpose."""


class VaultError(Exception):
    """The base of all eegvault errors."""


class DamageError(VaultError):
    """Stored bytes are missing or are not what was written. `key` names the object, if there is one."""

    def __init__(self, message: str, key: str | None = None) -> None:
        super().__init__(message)
        self.key = key


class SourceError(VaultError):
    """A source cannot be read, or cannot be read as a recording."""


class ArgumentError(VaultError, ValueError):
    """A call or a command asks for something that cannot be done."""


class StoreError(VaultError):
    """A disk, bucket or cluster failed or refused. This says nothing about the stored data."""


class UnfinishedError(StoreError):
    """A job had begun and could not go on. What it committed is safe, and running it again does the rest."""
