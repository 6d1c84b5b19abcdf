"""A snapshot: the one object that says which files make up the catalog, and how much of the log they cover.

The highest version is the catalog. Of two jobs that write the same version one wins, and the other starts
again from the winner's. A file is named after the version it was written for, so any job can tell which
files no snapshot will need again.
"""

import re
import secrets
from dataclasses import asdict, dataclass
from typing import NamedTuple, Self

from eegvault.catalog.files import File
from eegvault.errors import DamageError, VaultError
from eegvault.store.sealed import seal, unseal
from eegvault.store.storage.objects import Entry, Objects

CATALOG_FORMAT = 1
_KEY = re.compile(r"catalog/(\w+)/(\d+)\.(\d+)\.[\w.]+")
_SNAPSHOTS = "snapshots"


class Version(NamedTuple):
    """A build starts from nothing, and so outranks all steps that were added to earlier builds meanwhile."""

    build: int
    step: int

    @classmethod
    def of_key(cls, key: str) -> Self | None:
        match = _KEY.fullmatch(key)
        return cls(int(match[2]), int(match[3])) if match else None

    @property
    def following(self) -> Self:
        return self._replace(step=self.step + 1)

    @property
    def key(self) -> str:
        return f"catalog/{_SNAPSHOTS}/{self.build}.{self.step}.json.gz"

    def fresh_file_key(self, table: str) -> str:
        return f"catalog/{table}/{self.build}.{self.step}.{secrets.token_hex(6)}.parquet"


@dataclass(frozen=True)
class Snapshot:
    """`batches` are keys of the log. The `unread` batches and recordings were damaged when their turn came."""

    version: Version
    files: tuple[File, ...] = ()
    batches: frozenset[str] = frozenset()
    unread_batches: frozenset[str] = frozenset()
    unread_ids: frozenset[str] = frozenset()

    @classmethod
    def blank(cls, entries: list[Entry]) -> Self:
        """What a new build starts from."""
        versions = filter(None, (Version.of_key(entry.key) for entry in entries))
        return cls(Version(max((version.build for version in versions), default=0) + 1, 0))

    @property
    def is_blank(self) -> bool:
        return self.version.step == 0

    def to_bytes(self) -> bytes:
        content = {
            "catalog_format": CATALOG_FORMAT,
            "files": [asdict(file) for file in self.files],
            "batches": sorted(self.batches),
            "unread_batches": sorted(self.unread_batches),
            "unread_ids": sorted(self.unread_ids),
        }
        return seal(self.version.key, {"key": self.version.key, **content})

    @classmethod
    def read(cls, objects: Objects, version: Version) -> Self:
        content = unseal(version.key, objects.read(version.key))
        if (found := content.get("catalog_format", 0)) > CATALOG_FORMAT:
            raise VaultError(
                f"the catalog has format version {found}, and this release reads {CATALOG_FORMAT}: upgrade eegvault"
            )
        if content.get("key") != version.key:
            raise DamageError(f"object {version.key} is another object", version.key)
        return cls(
            version,
            tuple(File(**file) for file in content["files"]),
            *(frozenset(content[name]) for name in ("batches", "unread_batches", "unread_ids")),
        )


def list_catalog(objects: Objects) -> list[Entry]:
    return objects.list("catalog")


def newest_version(entries: list[Entry]) -> Version | None:
    versions = ((Version.of_key(entry.key), entry.key) for entry in entries)
    return max((version for version, key in versions if version and key == version.key), default=None)


def load(objects: Objects, entries: list[Entry]) -> Snapshot:
    """The newest snapshot of a listing, once each of its files is seen there at its size."""
    version = newest_version(entries)
    if version is None:
        return Snapshot.blank(entries)
    snapshot, sizes = Snapshot.read(objects, version), {entry.key: entry.size for entry in entries}
    for file in snapshot.files:
        if sizes.get(file.key) != file.size:
            fault = "has the wrong size" if file.key in sizes else "is missing"
            raise DamageError(f"object {file.key} {fault}", file.key)
    return snapshot


def has_changed(objects: Objects, entries: list[Entry]) -> bool:
    """Whether what looked like damage can be another job's merge, which deletes files or hides from a listing."""
    now = list_catalog(objects)
    version = newest_version(now)
    if version != newest_version(entries):
        return True
    return any(Version.of_key(entry.key) == version for entry in set(now) - set(entries) if version)


def publish(objects: Objects, snapshot: Snapshot, *, thorough: bool = False) -> bool:
    """Tell whether `snapshot` became the catalog, and if so `sweep`."""
    if not objects.claim(snapshot.version.key, snapshot.to_bytes()):
        return False
    entries = list_catalog(objects)
    if newest_version(entries) != snapshot.version:  # its key may have been free only because it was swept
        return False
    sweep(objects, entries, snapshot, thorough=thorough)
    return True


def sweep(objects: Objects, entries: list[Entry], newest: Snapshot, *, thorough: bool = False) -> None:
    """Delete what neither this snapshot nor a later one can need.

    `thorough` also deletes cut-off writes and unfinished builds, whose jobs start again if they still live.
    """
    needed = {newest.version.key, *(file.key for file in newest.files)}
    for entry in entries:
        version = Version.of_key(entry.key)
        is_past = version is not None and version <= newest.version
        is_stray = entry.is_partial or (version is not None and version.build > newest.version.build)
        if entry.key not in needed and (is_past or (thorough and is_stray)):
            objects.delete([entry.key])
