"""The names under which recordings are restored."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from pathlib import PurePosixPath

from eegvault.store.log import Sighting

_NAME_BYTES = 255
_ID_DIGITS = 12


@dataclass(frozen=True, repr=False)
class Target:
    """`name` is relative, and cannot lead out of the folder that it is joined to."""

    name: str
    modified: float


def plan_targets(sightings: Iterable[Sighting]) -> dict[str, list[Target]]:
    """Each id's names. Of recordings that share a name, the newest takes it and the others get their id added."""
    latest: dict[tuple[str | None, str | None], Sighting] = {}
    for seen in sightings:  # archiving a subfolder later must not take a file out of its folders
        earlier = latest.get((seen.path, seen.id), seen)
        latest[seen.path, seen.id] = replace(seen, name=max(seen.name or "", earlier.name or "", key=len))
    newest_first = sorted(latest.values(), key=lambda seen: (seen.seen, seen.modified, seen.id), reverse=True)
    wanted: dict[tuple[PurePosixPath, str], float] = {}
    for seen in newest_first:
        wanted.setdefault((_confined(seen.name or "", seen.id or ""), seen.id or ""), seen.modified)
    folders = {folder for path, _ in wanted for folder in path.parents}
    owners: Mapping[PurePosixPath, str] = dict(reversed(wanted))
    targets: dict[str, list[Target]] = {}
    for (path, id), modified in wanted.items():
        is_free = owners[path] == id and path not in folders
        targets.setdefault(id, []).append(Target(str(path if is_free else _tagged(path, id[:_ID_DIGITS])), modified))
    return targets


def as_lossy(target: Target) -> Target:
    return replace(target, name=str(_tagged(PurePosixPath(target.name), "lossy")))


def _confined(name: str, id: str) -> PurePosixPath:
    """Keys in a bucket, and a log that someone has tampered with, can hold any text."""
    steps = [step.replace("\0", "_") for step in name.split("/") if step not in ("", ".")]
    return PurePosixPath(*("__" if step == ".." else step for step in steps or [id]))


def _tagged(path: PurePosixPath, tag: str) -> PurePosixPath:
    stem, ending = path.stem, f".{tag}{path.suffix}"
    while len(stem) > 1 and len(f"{stem}{ending}".encode(errors="surrogatepass")) > _NAME_BYTES:
        stem = stem[:-1]
    return path.with_name(stem + ending)
