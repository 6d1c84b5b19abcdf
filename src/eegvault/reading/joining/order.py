"""The order of the recordings in time, and which of them hold different signals of the same time."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby

from eegvault.errors import ArgumentError
from eegvault.formats.names import folded
from eegvault.formats.study import File
from eegvault.formats.wfdb.format import Wfdb
from eegvault.formats.wfdb.segments import segment_times
from eegvault.reading.lookup import find_generation
from eegvault.reading.original import Original
from eegvault.store.generation import Generation
from eegvault.store.history.log import History
from eegvault.store.history.studies import CompanionSet, describing, study_of
from eegvault.store.manifest import Manifest

Sets = Mapping[str, CompanionSet]


@dataclass(frozen=True)
class Span:
    """Recordings that lie side by side. They begin at `stated` seconds, which a clock may have rounded."""

    members: Sequence[Generation]
    stated: float
    is_rounded: bool

    @property
    def manifest(self) -> Manifest:
        return self.members[0].manifest


def not_joinable(reason: str) -> ArgumentError:
    return ArgumentError(f"cannot join these recordings: {reason}")


def in_order(members: Sequence[Generation], history: Callable[[], History]) -> list[Span]:
    """Time counts from the first. The history is read only where the starts may not settle the order."""
    by_id = {member.manifest.id: member for member in members}
    by_clock = _by_clock(members)
    is_wfdb = all(member.manifest.format in Wfdb.names for member in members)
    may_be_study = len(members) > 1 and (is_wfdb or len({*by_clock.values()}) < len(members))
    sets = describing(history().state, by_id) if may_be_study else {}
    by_study = _by_study(members, sets, history()) if may_be_study and is_wfdb else {}
    if not (times := by_study or by_clock):
        undated = next(id for id, member in by_id.items() if not member.manifest.start)
        raise not_joinable(f"{undated} has no start time, and they are not the files of one study that orders them")
    ids = sorted(times, key=lambda id: (times[id], sets[id].record.own_name if id in sets else "", id))
    spans = []
    for time, same in groupby(ids, times.__getitem__):
        beside = [by_id[id] for id in same]
        _refuse_copies(beside, sets)
        start = None if by_study else beside[0].manifest.start
        spans.append(Span(beside, round(time - times[ids[0]], 9), bool(start and not start.microsecond)))
    return spans


def _by_clock(members: Sequence[Generation]) -> dict[str, float]:
    """Empty if one of several has no start."""
    if len(members) == 1:
        return {members[0].manifest.id: 0.0}
    starts = {member.manifest.id: member.manifest.start for member in members if member.manifest.start}
    if len(starts) < len(members):
        return {}
    first = min(starts.values())
    return {id: (start - first).total_seconds() for id, start in starts.items()}


def _by_study(members: Sequence[Generation], sets: Sets, history: History) -> dict[str, float]:
    """Empty unless they are of one header, or a master header has a time for each."""
    ids = [member.manifest.id for member in members]
    if len({study_of(history.state, id) for id in ids}) > 1:
        return {}
    if all(_are_of_one_header(ids[0], id, sets) for id in ids):
        return dict.fromkeys(ids, 0.0)
    times: dict[str, float] = {}
    for companion in sets[ids[0]].companions:
        original = Original(find_generation(history.store, companion.id or ""))
        times |= segment_times(File(companion.own_name, original.size, original.read))
    names = ((id, folded(companion.own_name)) for id in ids for companion in sets[id].companions)
    found = {id: times[name] for id, name in names if name in times}
    return found if len(found) == len(ids) else {}


def _are_of_one_header(first: str, second: str, sets: Sets) -> bool:
    """Two versions of one path are not, though they share their companions."""
    if first == second or not (first in sets and second in sets):
        return first == second
    one, other = sets[first].record, sets[second].record
    return bool(one.companions) and {*one.companions} == {*other.companions} and one.path != other.path


def _refuse_copies(beside: Sequence[Generation], sets: Sets) -> None:
    holders: dict[str, str] = {}
    for manifest in (member.manifest for member in beside):
        for signal in manifest.signals:
            if not _are_of_one_header(other := holders.setdefault(signal.label, manifest.id), manifest.id, sets):
                raise not_joinable(
                    f"{other} and {manifest.id} overlap: they begin together and both have the channel "
                    f"{signal.label!r}, as two copies of one recording do"
                )
