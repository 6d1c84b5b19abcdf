"""Opening a recording for the browser, and what the page shows of it beside the traces."""

from dataclasses import asdict
from functools import lru_cache, partial
from typing import Any

from eegvault.formats.description import CUT_OFF
from eegvault.reading.lookup import find_generation
from eegvault.store.commits import find_head
from eegvault.store.generation import Generation
from eegvault.store.identity import Store
from eegvault.view.browser.backend import Backend
from eegvault.view.filters import mains_frequency
from eegvault.view.timeline import covered

LISTED_NOTES = 300
_BAR_STEPS = 2000
_KEPT = 8


class Recordings:
    """Keeps the last few manifests. The commit is looked up each time, so a removal holds at once."""

    def __init__(self, store: Store) -> None:
        self._store = store
        self._kept = lru_cache(_KEPT)(partial(Generation.unless_removed, store.objects))

    def open(self, id: str) -> Generation:
        head = find_head(self._store.objects, id)
        return self._kept(head) if head else find_generation(self._store, id)


def overview(vault: Backend, generation: Generation) -> dict[str, Any]:
    """`covered` and `marks` are for the bar, and no finer than it can show."""
    manifest, details = generation.manifest, generation.details
    rows = vault.query("select source, damaged from recordings where id = $id", {"id": manifest.id}, arrow=True)
    listed: dict[str, Any] = next(iter(rows.to_pylist()), {})
    spans = covered(manifest.segments) or [(0.0, 0.0)]
    first, last = spans[0][0], spans[-1][1]
    step = (last - first) / _BAR_STEPS or 1
    alerts = {
        "DAMAGED": listed.get("damaged") and "The last check found damage; `eegvault verify` names the objects.",
        "LOSSY": manifest.lossy and "These are not the original samples.",
        "CUT OFF": " ".join(warning.text for warning in details.warnings if warning.name in CUT_OFF),
    }
    return {
        "id": manifest.id,
        "name": listed.get("source") or manifest.id,
        "patient": asdict(generation.patient) | {"text": details.patient},
        "start": manifest.start,
        "first": first,
        "last": last,
        "covered": covered(manifest.segments, ignoring=step),
        "marks": [*{note.onset // step: note.onset for note in details.annotations}.values()],
        "notch": mains_frequency(generation),
        "alerts": [{"word": word, "title": why} for word, why in alerts.items() if why],
    }


def annotations(generation: Generation, text: str, offset: int) -> dict[str, Any]:
    wanted = text.strip().casefold()
    found = [note for note in generation.details.annotations if wanted in note.text.casefold()]
    return {"total": len(found), "rows": [*map(asdict, found[offset : offset + LISTED_NOTES])]}
