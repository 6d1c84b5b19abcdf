"""The repack job: a new generation from the vault's own bytes, with today's parser, chunks and encoder."""

from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass
from functools import partial

from eegvault.codecs.base import SampleCodec
from eegvault.codecs.spec import DEFAULT, format_spec, parse_spec
from eegvault.errors import ArgumentError, DamageError, SourceError, StoreError, VaultError
from eegvault.formats.description import TooManyEventsError
from eegvault.formats.registry import describe
from eegvault.formats.study import File, Study
from eegvault.pipeline.bookkeeping import logged
from eegvault.pipeline.execution.flows import Continuation, Flow, one, spread_if_large, task
from eegvault.pipeline.execution.runner import Runner, Work
from eegvault.pipeline.results import RepackResult
from eegvault.pipeline.selection import Choice, select
from eegvault.pipeline.sources.source import Reader
from eegvault.pipeline.steps.attempts import Committed
from eegvault.pipeline.steps.building.flow import begin, build
from eegvault.pipeline.steps.building.metadata import Plan
from eegvault.pipeline.steps.building.scan import scan
from eegvault.pipeline.steps.copying import Destination
from eegvault.reading.original import Original
from eegvault.store.commits import Head
from eegvault.store.generation import Generation
from eegvault.store.history.journal import Journal
from eegvault.store.history.log import History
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
    names = selection.state.names_of(set(selection.ids))

    def work(id: str) -> Work[str, _Repacked | None]:
        stored = selection.state.recordings[id]
        to = Destination(history.store, stored.generation + 1, names.get(id, ()), stored.packing + 1)
        return Work(id, _repack(selection.head(id), to, codec, dry_run=dry_run))

    with (
        nullcontext(Journal(history, "repack")) if dry_run else logged(history, "repack", result) as journal,
        runner.progress.of("Repacking", len(selection.ids), "recordings"),
    ):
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
    return result


def _repack(head: Head, to: Destination, codec: SampleCodec | None, *, dry_run: bool) -> Flow[_Repacked | None]:
    """None if it stays as it is."""
    try:
        return (yield from spread_if_large(task(_examine, head, to, codec, dry_run)))
    except TooManyEventsError:
        return None


def _examine(
    head: Head, to: Destination, asked: SampleCodec | None, dry_run: bool
) -> _Repacked | Continuation[_Repacked | None] | None:
    to.store.check()
    old = Generation.of_head(to.store.objects, head)
    if old is None:
        return None
    is_recording = old.manifest.format != OTHER
    own = parse_spec(old.details.codec if is_recording else DEFAULT)
    codec, is_old = asked or own, version_of(MANIFEST, old.manifest_bytes) < FORMAT_VERSION
    if is_recording:
        is_old |= format_spec(codec) != format_spec(own) or has_old_chunks(old.manifest)
    if not is_old:
        return None
    return Continuation(old.manifest.layout.size, partial(_rebuild, old, to, codec, dry_run=dry_run))


def _rebuild(old: Generation, to: Destination, codec: SampleCodec, *, dry_run: bool) -> Flow[_Repacked | None]:
    if old.manifest.format == OTHER and not (yield from one(task(_is_readable_now, old))):
        return None
    if dry_run:
        return _Repacked(old.stored_bytes)
    plan = yield from one(task(_scan, old, to, codec))
    done, _ = yield from build(plan, partial(_opened, old))
    if not done.won:
        raise StoreError("another job changed or removed it meanwhile; run the command again")
    return _Repacked(old.stored_bytes, done)


def _is_readable_now(old: Generation) -> bool:
    try:
        with _opened(old) as reader:
            describe(Study(File("", reader.size, reader.read)))
    except SourceError:
        return False
    return True


def _scan(old: Generation, to: Destination, codec: SampleCodec) -> Plan:
    found = scan(
        partial(_opened, old),
        lambda reader: (describe(Study(File("", reader.size, reader.read))), None),
        exact_apart=False,
    )
    if found.sha256 != old.manifest.sha256:
        raise DamageError(f"{old.path} does not give the source's bytes", old.path)
    return begin(to.store, to.generation, found, codec, to.name_for(old.details.source), to.packing)


@contextmanager
def _opened(generation: Generation) -> Iterator[Reader]:
    original = Original(generation)
    yield Reader(original.size, original.read)
