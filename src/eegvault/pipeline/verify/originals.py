"""Which originals are safe to delete: those that the vault gives back today, with their very bytes and their name."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import zip_longest

from eegvault.errors import ArgumentError, SourceError, VaultError
from eegvault.formats.names import stem
from eegvault.pipeline.bookkeeping import logged
from eegvault.pipeline.execution.flows import Flow, one, task
from eegvault.pipeline.execution.runner import Runner, Work
from eegvault.pipeline.results import SourceResult
from eegvault.pipeline.sources.clutter import holds_clutter
from eegvault.pipeline.sources.neighbours import with_neighbours
from eegvault.pipeline.sources.skipped import Skipped
from eegvault.pipeline.sources.source import Source, file_sha256
from eegvault.pipeline.sources.studies import FoundStudies, find_studies
from eegvault.pipeline.sources.walk import Found, find_sources, reachable, source_of
from eegvault.pipeline.steps.proof import Proof, prove
from eegvault.pipeline.verify.job import note_proof
from eegvault.pipeline.verify.names import Names
from eegvault.pipeline.verify.places import judge_places
from eegvault.store.commits import Head, recording_id
from eegvault.store.history.facts import CLUTTER, now
from eegvault.store.history.journal import Journal
from eegvault.store.history.log import History
from eegvault.store.history.state import State
from eegvault.store.identity import Store
from eegvault.store.storage.location import Location

_CHANGED_UNSEEN = "it changed and kept its size and time; the next `eegvault archive` takes it in"


@dataclass(frozen=True)
class _Examined:
    """A file's digest, and the proof of each vault that was asked."""

    sha256: str
    proofs: list[Proof]


def verify_source(store: Store, places: Sequence[Location], runner: Runner, copy: Store | None = None) -> SourceResult:
    if copy and (copy.location.contains(store.location) or store.location.contains(copy.location)):
        raise ArgumentError(f"the copy {copy.location} is the vault itself, or one lies inside the other")
    stores = [store, copy] if copy else [store]
    found, _ = with_neighbours(places, find_sources(places, store.location))
    if not found:
        raise SourceError(f"there is no file under {', '.join(map(str, places))}; is it mounted?")
    runner.check(*(task(each.check) for each in stores), reachable(places))
    result = SourceResult(store.lossy)
    if any(place.contains(store.location) for place in places):
        result.notes.append(
            f"The vault lies inside the source folder. Delete files, never the folder: {store.location}"
        )
    for item in (item for item in found if isinstance(item, Skipped)):
        (result.clutter if item.reason == CLUTTER else result.not_safe).append(
            {"source": item.source.path, "reason": item.reason}
        )
    sources = [item for item in found if isinstance(item, Source)]
    if any(each.lossy for each in stores):
        result.not_safe += [{"source": source.path, "reason": "the vault is lossy"} for source in sources]
        return result
    histories = [History(each) for each in stores]
    with logged(histories[0], "verify", result, required=False) as journal:
        order = journal.history.state.order
        proved = _prove_all(sources, histories, runner, journal, result)
        _judge_names(proved, histories, result)
        _account_for_changes(found, with_neighbours(places, find_sources(places, store.location))[0], result)
        _judge_studies(find_studies(sources), result)
        judge_places(places, order, journal, result)
    return result


def _prove_all(
    sources: Sequence[Source], histories: Sequence[History], runner: Runner, journal: Journal, result: SourceResult
) -> list[tuple[Source, str]]:
    """The files whose bytes every vault has proved, each with its id."""
    proved, states = [], [(history.store, history.state) for history in histories]
    works = (Work(source, _examine(states, source), source.size) for source in sources)
    with runner.progress.of("Verifying", sum(source.size for source in sources), "bytes"):
        for source, found in runner.run(works):
            if found is None:
                result.clutter.append({"source": source.path, "reason": CLUTTER})
            elif isinstance(found, VaultError):
                result.not_safe.append({"source": source.path, "reason": str(found)})
            else:
                id = recording_id(found.sha256)
                _note(journal, states[0][1], source, found)
                if reason := _objection(found, [state for _, state in states]):
                    result.not_safe.append(
                        {"source": source.path, "reason": reason} | ({"id": id} if found.proofs else {})
                    )
                else:
                    proved.append((source, id))
    return proved


