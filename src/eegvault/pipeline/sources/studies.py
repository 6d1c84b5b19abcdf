"""Finding the studies among the files that a walk found. Only headers are read, and only where something is new."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial

from eegvault.errors import VaultError
from eegvault.formats.grouping import Grouping, ask
from eegvault.formats.registry import is_anchor
from eegvault.formats.study import Claim, File, Folder
from eegvault.pipeline.sources.source import Source, open_source
from eegvault.store.parallel import parallel_map

Files = Mapping[str, Source]  # those of one folder, by their own names


@dataclass
class FoundStudies:
    """By path: the `companions` of each data file, the anchors that are `incomplete` or `unreadable`, and `orphans`."""

    companions: dict[str, tuple[Source, ...]] = field(default_factory=dict)
    incomplete: set[str] = field(default_factory=set)
    unreadable: dict[str, VaultError] = field(default_factory=dict)
    orphans: set[str] = field(default_factory=set)

    def look(self, files: Files, anchors: Iterable[str], more: Callable[[str], Iterable[str]] = lambda _: ()) -> None:
        """Ask these `anchors` of one folder, and for each data file that they name, `more` of them."""
        folder, grouping = Folder(files, lambda name: as_file(files[name])), Grouping()
        asked, waiting = set[str](), sorted(anchors)
        while waiting:
            asked.update(waiting)
            at_once, named = 1 if files[waiting[0]].root.is_local else 16, set[str]()
            for anchor, found in zip(waiting, parallel_map(partial(_ask, folder), waiting, at_once), strict=True):
                if isinstance(found, VaultError):
                    self.unreadable[files[anchor].path] = found
                else:
                    grouping.add(anchor, found)
                    named.update(*(claim.data for claim in found))
            related = (other for name in named for other in (*folder.with_stem(name), *more(name)))
            waiting = sorted(set(filter(is_anchor, related)) - asked)
        for name, companions in grouping.data.items():
            self.companions[files[name].path] = tuple(files[companion] for companion in companions)
        self.incomplete.update(files[name].path for name in grouping.incomplete)
        self.orphans.update(files[name].path for name in grouping.orphans)


def find_studies(sources: Sequence[Source]) -> FoundStudies:
    """All of them, with a read of every header."""
    studies = FoundStudies()
    for files in by_folder(sources):
        studies.look(files, filter(is_anchor, files))
    return studies


def by_folder(sources: Sequence[Source]) -> Iterator[Files]:
    """The folders that hold an anchor."""
    folders = {_folder(source): dict[str, Source]() for source in sources if is_anchor(source.name)}
    for source in sources if folders else ():
        if (files := folders.get(_folder(source))) is not None:
            files[source.own_name] = source
    return iter(folders.values())


def as_file(source: Source) -> File:
    def read(start: int, stop: int) -> bytes:
        with open_source(source) as reader:
            return reader.read(start, stop)

    return File(source.own_name, source.size, read)


def _folder(source: Source) -> str:
    return source.path.rpartition("/")[0]


def _ask(folder: Folder, anchor: str) -> list[Claim] | VaultError:
    try:
        return ask(anchor, folder)
    except VaultError as error:
        return error
