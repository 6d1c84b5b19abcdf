"""Which annotations go into which of a clip's records."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from decimal import Decimal

from eegvault.formats.description import Annotation
from eegvault.formats.edf.compose import annotation_list, time_keeping_list

_USUAL_ROOM = 4096


class AnnotationLists:
    """A clip's annotations as bytes, in order of time. `origin` is the fraction of a second in the clip's start."""

    def __init__(self, annotations: Iterable[Annotation], origin: Decimal) -> None:
        ordered = sorted(annotations, key=lambda note: note.onset)
        self.origin, self.onsets = origin, [note.onset for note in ordered]
        self.lists = [annotation_list(replace(note, onset=note.onset + float(origin))) for note in ordered]


class AnnotationBlocks:
    """Puts each annotation in the record of its onset (EDF+ 2.2.3), or in the nearest one if it lies outside.

    Every record is as wide as the fullest. So a crowd spills into its neighbours before it takes more room than a
    record's samples, or than the `spare_bytes` beside them.
    """

    def __init__(
        self, notes: AnnotationLists, records: int, duration: Decimal, sample_bytes: int, spare_bytes: int
    ) -> None:
        self._origin, self._duration = notes.origin, duration
        time_bytes = len(time_keeping_list(int(notes.origin + records * duration) + Decimal("0.9999999")))
        sizes, seconds = [*map(len, notes.lists)], float(duration)
        places = [min(max(int(round(onset / seconds, 6)), 0), records - 1) for onset in notes.onsets]
        room = max([min(max(sample_bytes, _USUAL_ROOM), spare_bytes - time_bytes), *sizes, 1])
        while (spread := _spread(places, sizes, records, room)) is None:
            room *= 2
        self.has_spilled = spread != places
        self._shares: dict[int, list[bytes]] = defaultdict(list)
        widths = Counter[int]()
        for place, content in zip(spread, notes.lists, strict=True):
            self._shares[place].append(content)
            widths[place] += len(content)
        self.width = time_bytes + max(widths.values(), default=0)

    def block(self, record: int) -> bytes:
        return time_keeping_list(self._origin + record * self._duration) + b"".join(self._shares.get(record, ()))


def _spread(places: Sequence[int], sizes: Sequence[int], records: int, room: int) -> list[int] | None:
    """Later where a record is full, and back again from the last record. None if all are full."""
    later = _pushed(places, sizes, room)
    from_end = _pushed([max(records - 1 - place, 0) for place in reversed(later)], sizes[::-1], room)
    return None if from_end and from_end[-1] >= records else [records - 1 - place for place in reversed(from_end)]


def _pushed(places: Sequence[int], sizes: Sequence[int], room: int) -> list[int]:
    pushed, record, taken = [], 0, 0
    for place, size in zip(places, sizes, strict=True):
        if place > record or taken + size > room:
            record, taken = max(place, record + 1), 0
        pushed.append(record)
        taken += size
    return pushed
