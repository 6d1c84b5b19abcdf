"""Which studies an archive job must look at: those of which a file came, changed or went."""

from collections.abc import Sequence
from functools import cached_property

from eegvault.formats.names import stem
from eegvault.formats.registry import is_anchor
from eegvault.pipeline.archive.ingest import ArchiveOptions
from eegvault.pipeline.archive.knowledge import Knowledge, is_outdated
from eegvault.pipeline.sources.filters import NOT_INCLUDED
from eegvault.pipeline.sources.source import Source
from eegvault.pipeline.sources.studies import Files, FoundStudies, by_folder
from eegvault.store.history.facts import INCOMPLETE, link_to, linked_place

ORPHAN = "its data file is absent"


def changed_studies(
    sources: Sequence[Source], knowledge: Knowledge, options: ArchiveOptions, unlisted: set[str]
) -> FoundStudies:
    """A file whose folder is `unlisted` keeps its companions. So does one whose header went: the vault still has it."""
    studies = FoundStudies()
    for files in by_folder(sources):
        folder = _Folder(files, knowledge, options)
        studies.look(files, folder.anchors_to_ask(), folder.known_companions)
        for source, record in ((files[name], folder.data[name]) for name in folder.disturbed):
            is_unsure = source.path in unlisted or source.path in studies.unreadable
            if not (is_unsure or any(is_anchor(known.own_name) for known in knowledge.state.studies.linked(record))):
                studies.companions.setdefault(source.path, ())
    return studies


class _Folder:
    """`data` has the records that have companions. The files that are `disturbed` have others by now."""

    def __init__(self, files: Files, knowledge: Knowledge, options: ArchiveOptions) -> None:
        self._files, self._knowledge, self._options = files, knowledge, options
        latest = {name: knowledge.state.latest.get(source.path) for name, source in files.items()}
        self.data = {name: record for name, record in latest.items() if record and record.companions}
        self._known = {name: knowledge.unchanged(source) for name, source in files.items()}
        self._links = {name: link_to(r.id, r.path) for name, r in self._known.items() if r and r.id and r.path}
        present = set(self._links.values())
        self.disturbed = [name for name, record in self.data.items() if not present.issuperset(record.companions)]

    def anchors_to_ask(self) -> set[str]:
        fresh = [name for name in self._files if not self._is_settled(name)]
        stems = {stem(name) for name in (*fresh, *self.disturbed)}
        known = {companion for name in (*fresh, *self.disturbed) for companion in self.known_companions(name)}
        anchors = filter(is_anchor, self._files)
        return {name for name in anchors if stem(name) in stems or name in known or (fresh and self._is_open(name))}

    def known_companions(self, name: str) -> list[str]:
        links = self.data[name].companions if name in self.data else ()
        return [*filter(None, (self._by_place.get(linked_place(link)) for link in links))]

    @cached_property
    def _by_place(self) -> dict[str, str]:
        return {linked_place(link_to("", source.path)): name for name, source in self._files.items()}

    def _is_settled(self, name: str) -> bool:
        source, record, options = self._files[name], self._known[name], self._options
        if options.filter.excludes(source):
            return True
        if record is None:
            note = self._knowledge.state.latest.get(source.path)
            return bool(note and note.reason == NOT_INCLUDED == options.filter.objection(source))
        if options.rehash or is_outdated(record) or (options.include_removed and not record.path):
            return False
        if record.path and record.id and not self._knowledge.is_held(record):
            return False
        return not record.is_companion or self._knowledge.state.studies.is_linked(self._links[name])

    def _is_open(self, anchor: str) -> bool:
        """Whether it may name a file of another stem that has only now come."""
        record = self._known[anchor]
        return record is None or record.reason in (INCOMPLETE, ORPHAN)
