"""A proved, compressed Zarr archive for EEG recordings.

`Vault` is the way in; the other classes are what its methods return and raise.

Examples
--------
The examples in this package start from here. The folder ``eeg`` holds ``ward3/routine.edf``: a minute of four
channels at 100 Hz. In the codecs' examples, ``samples`` is an int16 array of shape (4, 4097).

>>> vault = eegvault.Vault("vault")
>>> vault.archive("eeg").succeeded
True
>>> id = vault.ls()["id"][0]
>>> recording = vault.open(id)
"""

from importlib import import_module
from typing import TYPE_CHECKING

from eegvault.errors import ArgumentError, DamageError, SourceError, StoreError, VaultError

if TYPE_CHECKING:
    from eegvault.formats.description import Annotation, ParseWarning, Patient, Segment
    from eegvault.pipeline.results import (
        ArchiveResult,
        ExportResult,
        GcResult,
        InitResult,
        ReindexResult,
        RemoveResult,
        RepackResult,
        ReplicateResult,
        ReportResult,
        RestoreResult,
        Result,
        SourceResult,
        StatusResult,
        VerifyResult,
    )
    from eegvault.reading.joining.recording import JoinedRecording
    from eegvault.reading.recording import Recording, Signal
    from eegvault.reading.windows.sequence import Windows
    from eegvault.vault import Vault

__version__ = "2.0.0"
__all__ = [
    "Annotation",
    "ArchiveResult",
    "ArgumentError",
    "DamageError",
    "ExportResult",
    "GcResult",
    "InitResult",
    "JoinedRecording",
    "ParseWarning",
    "Patient",
    "Recording",
    "ReindexResult",
    "RemoveResult",
    "RepackResult",
    "ReplicateResult",
    "ReportResult",
    "RestoreResult",
    "Result",
    "Segment",
    "Signal",
    "SourceError",
    "SourceResult",
    "StatusResult",
    "StoreError",
    "Vault",
    "VaultError",
    "VerifyResult",
    "Windows",
]

_HOMES = (
    "pipeline.results",
    "formats.description",
    "reading.recording",
    "reading.joining.recording",
    "reading.windows.sequence",
    "vault",
)


def __getattr__(name: str) -> object:
    """Loading a codec imports this package, and must not bring the jobs along."""
    for home in _HOMES if name in __all__ else ():
        if hasattr(module := import_module(f"eegvault.{home}"), name):
            return getattr(module, name)
    raise AttributeError(f"module 'eegvault' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
