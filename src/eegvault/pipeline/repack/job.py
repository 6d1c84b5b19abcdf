"""The repack job: a new generation from the vault's own bytes, with today's parser, chunks and encoder."""

from dataclasses import dataclass
from functools import partial

from eegvault.codecs.base import SampleCodec
from eegvault.codecs.spec import format_spec
from eegvault.errors import ArgumentError, VaultError
from eegvault.formats.description import TooManyEventsError
from eegvault.pipeline.bookkeeping import logged
from eegvault.pipeline.execution.flows import Continuation, Flow, one, spread_if_large, task
from eegvault.pipeline.execution.runner import Runner, Work
from eegvault.pipeline.repack.linking import link_studies
from eegvault.pipeline.results import RepackResult
from eegvault.pipeline.selection import Choice, select
from eegvault.pipeline.steps.attempts import Committed
from eegvault.pipeline.steps.copying import Destination
from eegvault.pipeline.steps.describing import describe_outdated
from eegvault.pipeline.steps.rereading import StoredStudy, own_codec, rebuild
from eegvault.store.commits import Head
from eegvault.store.generation import Generation
from eegvault.store.history.facts import Rows, SourceRecord
from eegvault.store.history.log import History
from eegvault.store.history.state import State
from eegvault.store.history.studies import describing
from eegvault.store.identity import Store
from eegvault.store.manifest import MANIFEST, OTHER, has_old_chunks
from eegvault.store.sealed import FORMAT_VERSION, version_of


@dataclass(frozen=True)
class _Repacked:
    """A dry run has nothing `done`."""

    old_size: int
    done: Committed | None = None


def repack(store: Store, runner: Runner, choice: Choice, codec: SampleCodec | None, *, dry_run: bool) -> RepackResult:
    if codec and codec.lossy:
        raise ArgumentError("this codec loses information, and repack never makes a recording lossy")
    history, result = History(store, thorough=True), RepackResult(store.lossy, dry_run=dry_run)
    selection = select(history, choice)
    if not (selection.ids or choice.is_all):
        result.notes.append(f"Nothing was repacked: {choice.why_nothing(history.state)}")
    if store.lossy:
        result.unchanged += [{"id": id} for id in selection.ids]
        return result
    runner.check(task(store.check))
    links = Rows().add(*link_studies(history, set(selection.ids)))
    state = State(selection.state.rows | links)
    studies = describing(state, selection.ids)

    def work(id: str) -> Work[str, _Repacked | None]:
        stored, study = state.recordings[id], studies.get(id)
        to = Destination(history.store, stored.generation + 1, (), stored.packing + 1)
        return Work(id, _repack(selection.head(id), study and StoredStudy.of(state, study), to, codec, dry_run=dry_run))

    with (
        logged(history, "repack", result, dry_run=dry_run) as journal,
        runner.progress.of("Repacking", len(selection.ids), "recordings"),
    ):
        if links and not dry_run:
            history.write(lambda state: Rows().add(*(r for r in links.sources.values() if _is_still_listed(state, r))))
        for id, found in runner.run(map(work, selection.ids)):
            if isinstance(found, VaultError):
                result.failed.append({"id": id, "reason": str(found)})
                if not dry_run:
                    journal.event("failed", id)
            elif found is None:
                result.unchanged.append({"id": id})
            else:
                size = found.done and found.done.size
                result.repacked.append({"id": id, "stored_bytes_before": found.old_size, "stored_bytes": size})
                if found.done:
                    journal.commit(found.done.commit, found.done.size)
                    journal.event("repacked", id, generation=found.done.commit.generation)
        result.failed += [] if dry_run else describe_outdated(journal, runner)
    return result


def _is_still_listed(state: State, record: SourceRecord) -> bool:
    return all(removal.uid in record.overrules for removal in state.in_force.about(record.path, record.id))


def _repack(
    head: Head, study: StoredStudy | None, to: Destination, codec: SampleCodec | None, *, dry_run: bool
) -> Flow[_Repacked | None]:
    """None if it stays as it is."""
    try:
        return (yield from spread_if_large(task(_examine, head, study, to, codec, dry_run)))
    except TooManyEventsError:
        return None


def _examine(
    head: Head, study: StoredStudy | None, to: Destination, asked: SampleCodec | None, dry_run: bool
) -> _Repacked | Continuation[_Repacked | None] | None:
    to.store.check()
    old = Generation.of_head(to.store.objects, head)
    if old is None or (study and study.record.is_companion):
        return None
    study, own = study or StoredStudy(old.details.source), own_codec(old)
    codec, is_old = asked or own, version_of(MANIFEST, old.manifest_bytes) < FORMAT_VERSION
    if old.manifest.format == OTHER:
        is_old |= bool(study.companions or old.details.warnings)
    else:
        is_old |= format_spec(codec) != format_spec(own) or has_old_chunks(old.manifest)
    if not is_old:
        return None
    return Continuation(old.manifest.layout.size, partial(_rebuild, old, study, to, codec, dry_run=dry_run))


def _rebuild(
    old: Generation, study: StoredStudy, to: Destination, codec: SampleCodec, *, dry_run: bool
) -> Flow[_Repacked | None]:
    if old.manifest.format == OTHER and not (yield from one(task(_is_readable_now, to.store, old, study))):
        return None
    return _Repacked(old.stored_bytes, None if dry_run else (yield from rebuild(old, study, to, codec)))


def _is_readable_now(store: Store, old: Generation, study: StoredStudy) -> bool:
    return study.read(store, old)[0] is not None
