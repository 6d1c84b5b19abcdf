"""Whether a source is a recording, clutter, another kind of file, or a failure."""

from collections.abc import Sequence

from eegvault.errors import SourceError
from eegvault.formats.description import Description, UnreadableStudyError
from eegvault.formats.registry import NotARecordingError, describe, is_named_like_recording
from eegvault.formats.study import File, Study
from eegvault.pipeline.sources.clutter import is_clutter
from eegvault.pipeline.sources.source import Reader, Source, SourceChangedError
from eegvault.store.history.facts import CLUTTER

Verdict = tuple[Description | None, str | None]


def recognise(source: Source, reader: Reader, companions: Sequence[File] = (), *, keep_other: bool) -> Verdict:
    """With no description comes `CLUTTER`, or why a file that should be a recording was not read as one.

    Raises `NotARecordingError` for clutter, and for a file that neither is a recording nor is named like one.
    """
    if is_clutter(source, reader):
        if keep_other:
            return None, CLUTTER
        raise NotARecordingError(CLUTTER)
    try:
        return describe(Study(File(source.own_name, source.size, reader.read), companions)), None
    except SourceChangedError:
        raise
    except UnreadableStudyError as error:
        return None, str(error)
    except SourceError as error:
        is_other = isinstance(error, NotARecordingError) and not is_named_like_recording(source.name)
        if keep_other:
            return None, None if is_other else str(error)
        raise error if is_other else SourceError(str(error)) from None
