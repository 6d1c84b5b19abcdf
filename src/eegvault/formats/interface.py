"""The questions that every file format answers."""

from abc import ABC, abstractmethod
from datetime import datetime

from eegvault.formats.description import Description, Patient
from eegvault.formats.patient import from_text
from eegvault.formats.study import Claim, File, Folder, Study


class Format(ABC):
    """Its descriptions' `format` starts with one of its `names`. Endings are in lower case.

    `anchors` are the endings of the files that tell which others belong to them. A file with one of the `endings`
    is a failure if it cannot be read. With `several_data_files`, a study can have more than one.
    """

    names: tuple[str, ...]
    anchors: tuple[str, ...] = ()
    endings: tuple[str, ...] = ()
    several_data_files: bool = False

    @abstractmethod
    def recognises(self, study: Study) -> bool:
        """Is this data file mine? Its signature tells, or else a header among its companions."""

    def claim(self, anchor: str, folder: Folder) -> Claim:
        """Which files beside `anchor` belong together? Whatever it holds, this raises nothing of its own."""
        return Claim()

    @abstractmethod
    def describe(self, study: Study) -> Description:
        """What does it hold? Raises `UnreadableStudyError` to have it stored verbatim, and `SourceError` to fail."""

    def segment_times(self, companion: File) -> dict[str, float]:
        """What a companion says of a study in segments: when each begins, in seconds, by its header's folded name."""
        return {}

    def patient(self, text: str, start: datetime | None) -> Patient:
        """What a description's `patient` says. It is worked out when asked for, so old recordings gain by it too."""
        return from_text(text, start)
