"""The steps after the scan, as one flow."""

from collections.abc import Mapping
from typing import Any

from eegvault.codecs.base import SampleCodec
from eegvault.codecs.spec import DEFAULT, format_spec, parse_spec, takes
from eegvault.formats.description import ParseWarning
from eegvault.pipeline.execution.flows import Flow, every, one, task
from eegvault.pipeline.steps.attempts import Committed, cleared_on_failure
from eegvault.pipeline.steps.building.commit import commit
from eegvault.pipeline.steps.building.metadata import Plan
from eegvault.pipeline.steps.building.pack import pack
from eegvault.pipeline.steps.building.scan import Opener, Scan
from eegvault.store.attempts import Attempt
from eegvault.store.commits import recording_id
from eegvault.store.folder import Folder
from eegvault.store.history.facts import SourceRecord
from eegvault.store.identity import Store


def begin(store: Store, generation: int, found: Scan, codec: SampleCodec, name: SourceRecord, packing: int = 0) -> Plan:
    codecs = _codecs(codec, found)
    attempt = Attempt.begin(store.objects, recording_id(found.sha256), generation)
    folder = Folder(store.objects, attempt.folder, found.layout, codecs)
    return Plan(store, attempt, folder, found, name, format_spec(codec), packing)


def build(plan: Plan, opener: Opener) -> Flow[tuple[Committed, tuple[ParseWarning, ...]]]:
    store, attempt, digests = plan.store, plan.attempt, plan.scan.part_digests
    packs = [task(pack, store, opener, plan.scan.description, plan.folder, *part) for part in enumerate(digests)]
    packed = yield from cleared_on_failure(every(packs), store, attempt, may_have_committed=False)
    return (yield from cleared_on_failure(one(task(commit, plan, packed)), store, attempt, may_have_committed=True))


def _codecs(codec: SampleCodec, found: Scan) -> Mapping[str, Mapping[str, Any]]:
    labels = {signal.slot: signal.label for signal in found.description.signals} if found.description else {}
    return {
        group.name: (codec if takes(codec, found.layout.dtype) and not group.exact else parse_spec(DEFAULT))
        .for_channels([labels[slot] for slot in group.signals])
        .get_config()
        for group in found.layout.groups
    }
