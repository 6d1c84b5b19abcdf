"""Reading a recording again from the vault's own bytes, and building it anew from them."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache, partial
from typing import Self

from eegvault.codecs.base import SampleCodec
from eegvault.codecs.spec import DEFAULT, parse_spec
from eegvault.errors import DamageError, SourceError, StoreError
from eegvault.formats.registry import NotARecordingError, describe
from eegvault.formats.study import File, Study
from eegvault.pipeline.execution.flows import Flow, one, task
from eegvault.pipeline.sources.recognition import Verdict
from eegvault.pipeline.sources.source import Reader
from eegvault.pipeline.steps.attempts import Committed
from eegvault.pipeline.steps.building.flow import begin, build
from eegvault.pipeline.steps.building.metadata import Plan
from eegvault.pipeline.steps.building.scan import scan
from eegvault.pipeline.steps.copying import Destination
from eegvault.reading.original import Original
from eegvault.store.commits import Head
from eegvault.store.generation import Generation
from eegvault.store.history.facts import SourceRecord
from eegvault.store.history.state import State
from eegvault.store.history.studies import CompanionSet
from eegvault.store.identity import Store
from eegvault.store.manifest import OTHER


@dataclass(frozen=True, repr=False)
class StoredStudy:
    """A data file's record, and those of its companions with where their bytes are."""

    record: SourceRecord
    companions: Sequence[tuple[SourceRecord, Head]] = ()

    @classmethod
    def of(cls, state: State, found: CompanionSet) -> Self:
        return cls(found.record, [(record, head_of(state, record)) for record in found.companions])

    def read(self, store: Store, data: Generation) -> Verdict:
        original = Original(data)
        files = (stored_file(store, record, head) for record, head in self.companions)
        try:
            study = Study(File(self.record.own_name, original.size, original.read), files)
            return describe(study, data.manifest.format), None
        except NotARecordingError:
            return None, "its header is not in the vault"
        except SourceError as error:
            return None, str(error)


def head_of(state: State, record: SourceRecord) -> Head:
    stored = state.recordings.get(record.id or "")
    return Head(record.id or "", stored.generation if stored else 0)


def stored_file(store: Store, record: SourceRecord, head: Head) -> File:
    @cache
    def original() -> Original:
        if generation := Generation.of_head(store.objects, head):
            return Original(generation)
        raise StoreError("another job removed a file of its study meanwhile; run the command again")

    return File(record.own_name, record.size, lambda start, stop: original().read(start, stop))


def own_codec(generation: Generation) -> SampleCodec:
    return parse_spec(generation.details.codec if generation.manifest.layout.groups else DEFAULT)


def rebuild(old: Generation, study: StoredStudy, to: Destination, codec: SampleCodec) -> Flow[Committed]:
    plan = yield from one(task(_scan, old, study, to, codec))
    done, _ = yield from build(plan, partial(_opened, old))
    if not done.won:
        raise StoreError("another job changed or removed it meanwhile; run the command again")
    return done


def _scan(old: Generation, study: StoredStudy, to: Destination, codec: SampleCodec) -> Plan:
    verdict = study.read(to.store, old)
    if verdict[0] is None and old.manifest.format != OTHER:
        raise SourceError(f"it is no longer read as a recording, and stays as it is: {verdict[1]}")
    found = scan(partial(_opened, old), lambda reader: verdict, exact_apart=codec.lossy)
    if found.sha256 != old.manifest.sha256:
        raise DamageError(f"{old.path} does not give the source's bytes", old.path)
    return begin(to.store, to.generation, found, codec, study.record, to.packing)


@contextmanager
def _opened(generation: Generation) -> Iterator[Reader]:
    original = Original(generation)
    yield Reader(original.size, original.read)
