"""The names under which files are restored."""

from collections.abc import Callable, Mapping, Sequence
from os.path import commonprefix
from pathlib import PurePosixPath

from eegvault import system
from eegvault.formats.names import folded
from eegvault.reading.targets import Target, tagged
from eegvault.store.commits import short_id
from eegvault.store.history.files import File
from eegvault.store.sealed import sha256

Steps = tuple[str, ...]


def plan_targets(
    files: Sequence[File], *, whole_paths: bool, ignores_case: Callable[[], bool] | None = None
) -> tuple[dict[str, list[Target]], bool]:
    """Each id's names, and whether each root got a folder. `files` are newest first, and the newest takes a name.

    `ignores_case` asks the disk, and is called only if that matters.
    """
    names = [_confined(_without_scheme(file.path) if whole_paths else file.name, file.id) for file in files]
    is_folded = ignores_case is not None and _differ_in_case(names) and ignores_case()
    is_apart = not whole_paths and _roots_clash(files, [_fold(name) for name in names] if is_folded else names)
    if is_apart:
        roots = {file.root: _confined(_without_scheme(file.root), "root") for file in files}
        shared = len(commonprefix([steps[:-1] for steps in roots.values()]))  # noqa: RUF071
        names = [roots[file.root][shared:] + name for file, name in zip(files, names, strict=True)]
    if is_folded:
        names = _respelled(names)
    folders, owners, targets = _folders(names), dict[Steps, str](), dict[str, dict[str, Target]]()
    for file, name in zip(files, names, strict=True):
        is_free = owners.setdefault(name, file.id) == file.id and name not in folders
        text = "/".join(name) if is_free else str(tagged(PurePosixPath(*name), short_id(file.id)))
        targets.setdefault(file.id, {}).setdefault(text, Target(text, file.modified_ns))
    return {id: [*found.values()] for id, found in targets.items()}, is_apart


def targets_of(planned: Mapping[str, list[Target]], id: str) -> list[Target]:
    """A recording that has lost its names goes by its id."""
    return planned.get(id) or [Target(id, 0)]


def _roots_clash(files: Sequence[File], names: Sequence[Steps]) -> bool:
    """Whether two roots use a name for different bytes, or for a file and a folder. Older versions do not count."""
    newest = {file.path: (file, name) for file, name in zip(reversed(files), reversed(names), strict=True)}
    if len({file.root for file in files}) < 2:
        return False
    first: dict[Steps, File] = {}
    for file, name in newest.values():
        other = first.setdefault(name, file)
        if other.root != file.root and other.id != file.id:
            return True
    return any(
        first.get(name[:n], file).root != file.root for file, name in newest.values() for n in range(1, len(name))
    )


def _folders(names: Sequence[Steps]) -> set[Steps]:
    return {name[:length] for name in names for length in range(1, len(name))}


def _differ_in_case(names: Sequence[Steps]) -> bool:
    every = _folders(names).union(names)
    return len(set(map(_fold, every))) < len(every)


def _respelled(names: Sequence[Steps]) -> list[Steps]:
    """Of the files or folders that such a disk would take for one, all but the first get a tag."""
    first: dict[Steps, str] = {}
    new: dict[Steps, Steps] = {(): ()}
    for name in sorted(_folders(names).union(names)):
        above, step = new[name[:-1]], name[-1]
        is_first = first.setdefault(_fold((*above, step)), step) == step
        tag = sha256(step.encode(errors="surrogatepass"))[:6]
        new[name] = (*above, step if is_first else str(tagged(PurePosixPath(step), tag)))
    return [new[name] for name in names]


def _fold(name: Steps) -> Steps:
    return tuple(map(folded, name))


def _without_scheme(path: str) -> str:
    return path.partition("://")[2] or path if not path.startswith("/") else path


def _confined(name: str, otherwise: str) -> Steps:
    """Keys in a bucket, and a log that someone has tampered with, can hold any text."""
    steps = [system.file_name(step) for step in name.split("/") if step not in ("", ".")]
    return tuple("__" if step == ".." else step for step in steps or [otherwise])
