"""All that is known of one recording, as plain JSON values."""

import math
from dataclasses import asdict
from typing import Any

from eegvault.store.generation import Generation
from eegvault.store.history.state import State
from eegvault.store.history.studies import is_damaged


def describe(generation: Generation, state: State) -> dict[str, Any]:
    manifest, details = generation.manifest, generation.details
    names = [*dict.fromkeys(record.name for record in state.names() if record.id == manifest.id)] or [manifest.id]
    sets = [
        {"source": record.name, "companions": [companion.name for companion in companions]}
        for record, companions in state.studies.sets(manifest.id)
    ]
    return {
        "id": manifest.id,
        "sha256": manifest.sha256,
        "source": names[0],
        "sources": names,
        "study": state.studies.study_of(manifest.id),
        "companions": sets[0]["companions"] if sets else [],
        "other_sets": sets[1:],
        "url": generation.url,
        "format": manifest.format,
        "patient": details.patient,
        "recording": details.recording,
        "start": manifest.start and manifest.start.isoformat(),
        "duration_s": sum(segment.duration for segment in manifest.segments),
        "source_bytes": manifest.layout.size,
        "stored_bytes": generation.stored_bytes,
        "codec": details.codec,
        "lossy": manifest.lossy,
        "damaged": is_damaged(state, manifest.id),
        "warnings": [asdict(warning) for warning in details.warnings],
        "signals": _signals(generation),
        "segments": [{"start": segment.start, "duration": segment.duration} for segment in manifest.segments],
        "annotations": [asdict(annotation) for annotation in details.annotations],
    }


def _signals(generation: Generation) -> list[dict[str, Any]]:
    groups = {group.name: group for group in generation.manifest.layout.groups}
    return [
        {
            "label": signal.label,
            "channel": signal.channel,
            "kind": signal.kind,
            "electrode": signal.electrode,
            "unit": signal.unit,
            "rate": groups[signal.group].rate,
            "samples": groups[signal.group].length,
            "group": signal.group,
            "gain": signal.gain if math.isfinite(signal.gain) else None,
            "offset": signal.offset if math.isfinite(signal.offset) else None,
            **{name: column[position] for name, column in generation.details.statistics.items()},
        }
        for position, signal in enumerate(generation.manifest.signals)
    ]
