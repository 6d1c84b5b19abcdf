"""All that is known of one recording, as plain JSON values."""

import math
from dataclasses import asdict
from typing import Any

from eegvault.store import history
from eegvault.store.commits import find_head
from eegvault.store.generation import Generation
from eegvault.store.identity import Store


def describe(store: Store, prefix: str) -> dict[str, Any]:
    generation = Generation.current(store.objects, prefix)
    manifest, details = generation.manifest, generation.details
    head = find_head(store.objects, manifest.id)
    later = (seen.name for seen in history.source_records(store.objects, []) if seen.id == manifest.id and seen.name)
    names = list(dict.fromkeys([*later, details.source.name]))
    return {
        "id": manifest.id,
        "sha256": manifest.sha256,
        "source": names[0],
        "sources": names,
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
        "damaged": head is not None and head.known_damaged,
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
