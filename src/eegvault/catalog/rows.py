"""What a recording, or a batch of the log, adds to each table."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import UTC, datetime
from itertools import pairwise
from typing import Any

from eegvault.errors import DamageError
from eegvault.store.commits import Head, find_head, read_commit
from eegvault.store.generation import Generation
from eegvault.store.history import LoggedCommit
from eegvault.store.identity import Store
from eegvault.store.log import BatchContent
from eegvault.store.manifest import OTHER, Manifest

Row = dict[str, Any]


@dataclass(frozen=True)
class Described:
    """A removed recording has no rows. One that is `unread` has what its damage left readable."""

    id: str
    rows: dict[str, list[Row]] = field(default_factory=dict)
    unread: bool = False


def describe(store: Store, id: str, logged: LoggedCommit | None) -> Described | None:
    """None if `id` has no commit, and the log knows of none."""
    listed = head = find_head(store.objects, id)
    if logged and (head is None or head.generation <= logged.generation):
        if logged.is_removal:
            return Described(id)
        if head is None or head.generation < logged.generation:
            head = Head(id, logged.generation)  # it has vanished, so reading it fails
    if head is None:
        return None
    described = _describe_head(store, head)
    if described.unread and find_head(store.objects, id) != listed:  # replaced or removed meanwhile
        return describe(store, id, logged)
    return described


def page_rows(page: BatchContent) -> tuple[str, list[Row]]:
    """The table that a page belongs in, and its rows."""
    batch = {"batch": page.batch.name}
    if page.batch.stream == "sources":
        return "sources", [row | batch | {"modified": _instant(row["modified"])} for row in page.rows]
    return "events", [row | batch for row in page.rows]


def _describe_head(store: Store, head: Head) -> Described:
    row: Row = {"id": head.id, "generation": head.generation, "lossy": store.lossy}
    rows, unread = {"recordings": [row]}, True
    with suppress(DamageError):
        commit = read_commit(store.objects, head)
        if commit.is_removal:
            return Described(head.id)
        row["committed"] = commit.time
        generation = Generation.of_commit(store.objects, commit)
        row |= _from_manifest(generation)
        row |= _from_details(generation)
        rows |= {"channels": [*_channels(generation)], "annotations": [*_annotations(generation)]}
        unread = False
    if unread or head.known_damaged:
        row["found_damaged"] = datetime.now(UTC)
    return Described(head.id, rows, unread)


def _from_manifest(generation: Generation) -> Row:
    manifest = generation.manifest
    return {
        "sha256": manifest.sha256,
        "folder": generation.path,
        "format": manifest.format,
        "source_bytes": manifest.layout.size,
        "stored_bytes": generation.stored_bytes,
        "lossy": manifest.lossy,
        **({} if manifest.format == OTHER else _signal_facts(manifest)),
    }


def _signal_facts(manifest: Manifest) -> Row:
    groups = manifest.layout.groups
    pauses = [after.start - before.start - before.duration for before, after in pairwise(manifest.segments)]
    return {
        "start": manifest.start,
        "duration_s": round(sum(segment.duration for segment in manifest.segments), 9),
        "channel_count": len(manifest.signals),
        "rates": sorted({group.rate for group in groups if group.rate}),
        "samples": sum(len(group.signals) * group.length for group in groups),
        "gaps": sum(pause > 0 for pause in pauses),
        "gap_s": round(sum(pause for pause in pauses if pause > 0), 9),
    }


def _from_details(generation: Generation) -> Row:
    details = generation.details
    return {
        "source": details.source.name,
        "patient": details.patient,
        "recording": details.recording,
        "warnings": [warning.name for warning in details.warnings],
        "codec": details.codec,
    }


def _channels(generation: Generation) -> Iterator[Row]:
    manifest, statistics = generation.manifest, generation.details.statistics
    rates = {group.name: group.rate for group in manifest.layout.groups}
    for position, signal in enumerate(manifest.signals):
        yield {
            "id": manifest.id,
            "position": position,
            "label": signal.label,
            "unit": signal.unit,
            "rate": rates[signal.group],
            **{name: values[position] for name, values in statistics.items()},
        }


def _annotations(generation: Generation) -> Iterator[Row]:
    for note in generation.details.annotations:
        yield {"id": generation.manifest.id, "onset": note.onset, "duration": note.duration, "text": note.text}


def _instant(seconds: float) -> datetime | None:
    """File systems hold dates that no calendar does, and 0 where they have none."""
    try:
        return datetime.fromtimestamp(seconds, UTC) if seconds else None
    except (OverflowError, OSError, ValueError):
        return None
