"""A page as a download. `export` writes and logs it."""

import io
import math
import tempfile
import zipfile
from dataclasses import dataclass
from pathlib import Path

from eegvault.errors import ArgumentError, VaultError
from eegvault.store.generation import Generation
from eegvault.view.browser.backend import Backend
from eegvault.view.traces import MOST_SAMPLES


@dataclass(frozen=True)
class Download:
    """`name` holds only the id and the span."""

    name: str
    data: bytes
    notes: list[str]


def clip(vault: Backend, generation: Generation, start: float, seconds: float, *, deidentify: bool) -> Download:
    """Every signal with a rate and a calibration, as recorded. A page with a gap gives a ZIP of a file a segment."""
    manifest = generation.manifest
    rates = {group.name: group.rate or 0 for group in manifest.groups}
    signals = [signal for signal in manifest.signals if rates[signal.group] and not math.isnan(signal.gain)]
    if seconds * sum(rates[signal.group] for signal in signals) > MOST_SAMPLES:
        raise ArgumentError(f"a download holds at most {MOST_SAMPLES:,} samples; `eegvault export` has no limit")
    unfit = len(manifest.signals) - len(signals) if signals else 0  # with none left, `export` has the word
    channels = [signal.channel for signal in signals] if unfit else None
    with tempfile.TemporaryDirectory(prefix="eegvault-clip-") as folder:
        end = start + seconds
        result = vault.export(manifest.id, folder, start=start, end=end, channels=channels, deidentify=deidentify)
        if result.failed:
            raise VaultError(result.failed[0]["reason"])
        notes = result.notes + [f"Signals left out for want of a rate or a calibration: {unfit:,}."] * bool(unfit)
        paths = [Path(row["path"]) for row in result.exported]
        if len(paths) == 1:
            return Download(paths[0].name, paths[0].read_bytes(), notes)
        return Download(f"{paths[0].stem}-and-{len(paths) - 1}-more.zip", _zipped(paths), notes)


def _zipped(paths: list[Path]) -> bytes:
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for path in paths:
            archive.write(path, path.name)
    return buffer.getvalue()
