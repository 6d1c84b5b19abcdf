"""Joined recordings, as users read them."""

from collections.abc import Iterator, Sequence
from datetime import datetime
from functools import cache
from typing import TYPE_CHECKING

from eegvault.errors import ArgumentError
from eegvault.formats.description import Annotation, ParseWarning, Patient
from eegvault.reading.contents import Contents
from eegvault.reading.joining import samples, timing
from eegvault.reading.joining.order import Span, in_order, not_joinable
from eegvault.reading.joining.patients import common_patient
from eegvault.reading.lookup import find_generations
from eegvault.reading.recording import Readable
from eegvault.store.generation import Generation
from eegvault.store.history.log import History
from eegvault.store.identity import Store
from eegvault.store.manifest import OTHER
from eegvault.store.parallel import parallel_map

if TYPE_CHECKING:
    from mne.io import BaseRaw


class JoinedRecording(Readable):
    """What `Vault.join` gives. It reads like a `Recording`, with times in seconds from the first sample of all.

    Attributes
    ----------
    ids : list of str
        Of the recordings, in order of time.
    lossy : bool
        Whether its samples may differ from the sources'.
    start : datetime or None
        The recorder's clock at the first sample.

    Examples
    --------
    >>> stay = vault.join([id])
    >>> stay.start, stay.segments
    (datetime.datetime(2024, 3, 14, 9, 30), [Segment(start=0.0, duration=60.0, records=60)])
    """

    def __init__(self, spans: Sequence[Span], notes: Sequence[Generation]) -> None:
        """`notes` are recordings without samples."""
        members = [*(member for span in spans for member in span.members), *notes]
        self._patient = common_patient(members)
        self.start: datetime | None = members[0].manifest.start
        self.lossy: bool = any(member.manifest.lossy for member in members)
        offsets, moved = timing.place(spans)
        placed = [(member, offset) for span, offset in zip(spans, offsets, strict=True) for member in span.members]
        placed += ((member, timing.offset_of_notes(member, self.start)) for member in notes)
        self.ids: list[str] = [member.manifest.id for member, _ in sorted(placed, key=lambda pair: pair[1])]
        self._matched = matched = samples.match_signals(spans)
        segments = timing.joined_segments(spans, offsets, samples.record_widths(matched))
        signals, readers = samples.joined_readers(matched)
        formats = ", ".join(dict.fromkeys(member.manifest.format for member in members))
        self._contents = Contents(", ".join(self.ids), formats, self.start, self.lossy, signals, segments, readers)
        self._annotations = timing.joined_annotations(placed)
        inherited = dict.fromkeys(warning for member in members for warning in member.details.warnings)
        self._warnings = (*_warnings(matched, moved), *inherited)

    def __repr__(self) -> str:
        return f"<JoinedRecording of {len(self.ids)}, {len(self.signals)} signals{', lossy' if self.lossy else ''}>"

    @property
    def patient(self) -> Patient:
        return self._patient

    @property
    def annotations(self) -> list[Annotation]:
        return list(self._annotations)

    @property
    def warnings(self) -> list[ParseWarning]:
        return list(self._warnings)

    def _raw(self, group: str | None) -> "BaseRaw":
        from eegvault.reading.joining.mne_raw import JoinedRaw

        return JoinedRaw(self._contents, self._matched, self._annotations, group)


def join(store: Store, texts: Sequence[str]) -> JoinedRecording:
    if not texts:
        raise ArgumentError("there is nothing to join: give the ids or names of some recordings")
    history = cache(lambda: History(store))
    members = [*{member.manifest.id: member for member in find_generations(store, texts, history)}.values()]
    list(parallel_map(lambda member: member.details, members))  # each keeps its own, and all are needed
    sampled, notes = [m for m in members if _has_samples(m)], [m for m in members if not _has_samples(m)]
    if not sampled:
        raise not_joinable("none of them has samples")
    return JoinedRecording(in_order(sampled, history), notes)


def _has_samples(member: Generation) -> bool:
    manifest = member.manifest
    if manifest.format == OTHER:
        raise not_joinable(f"{manifest.id} is a file that is stored as it is, and no recording")
    groups = [group for group in manifest.groups if group.length]
    if not all(group.rate for group in groups):
        raise not_joinable(f"{manifest.id} has no rate, so its samples have no times")
    return bool(groups)


def _warnings(matched: dict[str, list[samples.Piece]], moved: float) -> Iterator[ParseWarning]:
    if moved:
        text = f"Where recordings overlap a little, the later one follows at once: up to {moved:.6g} s after its clock."
        yield ParseWarning("joined_overlap", text)
    if count := sum(not samples.has_one_calibration(pieces) for pieces in matched.values()):
        text = f"The calibration of {count} signal(s) changes between recordings, so only physical values compare."
        yield ParseWarning("joined_calibrations", text)
