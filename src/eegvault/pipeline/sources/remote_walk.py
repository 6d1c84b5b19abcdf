"""Finding the files in a bucket, or on any other remote file system."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from eegvault.pipeline.sources.skipped import IS_VAULT, Skipped
from eegvault.pipeline.sources.source import Source
from eegvault.store.identity import MARKER, SPARE_MARKER
from eegvault.store.storage.faults import RefusedError
from eegvault.store.storage.location import Location
from eegvault.store.storage.remotes import remote_at
from eegvault.store.storage.remotes.remote import Remote, RemoteFile

_ENDS_IN_A_SLASH = "its name ends in a slash, yet it holds data; copy it to a name that a file can have"


def walk_remote(place: Location, vault: Location | None) -> Iterator[Source | Skipped]:
    """In a bucket, one name can be both an object and the start of other keys."""
    remote, (folder, _, name) = remote_at(place), place.url.rpartition("/")
    parent, itself = Location(folder, place.options), _file_at(remote)
    below: list[RemoteFile] = []
    if itself is None or remote.may_be_file_and_folder:
        try:
            below = sorted(remote.files(), key=lambda file: file.name)
        except RefusedError as error:
            if itself is None:
                raise
            yield Skipped(Source(parent, f"{name}/"), "failed", f"cannot list a folder of this name: {error}")
    if not (itself or below or remote.is_folder()):
        raise FileNotFoundError
    if itself and (itself.size or not below):
        yield _found(parent, replace(itself, name=name))
    if below and not below[0].name and below.pop(0).size:
        yield Skipped(Source(parent, f"{name}/"), "failed", _ENDS_IN_A_SLASH)
    yield from _walk_folder(place, below, vault)


def is_remote_file(place: Location) -> bool:
    """Raises if there is nothing at `place`."""
    remote = remote_at(place)
    if _file_at(remote):
        return True
    if not remote.is_folder():
        raise FileNotFoundError
    return False


def _file_at(remote: Remote) -> RemoteFile | None:
    try:
        file = remote.stat("")
    except RefusedError:
        # A refused HEAD gives no reason, but a listing does. The rights may also cover the folder alone.
        if remote.may_be_file_and_folder and remote.is_folder():
            return None
        raise
    if file and file.problem:
        raise RefusedError(file.problem)
    return file


def _walk_folder(place: Location, files: Sequence[RemoteFile], vault: Location | None) -> Iterator[Source | Skipped]:
    names = {file.name for file in files}
    marked = (file.name.removesuffix(MARKER) for file in files if file.name.rpartition("/")[2] == MARKER)
    vaults = tuple(folder for folder in marked if folder + SPARE_MARKER in names)
    for folder in vaults:
        if not (vault and vault.contains(place / folder.rstrip("/"))):
            yield Skipped(Source(place, folder.rstrip("/")), "ignored", IS_VAULT)
    folders = {name[:end] for name in names for end, letter in enumerate(name) if letter == "/"}
    for file in files:
        marks_a_folder = file.size == 0 and (file.name.endswith("/") or file.name in folders)
        if not (marks_a_folder or file.name.startswith(vaults)):
            yield _found(place, file)


def _found(root: Location, file: RemoteFile) -> Source | Skipped:
    source, problem = Source.of_remote(root, file), _ENDS_IN_A_SLASH if file.name.endswith("/") else file.problem
    return Skipped(source, "failed", problem) if problem else source
