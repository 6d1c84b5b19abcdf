"""The export job: clips of one recording, each named only once a strict reader has confirmed it."""

import secrets
import tempfile
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path, PurePosixPath

from eegvault.errors import ArgumentError, DamageError, StoreError, VaultError
from eegvault.formats.edf.changes import changes, largest_errors
from eegvault.formats.edf.clip_file import write_checked
from eegvault.formats.edf.clips import ENDINGS, Clip
from eegvault.formats.edf.writer import FilePlan
from eegvault.pipeline.bookkeeping import logged
from eegvault.pipeline.export.cuts import Cut, cut_clips, unmet_wishes
from eegvault.pipeline.export.samples import ClipSamples
from eegvault.pipeline.results import ExportResult
from eegvault.pipeline.steps.outputs import TemporaryFile, place_locally, prepare, upload
from eegvault.reading.lookup import find_generation
from eegvault.reading.targets import Target, as_lossy
from eegvault.store.commits import short_id
from eegvault.store.history.log import History
from eegvault.store.identity import Store
from eegvault.store.manifest import Manifest
from eegvault.store.storage.location import Location
from eegvault.store.storage.objects import PARTIAL_SUFFIX
from eegvault.store.storage.retry import cause_of


def export(store: Store, id: str, out: Location, cut: Cut) -> ExportResult:
    """`out` is a file if it ends in .edf or .bdf, and else a folder."""
    if store.location.contains(out):
        raise ArgumentError(f"{out} lies inside the vault; export to another place")
    generation = find_generation(store, id)
    manifest, clips, read = generation.manifest, cut_clips(generation, cut), ClipSamples(generation)
    result = ExportResult(manifest.lossy)
    result.notes += unmet_wishes(generation, cut)
    folder, stems, ending = _names(out, manifest, clips, cut)
    prepare(folder)
    with logged(History(store), "export", result, required=False, migrating=False) as journal:
        for clip, stem in zip(clips, stems, strict=True):
            output = _Output(folder, stem, ending, is_lossy=manifest.lossy)
            path = output.path(min(manifest.layout.sample_bytes, 3))
            row = {"id": manifest.id, "path": path, "start": clip.onset, "duration": clip.duration}
            try:
                plan = _deliver(clip, read, output)
            except VaultError as error:
                result.failed.append(row | {"reason": str(error)})
                journal.event("failed", manifest.id, detail=str(error) if isinstance(error, DamageError) else None)
            else:
                width = plan.preamble.sample_bytes
                result.exported.append(row | {"path": output.path(width), "max_error": largest_errors(plan)})
                result.notes += [note for note in (*changes(plan), *output.notes(width)) if note not in result.notes]
                journal.event("exported", manifest.id, detail=_summary(clip, cut))
    return result


@dataclass(frozen=True)
class _Output:
    """Where a clip goes. Unless the user chose its `ending`, that follows from the bytes that its samples need."""

    folder: Location
    stem: str
    ending: str | None
    is_lossy: bool

    @property
    def wanted_bytes(self) -> int:
        return 3 if (self.ending or "").lower() == ENDINGS[3] else 2

    def target(self, sample_bytes: int) -> Target:
        target = Target(self.stem + (self.ending or ENDINGS[sample_bytes]), time.time_ns())
        return as_lossy(target) if self.is_lossy and not self.ending else target

    def path(self, sample_bytes: int) -> str:
        return str(self.folder / self.target(sample_bytes).name)

    def notes(self, sample_bytes: int) -> Iterator[str]:
        if self.ending and sample_bytes != self.wanted_bytes:
            fitting = ENDINGS[sample_bytes]
            yield f"These samples make a clip {fitting[1:].upper()}, whatever its name: some programs need {fitting}."


def _names(
    out: Location, manifest: Manifest, clips: Sequence[Clip], cut: Cut
) -> tuple[Location, list[str], str | None]:
    """The folder, the stems and the user's ending. Clips in a folder are named by id and span."""
    path = PurePosixPath(out.url)
    if path.suffix.lower() not in ENDINGS.values() or (out.is_local and Path(out.url).is_dir()):
        mark = "-deidentified" if cut.deidentify else ""
        return out, _numbered([f"{short_id(manifest.id)}{mark}-{_span(clip)}" for clip in clips]), None
    folder = Location(out.url.rpartition("/")[0] or "/", out.options)
    return folder, _numbered([path.stem] * len(clips)), path.suffix


def _numbered(stems: list[str]) -> list[str]:
    if len(set(stems)) == len(stems):
        return stems
    return [f"{stem}-{number:0{len(str(len(stems)))}}" for number, stem in enumerate(stems, start=1)]


def _span(clip: Clip) -> str:
    return f"{round(clip.onset, 3):.12g}s-{round(clip.onset + clip.duration, 3):.12g}s"


def _summary(clip: Clip, cut: Cut) -> str:
    """For the log, and so without any name or text of the source."""
    done = {"de-identified": cut.deidentify, "with age": cut.keep_age, "with sex": cut.keep_sex}
    done["dates shifted"] = bool(cut.shift_dates)
    return ", ".join([_span(clip), f"{len(clip.signals)} signals", *filter(done.get, done)])


def _deliver(clip: Clip, read: ClipSamples, output: _Output) -> FilePlan:
    folder = output.folder
    try:
        with _hidden_file(folder) as hidden:
            plan = write_checked(clip, read, hidden, output.wanted_bytes)
            target = output.target(plan.preamble.sample_bytes)
            (place_locally if folder.is_local else upload)(TemporaryFile.of(hidden), folder, target, last=True)
            return plan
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
