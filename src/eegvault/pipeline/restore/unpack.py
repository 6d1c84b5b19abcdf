"""One recording on its way out: its parts are written to a hidden file, which gets a name once it is proved."""

import secrets
import tempfile
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from eegvault import system
from eegvault.errors import DamageError, StoreError, VaultError
from eegvault.formats.parts import parts
from eegvault.pipeline.execution.flows import Continuation, Flow, every, one, run_here, spread_if_large, task
from eegvault.pipeline.steps.outputs import TemporaryFile, holds, place_locally, upload
from eegvault.pipeline.steps.proof import cold_keys
from eegvault.reading.targets import Target, as_lossy
from eegvault.store.commits import Head
from eegvault.store.folder import Folder
from eegvault.store.generation import Generation
from eegvault.store.identity import Store
from eegvault.store.lossy_limits import limited_folder
from eegvault.store.manifest import Manifest, StoredPart, quick_digest
from eegvault.store.storage.location import Location
from eegvault.store.storage.objects import PARTIAL_SUFFIX, ColdObjectError
from eegvault.store.storage.retry import cause_of

# What became of each name: None, or why it was not written.
Placed = dict[str, str | None]
HIDDEN_PREFIX = ".eegvault-"


class ColdRecordingError(StoreError):
    """The objects `keys` are in a cold tier."""

    def __init__(self, keys: list[str]) -> None:
        super().__init__(keys)
        self.keys = keys

    def __str__(self) -> str:
        more = f" and {len(self.keys) - 3:,} more, which --json lists" if len(self.keys) > 3 else ""
        return f"it is in a cold tier; first thaw {', '.join(self.keys[:3])}{more}"


@dataclass(frozen=True)
class RestoreRequest:
    store: Store
    head: Head
    out: Location
    targets: Sequence[Target]


def unpack(request: RestoreRequest) -> Flow[Placed]:
    """The client makes the hidden file, so a worker that has another disk at this path cannot write there."""
    if not request.out.is_local:
        return (yield from one(task(_restore_to_remote, request)))
    hidden = Path(request.out.url, f"{HIDDEN_PREFIX}{request.head.id}-{secrets.token_hex(4)}{PARTIAL_SUFFIX}")
    try:
        hidden.touch(exist_ok=False)
        return (yield from spread_if_large(task(_restore, request, hidden)))
    except OSError as error:
        raise StoreError(f"cannot write it: {cause_of(error)}") from error
    finally:
        with suppress(OSError):
            hidden.unlink()


def _restore_to_remote(request: RestoreRequest) -> Placed:
    """A bucket takes a file whole, so one worker builds it on its own disk first."""
    with tempfile.NamedTemporaryFile(prefix=HIDDEN_PREFIX) as scratch:
        found = _restore(request, Path(scratch.name))
        return run_here(found.flow()) if isinstance(found, Continuation) else found


def _restore(request: RestoreRequest, hidden: Path) -> Placed | Continuation[Placed]:
    request.store.check()
    generation = Generation.of_head(request.store.objects, request.head)
    if generation is None:
        return {}
    manifest = generation.manifest
    names = [as_lossy(target) if manifest.lossy else target for target in request.targets]
    if all(holds(request.out, target.name, manifest.layout.size, manifest.sha256) for target in names):
        return dict.fromkeys(target.name for target in names)
    if not hidden.exists():
        raise StoreError("a worker does not see the output folder; mount it at the same path on all")
    return Continuation(manifest.layout.size, partial(_write_all, request, generation, hidden, names))


def _write_all(
    request: RestoreRequest, generation: Generation, hidden: Path, targets: Sequence[Target]
) -> Flow[Placed]:
    manifest, folder = generation.manifest, limited_folder(generation)
    try:
        digests = yield from every([task(_write_part, request.store, folder, part, hidden) for part in manifest.parts])
    except ColdObjectError as error:
        raise ColdRecordingError((yield from one(task(cold_keys, generation))) or [error.key]) from None
    return (yield from one(task(_name, request.out, manifest, folder.lossy, digests, hidden, targets)))


def _write_part(store: Store, folder: Folder, part: StoredPart, hidden: Path) -> str:
    store.check()
    try:
        data = folder.rebuild(part)
    except DamageError:
        store.check()
        raise
    with hidden.open("r+b") as file:
        done = 0
        for start, stop in parts(folder.layout)[part.index].ranges:
            file.seek(start)
            done += file.write(data[done : done + stop - start].data)
    return quick_digest(data) if folder.lossy else part.digest


def _name(
    out: Location,
    manifest: Manifest,
    lossy: bool,
    digests: Sequence[str],
    hidden: Path,
    targets: Sequence[Target],
) -> Placed:
    file = TemporaryFile.of(hidden)
    if not (_has_parts(hidden, manifest, digests) if lossy else file.sha256 == manifest.sha256):
        raise StoreError("the file does not read back as it was written")
    placed: Placed = {}
    for target in targets:
        try:
            (place_locally if out.is_local else upload)(file, out, target, last=target is targets[-1])
            placed[target.name] = None
        except VaultError as error:
            placed[target.name] = str(error)
    return placed


def _has_parts(hidden: Path, manifest: Manifest, digests: Sequence[str]) -> bool:
    with system.reading(hidden) as read:
        return all(
            quick_digest(b"".join(read(*span) for span in part.ranges)) == digest
            for part, digest in zip(parts(manifest.layout), digests, strict=True)
        )
