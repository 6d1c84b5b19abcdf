"""The zones that give gaps and annotations. Annotations count stored frames, and so leave out the gaps."""

import struct
from collections.abc import Iterator
from itertools import islice, pairwise, takewhile

from eegvault.formats.clock import Clock
from eegvault.formats.description import MOST_EVENTS, Annotation, UnreadableStudyError
from eegvault.formats.micromed.header import Header, entries
from eegvault.formats.text import field
from eegvault.formats.warnings import Warnings

_UNUSED = 0xFFFFFFFF
_EVENTS = struct.Struct("<64s100I100I")  # a name, the beginnings and the ends


def set_clock(clock: Clock, header: Header, warnings: Warnings) -> float:
    """Tells `clock` of the pieces that were kept of a longer recording. Gives the seconds before the first."""
    zone = header.zone("TRONCA")
    pieces = list(islice(takewhile(any, entries("<II", zone)), MOST_EVENTS + 1))
    if not pieces:
        if any(zone[8:16]):  # a first piece at the very start would look like the end of the list
            warnings.add("unknown_gap")
        return 0
    warnings.unconfirmed("the list of pieces, which gives the start and the gaps")
    origin, first_frame = pieces[0]
    if first_frame:
        raise UnreadableStudyError("its list of pieces does not begin with the first frame")
    for (time_before, frame_before), (time, frame) in pairwise(pieces):
        if not 0 < frame - frame_before <= time - time_before:
            raise UnreadableStudyError("its pieces overlap, or are out of order")
        if time - time_before > frame - frame_before:
            clock.resume(frame, (time - origin) / clock.rate)
    if len(pieces) > MOST_EVENTS:
        raise UnreadableStudyError(f"it has over {MOST_EVENTS:,} pieces")
    return float(origin / clock.rate)


def read_annotations(header: Header, clock: Clock, warnings: Warnings) -> list[Annotation]:
    """No more are taken than show that there are too many."""
    return list(islice(_annotations(header, clock, warnings), MOST_EVENTS + 1))


def _annotations(header: Header, clock: Clock, warnings: Warnings) -> Iterator[Annotation]:
    for frame, text in takewhile(lambda note: note[0], entries("<I40s", _zone(header, "NOTE", warnings))):
        warnings.unconfirmed("notes")
        yield clock.note(frame, field(text))
    for frame, code in entries("<IH", _zone(header, "TRIGGER", warnings)):
        if frame != _UNUSED and (frame or code):
            yield clock.note(frame, str(code))
    for name in "EVENT A", "EVENT B":
        for label, *frames in entries(_EVENTS.format, _zone(header, name, warnings)[: _EVENTS.size]):
            for first, last in zip(frames[:100], frames[100:], strict=True):
                if first <= last and 0 < last < _UNUSED:
                    warnings.unconfirmed("events with a duration")
                    yield clock.note(first, field(label) or name, last - first)


def _zone(header: Header, name: str, warnings: Warnings) -> bytes:
    """The samples can do without these."""
    try:
        return header.zone(name)
    except UnreadableStudyError:
        warnings.add("malformed_annotation")
        return b""
