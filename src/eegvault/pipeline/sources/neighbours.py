"""Where a user names one file of a study, finding the others beside it."""

import os
from collections.abc import Iterator, Sequence
from contextlib import suppress

from eegvault.errors import VaultError
from eegvault.formats.names import stem
from eegvault.formats.registry import is_anchor, is_named_like_recording
from eegvault.pipeline.sources.source import Source
from eegvault.pipeline.sources.studies import FoundStudies
from eegvault.pipeline.sources.walk import Found, source_of
from eegvault.store.storage.location import Location
from eegvault.store.storage.remotes import remote_at
from eegvault.store.storage.retry import as_store_error


def with_neighbours(places: Sequence[Location], found: list[Found]) -> tuple[list[Found], set[str]]:
    """`found` with the rest of each study of which a file was named; and the files whose folder cannot be listed."""
    named, by_folder = {str(place) for place in places}, dict[str, list[Source]]()
    for item in found:
        if isinstance(item, Source) and "/" not in item.name and item.path in named:
            by_folder.setdefault(item.root.url, []).append(item)
    added, unlisted = dict[str, Found](), set[str]()
    for given in by_folder.values():
        try:
            added |= {source.path: source for source in _members(given)}
        except VaultError:
            unlisted.update(source.path for source in given)
    for item in found if added else ():
        added.pop(source_of(item).path, None)
    return [*found, *added.values()] if added else found, unlisted


def _members(given: Sequence[Source]) -> Iterator[Source]:
    """Headers of another stem are read only for a file that those of its own do not name."""
    wanted = {source.path for source in given if not is_named_like_recording(source.name)}
    if not wanted:
        return
    with as_store_error("list"):
        files = {source.name: source for source in _files_in(given[0].root)}
    stems, studies = {stem(source.name) for source in given}, FoundStudies()
    anchors = [name for name in files if is_anchor(name)]
    studies.look(files, (name for name in anchors if stem(name) in stems))
    if wanted.difference(studies.companions, *({c.path for c in each} for each in studies.companions.values())):
        studies.look(files, anchors)
    by_path = {source.path: source for source in files.values()}
    for path, companions in studies.companions.items():
        if path in wanted or not wanted.isdisjoint(companion.path for companion in companions):
            yield from (by_path[path], *companions)


def _files_in(folder: Location) -> Iterator[Source]:
    if not folder.is_local:
        yield from (Source.of_remote(folder, file) for file in remote_at(folder).top_files() if not file.problem)
        return
    with os.scandir(folder.url) as entries:
        for entry in entries:
            with suppress(FileNotFoundError):
                if entry.is_file():
                    yield Source.of_status(folder, entry.name, entry.stat())
