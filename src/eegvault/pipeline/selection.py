"""Which recordings and files a job is about."""

import math
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime

from eegvault import catalog
from eegvault.pipeline.arguments import parse_oldest
from eegvault.store.commits import Head
from eegvault.store.generation import was_removed
from eegvault.store.history.choosing import no_match, paths_matching, resolve
from eegvault.store.history.facts import CLOCKS_DIFFER
from eegvault.store.history.files import File, list_files
from eegvault.store.history.log import History
from eegvault.store.history.state import State


@dataclass(frozen=True)
class Choice:
    """`ids` may also be whole names. Each field that is given narrows the choice."""

    ids: Sequence[str] | None = None
    patterns: Sequence[str] | None = None
    where: str | None = None

    @property
    def is_all(self) -> bool:
        return self.ids is None and self.patterns is None and self.where is None

    def why_nothing(self, state: State) -> str:
        if self.patterns and not paths_matching(state, self.patterns):
            return no_match(state, self.patterns)
        return "no recording meets the condition" if self.where is not None else "no archived file was chosen"


@dataclass(frozen=True)
class Selection:
    """The recordings `ids`. Those in `paths` were chosen by name, and stand for these paths alone."""

    state: State
    ids: list[str]
    paths: dict[str, set[str]]

    def head(self, id: str) -> Head:
        """The one that the history expects. If it has vanished, reading it fails."""
        return Head(id, self.state.recordings[id].generation)

    def files(self) -> Iterator[File]:
        ids = set(self.ids)
        return (f for f in list_files(self.state) if f.id in ids and f.path in self.paths.get(f.id, (f.path,)))

    def with_companions(self) -> "Selection":
        """Each is there for the path beside its data file alone, since other studies can have the same bytes."""
        studies, recordings, whole = self.state.studies, self.state.recordings, set(self.ids) - self.paths.keys()
        if len(whole) == len(recordings) or not studies.ids:
            return self
        paths = {id: set(chosen) for id, chosen in self.paths.items()}
        for companion in (each for file in self.files() for each in studies.to_restore(file.id, file.path)):
            if companion.id and companion.path and companion.id in recordings and companion.id not in whole:
                paths.setdefault(companion.id, set()).add(companion.path)
        return Selection(self.state, sorted(whole | paths.keys()), paths)


def select(history: History, choice: Choice) -> Selection:
    state = history.state
    ids, paths = (state.recordings.keys(), {}) if choice.ids is None else _named(history, choice.ids)
    if choice.patterns is not None:
        fitting, narrowed = paths_matching(state, choice.patterns), dict[str, set[str]]()
        for file in list_files(state):
            if file.id in ids and file.path in fitting and file.path in paths.get(file.id, fitting):
                narrowed.setdefault(file.id, set()).add(file.path)
        ids, paths = narrowed.keys(), narrowed
    if choice.where is not None:
        met, unreadable = catalog.select_ids(history.store, choice.where)
        ids = {*met, *unreadable}.intersection(ids)
    return Selection(state, sorted(ids), paths)


def least_recently_checked(state: State, ids: Collection[str], oldest: str) -> list[str]:
    """By the order of the history's steps. A check that is dated in the future is due."""
    number, is_share = parse_oldest(oldest)
    future = (datetime.now(UTC) + CLOCKS_DIFFER).isoformat()

    def rank(id: str) -> tuple[bool, int, str]:
        if check := state.rows.checks.get(id):
            return (check.verified or "") < future, check.step, check.verified or ""
        return False, -1, state.recordings[id].since

    return sorted(ids, key=rank)[: math.ceil(number * len(ids) / 100) if is_share else int(number)]


def _named(history: History, texts: Sequence[str]) -> tuple[Collection[str], dict[str, set[str]]]:
    whole, paths = set(), dict[str, set[str]]()
    for found in (resolve(history.state, text) for text in texts):
        if isinstance(found, File):
            paths.setdefault(found.id, set()).add(found.path)
        elif found in history.state.recordings:
            whole.add(found)
        else:
            raise was_removed(history.store.objects, found)
    return whole | paths.keys(), {id: chosen for id, chosen in paths.items() if id not in whole}
