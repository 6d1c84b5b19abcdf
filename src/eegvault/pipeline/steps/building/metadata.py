"""Building a recording's manifest and details from its scan and its packed parts."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TypeVar

from eegvault.catalog.statistics import Sums, summarise
from eegvault.formats.channels import channel_names
from eegvault.formats.description import Description, ParseWarning
from eegvault.formats.layout import Layout
from eegvault.formats.unit_warnings import unit_warnings
from eegvault.pipeline.steps.building.pack import Packed
from eegvault.pipeline.steps.building.scan import Scan
from eegvault.pipeline.steps.loss import Loss
from eegvault.store.attempts import Attempt
from eegvault.store.details import Columns, Details
from eegvault.store.folder import Folder
from eegvault.store.history.facts import CLUTTER, SourceRecord
from eegvault.store.identity import Store
from eegvault.store.manifest import Manifest, SignalInfo

Tally = TypeVar("Tally", Sums, Loss)

_RANGE_EXCEEDED = ParseWarning(
    "digital_range_exceeded", "Samples lie beyond their signal's digital limits; they are kept as they are."
)


@dataclass(frozen=True)
class Plan:
    """One attempt at one source."""

    store: Store
    attempt: Attempt
    folder: Folder
    scan: Scan
    source_record: SourceRecord
    codec: str
    packing: int = 0


def build_metadata(plan: Plan, packed: Sequence[Packed]) -> tuple[Manifest, Details]:
    scan, source = plan.scan, plan.scan.description
    manifest = Manifest(
        id=plan.attempt.id,
        sha256=scan.sha256,
        parser_version=source.parser_version if source else 1,
        layout=scan.layout,
        parts=tuple(result.part for result in packed),
    )
    if source is None:
        warning = ParseWarning("stored_verbatim", f"Not read as a recording: {scan.refusal}")
        return manifest, Details(
            plan.source_record, "zstd", warnings=() if scan.refusal in (None, CLUTTER) else (warning,)
        )
    timeline = source.read_timeline(map(plan.folder.leftover, manifest.parts))
    manifest = replace(
        manifest,
        format=source.format,
        lossy=plan.store.lossy,
        codecs={group: dict(config) for group, config in plan.folder.codecs.items()},
        start=timeline.start,
        record_duration=source.records.duration,
        signals=_signals(source, scan.layout),
        segments=timeline.segments,
    )
    sums = _totals(result.sums for result in packed)
    return manifest, Details(
        plan.source_record,
        plan.codec,
        source.patient,
        source.recording,
        timeline.annotations,
        source.warnings + timeline.warnings + _range_warnings(manifest.signals, sums) + unit_warnings(source.signals),
        _statistics(manifest.signals, sums, _totals(result.losses for result in packed)),
    )


def _signals(source: Description, layout: Layout) -> tuple[SignalInfo, ...]:
    places = {slot: (group.name, row) for group in layout.groups for row, slot in enumerate(group.signals)}
    names = channel_names(signal.label for signal in source.signals)
    return tuple(SignalInfo.of(s, *places[s.slot], name) for s, name in zip(source.signals, names, strict=True))


def _totals(parts: Iterable[Mapping[str, Tally]]) -> dict[str, Tally]:
    totals: dict[str, Tally] = {}
    for group, tally in (item for part in parts for item in part.items()):
        totals[group] = totals[group] + tally if group in totals else tally
    return totals


def _range_warnings(signals: Sequence[SignalInfo], sums: Mapping[str, Sums]) -> tuple[ParseWarning, ...]:
    for signal in signals:
        if signal.group in sums and signal.digital_min is not None and signal.digital_max is not None:
            low, high = sorted((signal.digital_min, signal.digital_max))
            if low < high and (sums[signal.group].low[signal.row] < low or sums[signal.group].high[signal.row] > high):
                return (_RANGE_EXCEEDED,)
    return ()


def _statistics(signals: Sequence[SignalInfo], sums: Mapping[str, Sums], losses: Mapping[str, Loss]) -> Columns:
    by_group = {
        group: summarise(total, [(signal.gain, signal.offset) for signal in signals if signal.group == group])
        | (losses[group].columns() if losses else {})
        for group, total in sums.items()
    }
    return {
        name: [by_group[s.group][name][s.row] if s.group in by_group else None for s in signals]
        for name in next(iter(by_group.values()), {})
    }