def _examine(vaults: Sequence[tuple[Store, State]], source: Source) -> Flow[_Examined | None]:
    """None for clutter."""
    sha256 = yield from one(task(_identify, source))
    if sha256 is None:
        return None
    proofs = []
    for store, state in vaults:
        if not (stored := state.recordings.get(recording_id(sha256))):
            break
        proofs.append((yield from prove(store, Head(stored.id, stored.generation))))
    return _Examined(sha256, proofs)


def _identify(source: Source) -> str | None:
    return None if holds_clutter(source) else file_sha256(source)


def _note(journal: Journal, state: State, source: Source, found: _Examined) -> None:
    known = state.latest.get(source.path)
    if (
        known
        and known.id not in (None, recording_id(found.sha256))
        and (known.size, known.stamp) == (source.size, source.stamp)
    ):
        journal.source(known._replace(stamp="", seen=now(), outcome="failed", id=None, reason=_CHANGED_UNSEEN))
    if found.proofs and not found.proofs[0].is_removed:
        note_proof(journal, found.proofs[0])


def _objection(found: _Examined, states: Sequence[State]) -> str | None:
    id = recording_id(found.sha256)
    for vault, state, proof in zip_longest(("vault", "copy")[: len(states)], states, found.proofs):
        if id in state.removed or (proof and proof.is_removed):
            return f"its recording was removed from the {vault}"
        if not proof:
            return f"the {vault} does not hold these bytes"
        if proof.damage:
            return f"its recording is damaged{' in the copy' * (vault == 'copy')}: {proof.reason}"
        if proof.cold:
            return f"the {vault} has it in a cold tier, where it cannot be proved before it is thawed"
        if proof.sha256 != found.sha256:
            return f"another file in the {vault} has the id {id}"
    return None


def _judge_names(proved: Sequence[tuple[Source, str]], histories: Sequence[History], result: SourceResult) -> None:
    """By the newest state, since the run can take hours and its verdict is acted on at its end."""
    for history in histories:
        history.refresh()
    names = [Names(history.state, vault) for history, vault in zip(histories, ("vault", "copy"), strict=False)]
    for source, id in proved:
        row = {"source": source.path, "id": id}
        if reason := next(filter(None, (each.objection(source, id) for each in names)), None):
            result.not_safe.append(row | {"reason": reason})
        else:
            result.safe.append(row)


def _judge_studies(studies: FoundStudies, result: SourceResult) -> None:
    refused, unread = {row["source"] for row in result.not_safe}, {stem(path) for path in studies.unreadable}
    safe, result.safe = result.safe, []
    for row in safe:
        if any(companion.path in refused for companion in studies.companions.get(row["source"], ())):
            result.not_safe.append(row | {"reason": "one of its companions is not safe"})
        elif stem(row["source"]) in unread:
            result.not_safe.append(row | {"reason": "a file that tells what belongs to its study cannot be read"})
        else:
            result.safe.append(row)


def _account_for_changes(before: Sequence[Found], after: Sequence[Found], result: SourceResult) -> None:
    known, refused = set(map(_version, before)), {row["source"] for row in result.not_safe}
    changed = {path for path, *_ in set(map(_version, after)) - known} - refused
    result.safe = [row for row in result.safe if row["source"] not in changed]
    result.clutter = [row for row in result.clutter if row["source"] not in changed]
    result.not_safe += [
        {"source": path, "reason": "it appeared or changed during this run"} for path in sorted(changed)
    ]


def _version(item: Found) -> tuple[str, int, str]:
    source = source_of(item)
    return source.path, source.size, source.stamp
