"""Building a recording's manifest and details from its scan and its packed parts."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TypeVar

from eegvault.catalog.statistics import CHECKSUM, Sums, calibrated, summarise
from eegvault.formats.channels import channel_names
from eegvault.formats.description import Description, ParseWarning, SignalDescription
from eegvault.formats.layout import Layout
from eegvault.formats.registry import has_companions
from eegvault.formats.unit_warnings import unit_warnings
from eegvault.pipeline.steps.building.pack import Packed
from eegvault.pipeline.steps.building.scan import Scan
from eegvault.pipeline.steps.loss import Loss
from eegvault.store.attempts import Attempt
from eegvault.store.details import Columns, Details
from eegvault.store.folder import Folder
from eegvault.store.history.facts import CLUTTER, SourceRecord
from eegvault.store.identity import Store
from eegvault.store.manifest import OTHER, Manifest, SignalInfo

Tally = TypeVar("Tally", Sums, Loss)

STORED_VERBATIM = "stored_verbatim"

_CHECKSUM_MISMATCH = ParseWarning(
    "checksum_mismatch", "Samples do not add up to their header's checksum: they changed, or it is another file's."
)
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
    manifest = Manifest(plan.attempt.id, scan.sha256, 1, scan.layout, tuple(result.part for result in packed))
    if source is None:
        return undescribed(manifest, Details(plan.source_record, "zstd"), scan.refusal)
    codecs = {group: dict(config) for group, config in plan.folder.codecs.items()}
    sums, losses = _totals(result.sums for result in packed), _totals(result.losses for result in packed)
    details = Details(plan.source_record, plan.codec, digital=_digital(_signals(source, scan.layout), sums, losses))
    return described(replace(manifest, lossy=plan.store.lossy, codecs=codecs), details, source, plan.folder)


def described(manifest: Manifest, details: Details, source: Description, folder: Folder) -> tuple[Manifest, Details]:
    """They keep what is known of the stored bytes, and take all else from `source`."""
    timeline = source.read_timeline(map(folder.leftover, manifest.parts))
    manifest = replace(
        manifest,
        format=source.format,
        parser_version=source.parser_version,
        start=timeline.start,
        record_duration=source.records.duration,
        signals=_signals(source, manifest.layout),
        segments=timeline.segments,
        described=details.source.described,
    )
    return manifest, Details(
        details.source,
        details.codec,
        source.patient,
        source.recording,
        timeline.annotations,
        source.warnings + timeline.warnings + _sample_warnings(source.signals, details.digital) + unit_warnings(source),
        calibrated(details.digital, [(signal.gain, signal.offset) for signal in source.signals]),
        details.digital if has_companions(source.format) else {},
        details.source.companion_ids,
    )


def undescribed(manifest: Manifest, details: Details, refusal: str | None) -> tuple[Manifest, Details]:
    """Of a file that is not read as a recording. `refusal` says why, if it was meant to be."""
    record, warning = details.source, ParseWarning(STORED_VERBATIM, f"Not read as a recording: {refusal}")
    bare = replace(manifest, format=OTHER, start=None, record_duration=0.0, signals=(), segments=())
    return replace(bare, described=record.described), Details(
        record,
        details.codec,
        warnings=() if refusal in (None, CLUTTER) else (warning,),
        digital=details.digital,
        companions=record.companion_ids,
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


def _digital(signals: Sequence[SignalInfo], sums: Mapping[str, Sums], losses: Mapping[str, Loss]) -> Columns:
    by_group = {group: summarise(total) | (losses[group].columns() if losses else {}) for group, total in sums.items()}
    return {
        name: [by_group[s.group][name][s.row] if s.group in by_group else None for s in signals]
        for name in next(iter(by_group.values()), {})
    }


def _sample_warnings(signals: Sequence[SignalDescription], digital: Columns) -> tuple[ParseWarning, ...]:
    """Where the samples are not as the header says."""
    found = set()
    for signal, lowest, highest, checksum in zip(
        signals, *(digital.get(name, ()) for name in ("min", "max", CHECKSUM)), strict=False
    ):
        if signal.checksum is not None and checksum not in (None, signal.checksum % 65536):
            found.add(_CHECKSUM_MISMATCH)
        if signal.digital_min is None or signal.digital_max is None or lowest is None or highest is None:
            continue
        low, high = sorted((signal.digital_min, signal.digital_max))
        if low < high and (lowest < low or highest > high):
            found.add(_RANGE_EXCEEDED)
    return tuple(sorted(found, key=lambda warning: warning.name))
