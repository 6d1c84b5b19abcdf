"""The order of the recordings in time, and which of them hold different signals of the same time."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import groupby

from eegvault.errors import ArgumentError
from eegvault.store.generation import Generation
from eegvault.store.history.state import State
from eegvault.store.history.studies import study_of

# The recordings of one span of time, which lie side by side.
Span = tuple[Generation, ...]


def not_joinable(reason: str) -> ArgumentError:
    return ArgumentError(f"cannot join these recordings: {reason}")


@dataclass(frozen=True, order=True)
class _File:
    """`name` sorts by the numbers in it. Data files with the same `companions` are of the same time."""

    name: tuple[tuple[str, int], ...]
    companions: tuple[str, ...]


def in_order(members: Sequence[Generation], state: Callable[[], State]) -> list[Span]:
    """The history is read only where the starts do not settle it."""
    starts = [member.manifest.start for member in members]
    if len(members) == 1 or (all(starts) and len(set(starts)) == len(starts)):
        return [(member,) for member in sorted(members, key=lambda member: str(member.manifest.start))]
    history = state()
    files = _files(history, [member.manifest.id for member in members])
    by_name = sorted(members, key=lambda member: (files[member.manifest.id], member.manifest.id))
    if not all(starts):
        return _of_one_study(by_name, files, history)
    by_start = groupby(sorted(by_name, key=lambda member: str(member.manifest.start)), lambda m: m.manifest.start)
    return [_at_one_start((*members,), files) for _, members in by_start]


def _at_one_start(span: Span, files: dict[str, _File]) -> Span:
    seen: dict[str, str] = {}
    for member in span:
        id = member.manifest.id
        for signal in member.manifest.signals:
            other = seen.setdefault(signal.label, id)
            if other != id and not (files[id].companions and files[id].companions == files[other].companions):
                raise not_joinable(
                    f"{other} and {id} overlap: both begin at {member.manifest.start} and have the channel "
                    f"{signal.label!r}, as two copies of one recording do"
                )
    return span


def _of_one_study(by_name: Sequence[Generation], files: dict[str, _File], state: State) -> list[Span]:
    studies = {study_of(state, member.manifest.id) for member in by_name}
    if len(studies) > 1:
        undated = next(member.manifest.id for member in by_name if not member.manifest.start)
        raise not_joinable(f"{undated} has no start time, and they are not the files of one study")
    spans: dict[tuple[str, ...], list[Generation]] = {}
    for member in by_name:
        spans.setdefault(files[member.manifest.id].companions, []).append(member)
    first, last = min(files.values()), max(files.values())
    others = _files(state, [id for id in state.studies.ids if study_of(state, id) in studies and id not in files])
    for id, file in others.items():
        if first.name < file.name < last.name and file.companions not in spans:
            raise not_joinable(f"they have no start times, and {id} lies between them in their study; add it")
    return [(*span,) for span in spans.values()]


def _files(state: State, ids: Sequence[str]) -> dict[str, _File]:
    names = state.names_of(set(ids))
    found = {}
    for id in ids:
        sets = state.studies.sets(id)
        record = sets[0].record if sets else names[id][-1] if names.get(id) else None
        name = ((record and record.name) or "").rpartition("/")[2]
        parts = tuple((text, int(digits or -1)) for text, digits in re.findall(r"(\D*)(\d{0,18})", name.casefold()))
        found[id] = _File(parts, tuple(sorted(sets[0].record.companions)) if sets else ())
    return found
