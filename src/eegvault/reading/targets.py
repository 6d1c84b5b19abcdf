"""The name and time under which a file is written."""

from dataclasses import dataclass, replace
from pathlib import PurePosixPath

_NAME_BYTES = 255


@dataclass(frozen=True, repr=False)
class Target:
    """`name` is relative, and cannot lead out of the folder that it is joined to."""

    name: str
    modified_ns: int


def as_lossy(target: Target) -> Target:
    return replace(target, name=str(tagged(PurePosixPath(target.name), "lossy")))


def tagged(path: PurePosixPath, tag: str) -> PurePosixPath:
    stem, ending = path.stem, f".{tag}{path.suffix}"
    while len(stem) > 1 and len(f"{stem}{ending}".encode(errors="surrogatepass")) > _NAME_BYTES:
        stem = stem[:-1]
    return path.with_name(stem + ending)
