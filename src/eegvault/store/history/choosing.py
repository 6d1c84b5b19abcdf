"""Finding recordings and files by what a user types: the start of an id, a whole name, or a pattern."""

import re
from collections.abc import Iterable, Iterator, Sequence

from eegvault.errors import ArgumentError
from eegvault.formats.names import folded
from eegvault.store.commits import recording_id
from eegvault.store.history.files import File, list_files
from eegvault.store.history.state import State
from eegvault.store.patterns import matches


def as_id(text: str) -> str:
    """The start of an id that `text` can be, or nothing. A whole SHA-256 will do."""
    start = text.strip().lower()
    return recording_id(start) if re.fullmatch("[0-9a-f]+", start) else ""


def resolve(state: State, text: str, also: Iterable[str] = ()) -> str | File:
    """The one id that starts with `text`, be it removed or among `also`; or the newest version of the one path."""
    start = as_id(text)
    ids = sorted(id for id in {*state.rows.stored, *also} if id.startswith(start)) if start else []
    files = [] if start in ids else _called(state, text)
    if not ids and not files:
        raise ArgumentError(f"no recording has the id or the name {text!r}; `eegvault ls` shows them")
    if len(ids) > 1:
        raise ArgumentError(f"the id {text} fits {len(ids)} recordings, such as {ids[0]} and {ids[1]}")
    if len(ids) + len(files) > 1:
        first, second, *_ = *ids, *(file.path for file in files)
        raise ArgumentError(f"{text!r} fits both {first} and {second}; give the whole path or the whole id")
    return ids[0] if ids else files[0]


def paths_matching(state: State, patterns: Sequence[str]) -> set[str]:
    """The paths, of files or of notes, that fit by any of their names."""
    names = ((record.path, record.name) for record in state.records)
    listed = ((file.path, file.name) for file in list_files(state) if file.name != file.record.name)
    return {path for each in (names, listed) for path, name in each if path and name and matches(name, patterns)}


def no_match(state: State, patterns: Sequence[str]) -> str:
    """Why nothing was chosen. A name leaves out the folder that was given to `archive`."""
    told = f"no file matches {' or '.join(map(repr, patterns))}"
    anywhere = [f"**/{pattern.removeprefix('./').lstrip('/')}" for pattern in patterns]
    for file in list_files(state):
        if not matches(file.name, anywhere) and matches(file.path.lstrip("/"), anywhere):
            return (
                f"{told}. It would fit the folder {file.root}, which was given to `archive` and so is no part of "
                "the names; choose by the column `path` of the table `files`, with --where"
            )
    return told


def _called(state: State, text: str) -> list[File]:
    wanted = folded(text).removeprefix("./")
    paths = {record.path for record in state.names() if folded(record.name or "") == wanted}

    def fitting() -> Iterator[File]:
        for file in list_files(state):
            if file.current and (file.path in paths or wanted in (folded(file.name), folded(file.path))):
                yield file

    found = list(fitting())
    return [file for file in found if file.path == text] or found
