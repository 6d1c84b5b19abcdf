"""The export job: clips of one recording, each named only once a strict reader has confirmed it."""

import secrets
import tempfile
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path, PurePosixPath

from eegvault.errors import ArgumentError, DamageError, StoreError, VaultError
from eegvault.formats.edf.clip_file import write_checked
from eegvault.formats.edf.clips import ENDINGS, Clip
from eegvault.pipeline.bookkeeping import logged
from eegvault.pipeline.export.cuts import Cut, cut_clips
from eegvault.pipeline.export.samples import ClipSamples
from eegvault.pipeline.results import ExportResult
from eegvault.pipeline.steps.outputs import TemporaryFile, place_locally, upload
from eegvault.reading.lookup import find_generation
from eegvault.reading.targets import Target, as_lossy
from eegvault.store.history.log import History
from eegvault.store.identity import Store, objects_at
from eegvault.store.manifest import Manifest
from eegvault.store.storage import disk
from eegvault.store.storage.location import Location
from eegvault.store.storage.objects import PARTIAL_SUFFIX
from eegvault.store.storage.retry import cause_of

_ID_DIGITS = 12


def export(store: Store, id: str, out: Location, cut: Cut) -> ExportResult:
    """`out` is a file if it ends in .edf or .bdf, and else a folder."""
    if store.location.contains(out):
        raise ArgumentError(f"{out} lies inside the vault; export to another place")
    generation = find_generation(store, id)
    manifest, clips, read = generation.manifest, cut_clips(generation, cut), ClipSamples(generation)
    result = ExportResult(manifest.lossy)
    folder, targets = _targets(out, manifest, clips, cut, result.notes)
    _prepare(folder)
    with logged(History(store), "export", result, required=False, migrating=False) as journal:
        for clip, target in zip(clips, targets, strict=True):
            row = {"id": manifest.id, "path": str(folder / target.name), "start": clip.onset, "duration": clip.duration}
            try:
                _deliver(clip, read, folder, target)
            except VaultError as error:
                result.failed.append(row | {"reason": str(error)})
                journal.event("failed", manifest.id, detail=str(error) if isinstance(error, DamageError) else None)
            else:
                result.exported.append(row)
                journal.event("exported", manifest.id, detail=_summary(clip, cut))
    return result


def _targets(
    out: Location, manifest: Manifest, clips: Sequence[Clip], cut: Cut, notes: list[str]
) -> tuple[Location, list[Target]]:
    """Several clips for one file's name are numbered. Those in a folder are named by id and span."""
    path, ending, now = PurePosixPath(out.url), ENDINGS[manifest.layout.sample_bytes], time.time_ns()
    if path.suffix.lower() not in ENDINGS.values() or (out.is_local and Path(out.url).is_dir()):
        mark = "-deidentified" if cut.deidentify else ""
        stems = _numbered([f"{manifest.id[:_ID_DIGITS]}{mark}-{_span(clip)}" for clip in clips])
        targets = [Target(stem + ending, now) for stem in stems]
        return out, list(map(as_lossy, targets)) if manifest.lossy else targets
    if path.suffix.lower() != ending:
        notes.append(f"The recording is {manifest.format[:3]}, and so are its clips: some programs need {ending}.")
    folder = Location(out.url.rpartition("/")[0] or "/", out.options)
    return folder, [Target(stem + path.suffix, now) for stem in _numbered([path.stem] * len(clips))]


def _numbered(stems: list[str]) -> list[str]:
    if len(set(stems)) == len(stems):
        return stems
    return [f"{stem}-{number:0{len(str(len(stems)))}}" for number, stem in enumerate(stems, start=1)]


def _span(clip: Clip) -> str:
    return f"{round(clip.onset, 3):.12g}s-{round(clip.onset + clip.duration, 3):.12g}s"


def _summary(clip: Clip, cut: Cut) -> str:
    """For the log, and so without any name or text of the source."""
    return f"{_span(clip)}, {len(clip.signals)} signals{', de-identified' if cut.deidentify else ''}"


def _prepare(folder: Location) -> None:
    if not folder.is_local:
        objects_at(folder).top_names()
        return
    try:
        disk.make_folder(Path(folder.url))
    except OSError as error:
        raise StoreError(f"cannot make the folder {folder}: {cause_of(error)}") from error


def _deliver(clip: Clip, read: ClipSamples, folder: Location, target: Target) -> None:
    try:
        with _hidden_file(folder) as hidden:
            write_checked(clip, read, hidden)
            (place_locally if folder.is_local else upload)(TemporaryFile.of(hidden), folder, target, last=True)
    except OSError as error:
        raise StoreError(f"cannot write it: {cause_of(error)}") from error


@contextmanager
def _hidden_file(folder: Location) -> Iterator[Path]:
    """A bucket takes a file whole, so that one is built where only this user can read it."""
    if not folder.is_local:
        with tempfile.TemporaryDirectory() as scratch:
            yield Path(scratch, "clip")
        return
    path = Path(folder.url, f".eegvault-clip-{secrets.token_hex(8)}{PARTIAL_SUFFIX}")
    try:
        yield path
    finally:
        path.unlink(missing_ok=True)
