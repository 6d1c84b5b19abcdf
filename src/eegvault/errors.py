"""Every error that eegvault raises on purpose."""


class VaultError(Exception):
    """The base of all eegvault errors.

    Examples
    --------
    >>> try:
    ...     vault.open("no-id")
    ... except eegvault.VaultError as error:
    ...     print(type(error).__name__)
    ArgumentError
    """


class DamageError(VaultError):
    """Stored bytes are missing or are not what was written.

    Parameters
    ----------
    message : str
        What is wrong.
    key : str, optional
        The object, if there is one. It is also an attribute.

    Examples
    --------
    >>> from pathlib import Path
    >>> Path(recording.url, "100hz/digital/c/0/0").unlink()
    >>> try:
    ...     recording.signals[0].digital()
    ... except eegvault.DamageError as error:
    ...     print(error.key.endswith("c/0/0"))
    True
    """

    def __init__(self, message: str, key: str | None = None) -> None:
        super().__init__(message)
        self.key = key


class SourceError(VaultError):
    """A source cannot be read, or cannot be read as a recording.

    Examples
    --------
    >>> try:
    ...     vault.archive("absent")
    ... except eegvault.SourceError as error:
    ...     print("no such file" in str(error))
    True
    """


class ArgumentError(VaultError, ValueError):
    """A call or a command asks for something that cannot be done. It is also a `ValueError`.

    Examples
    --------
    >>> try:
    ...     vault.archive("eeg", workers=0)
    ... except eegvault.ArgumentError as error:
    ...     print(error)
    the number of workers must be at least 1
    """


class StoreError(VaultError):
    """A disk, bucket or cluster failed or refused. This says nothing about the stored data.

    Examples
    --------
    >>> try:
    ...     vault.restore("eeg/ward3/routine.edf/out")
    ... except eegvault.StoreError as error:
    ...     print("cannot make the folder" in str(error))
    True
    """


class UnfinishedError(StoreError):
    """A job had begun and could not go on. What it committed is safe, and running it again does the rest."""


def exit_status(error: VaultError) -> int:
    """1 where something failed or is damaged, and 2 where the command could not start."""
    return 1 if isinstance(error, DamageError | UnfinishedError) else 2
