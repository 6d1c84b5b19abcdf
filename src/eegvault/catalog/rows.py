"""What a recording, or the state of the history, adds to each table."""

from collections.abc import Iterator
from contextlib import suppress
from datetime import UTC, datetime
from itertools import groupby, pairwise
from typing import Any

from eegvault.errors import DamageError
from eegvault.formats.description import Patient, shifted
from eegvault.formats.registry import patient_of
from eegvault.store.commits import Head, read_commit
from eegvault.store.generation import Generation
from eegvault.store.history.facts import CLUTTER, Stored
from eegvault.store.history.files import list_files
from eegvault.store.history.log import History
from eegvault.store.history.state import State
from eegvault.store.history.studies import is_damaged
from eegvault.store.manifest import OTHER, Manifest

Row = dict[str, Any]


def recording_rows(history: History, stored: Stored) -> dict[str, list[Row]]:
    """By table. A recording that is `unread` has what its damage left readable."""
    store, head = history.store, Head(stored.id, stored.generation)
    row: Row = {"id": stored.id, "generation": stored.generation, "lossy": store.lossy, "unread": True}
    rows = {"recordings": [row]}
    with suppress(DamageError):
        commit = history.own_commits.pop(head, None) or read_commit(store.objects, head)
        row["committed"] = commit.time
        generation = Generation.of_commit(store.objects, commit)
        row |= _from_manifest(generation)
        row |= _from_details(generation)
        rows |= {"channels": [*_channels(generation)], "annotations": [*_annotations(generation)]}
        row["unread"] = False
    return rows


def upgraded(row: Row) -> Row:
    """A row of `recordings` from a catalog of format 1."""
    patient = patient_of(row["format"] or OTHER, row["patient"] or "", row["start"])
    end = shifted(row["start"], (row["duration_s"] or 0) + (row["gap_s"] or 0))
    return row | _patient(patient) | {"unread": row["codec"] is None, "end_time": end}


def status_rows(state: State) -> Iterator[Row]:
    unnamed = set(state.recordings)
    for id, group in groupby(sorted(state.names(), key=lambda record: record.id or ""), lambda record: record.id):
        if id in unnamed:
            unnamed.remove(id)
            records = list(group)
            hidden = {record.path: record.is_companion for record in records}
            names = [record.name or "" for record in records if record.reason != CLUTTER and not hidden[record.path]]
            yield status(state, id) | {
                "source": names[0] if names else None,
                "names": sorted({*names}),
                "clutter": not names,
                "study": state.studies.study_of(id),
            }
    yield from (status(state, id) | {"names": [], "clutter": False, "study": id} for id in unnamed)


def source_rows(state: State) -> Iterator[Row]:
    """Newest first. The record that stands for a file has that file's name too."""
    files, known = list_files(state), set[str | None]()
    file = next(files, None)
    for record in sorted(state.without_removed_names().values(), key=lambda record: record.rank, reverse=True):
        row = record._asdict() | {"root": record.root, "modified": _instant(record.modified)}
        row["latest"] = record.key not in known and record.path not in known
        known.add(record.path or record.key)
        if file and file.record.uid == record.uid:
            row |= {"file_name": file.name, "current": file.current, "companion": record.is_companion}
            file = next(files, None)
        yield row


def status(state: State, id: str) -> Row:
    check, since = state.rows.checks.get(id), state.recordings[id].since
    return {"id": id, "archived": since, "verified": check and check.verified, "damaged": is_damaged(state, id)}


def _patient(patient: Patient) -> Row:
    return {"patient_id": patient.id, "patient_name": patient.name} | {
        name: getattr(patient, name) for name in ("sex", "birth_date", "age")
    }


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
        "end_time": shifted(manifest.start, max((s.start + s.duration for s in manifest.segments), default=0)),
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
        **_patient(generation.patient),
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
            "kind": signal.kind,
            "electrode": signal.electrode,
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
