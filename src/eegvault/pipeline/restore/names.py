"""The names under which recordings are restored."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import PurePosixPath

from eegvault.pipeline.steps.targets import Target, tagged
from eegvault.store.log import SourceRecord

_ID_DIGITS = 12


def plan_targets(source_records: Iterable[SourceRecord]) -> dict[str, list[Target]]:
    """Each id's names. Of recordings that share a name, the newest takes it and the others get their id added."""
    latest: dict[tuple[str | None, str | None], SourceRecord] = {}
    for seen in source_records:  # archiving a subfolder later must not take a file out of its folders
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
        targets.setdefault(id, []).append(Target(str(path if is_free else tagged(path, id[:_ID_DIGITS])), modified))
    return targets


def _confined(name: str, id: str) -> PurePosixPath:
    """Keys in a bucket, and a log that someone has tampered with, can hold any text."""
    steps = [step.replace("\0", "_") for step in name.split("/") if step not in ("", ".")]
    return PurePosixPath(*("__" if step == ".." else step for step in steps or [id]))
