"""Drawing up a recording's manifest and details from its survey and its packed parts."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TypeVar

from eegvault.catalog.statistics import Sums, summarise
from eegvault.formats.header import PARSER_VERSION, Header, Oddity
from eegvault.formats.layout import Layout
from eegvault.formats.names import channel_names
from eegvault.formats.oddities import describe
from eegvault.formats.timeline import read_timeline
from eegvault.pipeline.archive.loss import Loss
from eegvault.pipeline.archive.pack import Packed
from eegvault.pipeline.archive.survey import Survey
from eegvault.store.attempts import Attempt
from eegvault.store.details import Columns, Details
from eegvault.store.folder import Folder
from eegvault.store.identity import Store
from eegvault.store.log import Sighting
from eegvault.store.manifest import Manifest, SignalInfo

Tally = TypeVar("Tally", Sums, Loss)


@dataclass(frozen=True)
class Plan:
    """One attempt at one source."""

    store: Store
    attempt: Attempt
    folder: Folder
    survey: Survey
    sighting: Sighting
    codec: str


def draft(plan: Plan, packed: Sequence[Packed]) -> tuple[Manifest, Details]:
    survey, header = plan.survey, plan.survey.header
    manifest = Manifest(
        id=plan.attempt.id,
        sha256=survey.sha256,
        parser_version=PARSER_VERSION,
        layout=survey.layout,
        parts=tuple(result.part for result in packed),
    )
    if header is None:
        warnings = (Oddity("stored_verbatim", f"Not read as a recording: {survey.refusal}"),) if survey.refusal else ()
        return manifest, Details(plan.sighting, "zstd", warnings=warnings)
    timeline = read_timeline(header, map(plan.folder.leftover, manifest.parts))
    manifest = replace(
        manifest,
        format=header.format,
        lossy=plan.store.lossy,
        codecs={group: dict(config) for group, config in plan.folder.codecs.items()},
        start=timeline.start,
        record_duration=header.record_duration,
        signals=_signals(header, survey.layout),
        segments=timeline.segments,
    )
    sums = _totals(result.sums for result in packed)
    return manifest, Details(
        plan.sighting,
        plan.codec,
        header.patient,
        header.recording,
        timeline.annotations,
        header.warnings + timeline.warnings + _range_warnings(manifest.signals, sums),
        _statistics(manifest.signals, sums, _totals(result.losses for result in packed)),
    )


def _signals(header: Header, layout: Layout) -> tuple[SignalInfo, ...]:
    places = {index: (group.name, row) for group in layout.groups for row, index in enumerate(group.signals)}
    signals = {index: signal for index, signal in enumerate(header.signals) if not signal.is_annotation}
    names = channel_names([signal.label for signal in signals.values()])
    return tuple(
        SignalInfo.of(signal, *places[index], name)
        for (index, signal), name in zip(signals.items(), names, strict=True)
    )


def _totals(parts: Iterable[Mapping[str, Tally]]) -> dict[str, Tally]:
    totals: dict[str, Tally] = {}
    for group, tally in (item for part in parts for item in part.items()):
        totals[group] = totals[group] + tally if group in totals else tally
    return totals


def _range_warnings(signals: Sequence[SignalInfo], sums: Mapping[str, Sums]) -> tuple[Oddity, ...]:
    for signal in signals:
        if signal.group in sums and signal.digital_min is not None and signal.digital_max is not None:
            low, high = sorted((signal.digital_min, signal.digital_max))
            if low < high and (sums[signal.group].low[signal.row] < low or sums[signal.group].high[signal.row] > high):
                return describe(["digital_range_exceeded"])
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
