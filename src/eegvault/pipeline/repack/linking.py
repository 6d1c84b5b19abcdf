"""Finding the studies among files that were stored one by one, as release 1 did. No source is needed."""

from collections.abc import Collection, Iterator, Mapping
from contextlib import suppress

from eegvault.errors import DamageError
from eegvault.formats.grouping import Grouping, ask
from eegvault.formats.registry import is_anchor
from eegvault.formats.study import Claim, Folder
from eegvault.pipeline.steps.rereading import head_of, stored_file
from eegvault.store.history.facts import COMPANION, INCOMPLETE, SourceRecord, link_to
from eegvault.store.history.files import list_files
from eegvault.store.history.log import History
from eegvault.store.parallel import parallel_map


def link_studies(history: History, ids: Collection[str]) -> list[SourceRecord]:
    """Records that say again what is known of each file, with its place in a study that has one of these `ids`.

    Only the current version of each path counts: which earlier ones lay together is not known.
    """
    folders: dict[str, dict[str, SourceRecord]] = {}
    for file in list_files(history.state):
        if file.current:
            folders.setdefault(file.path.rpartition("/")[0], {})[file.record.own_name] = file.record
    found = {record.uid: record for files in folders.values() for record in _link(history, files, ids)}
    return [*found.values()]


def _link(history: History, files: Mapping[str, SourceRecord], ids: Collection[str]) -> Iterator[SourceRecord]:
    """Format 2 has looked for the study of each file that it stored."""
    anchors = [name for name, record in files.items() if is_anchor(name) and not record.order]
    anchors = [name for name in anchors if not (files[name].companions or files[name].is_companion)]
    if not anchors:
        return
    store, state, grouping = history.store, history.state, Grouping()
    folder = Folder(files, lambda name: stored_file(store, files[name], head_of(state, files[name])))

    def claims(anchor: str) -> list[Claim]:
        with suppress(DamageError):  # its own turn in the job tells of that
            return ask(anchor, folder)
        return []

    for anchor, found in zip(anchors, parallel_map(claims, anchors), strict=True):
        grouping.add(anchor, found)
    for name, companions in _chosen(grouping.data, files, ids):
        links = tuple(link_to(files[each].id or "", files[each].path or "") for each in companions)
        yield _again(files[name]._replace(companions=links))
        for each in companions:
            yield _again(files[each]._replace(reason=INCOMPLETE if each in grouping.incomplete else COMPANION))


def _chosen(
    data: Mapping[str, list[str]], files: Mapping[str, SourceRecord], ids: Collection[str]
) -> list[tuple[str, list[str]]]:
    """Data files that share a companion are linked together, since no later run asks that one again."""
    studies = {name: found for name, found in data.items() if found and not files[name].companions}
    wanted = {name for name, found in studies.items() if any(files[each].id in ids for each in (name, *found))}
    shared = {each for name in wanted for each in studies[name]}
    return [(name, found) for name, found in studies.items() if not shared.isdisjoint(found)]


def _again(record: SourceRecord) -> SourceRecord:
    return record.overruling(record.overrules, "linked", record.uid)
