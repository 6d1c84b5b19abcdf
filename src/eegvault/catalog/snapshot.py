"""A snapshot: the one object that says which files make up the catalog, and which step of the history they show.

The highest number is the catalog. Of two jobs that write the same number one wins, and the other starts again. A file
is named after the number that it was written for, so any job can tell which files no snapshot will need again.
"""

import re
from dataclasses import asdict, dataclass, field
from typing import Any, Self

from eegvault.catalog.files import File
from eegvault.errors import DamageError, VaultError
from eegvault.store.identity import Store
from eegvault.store.sealed import seal, unseal
from eegvault.store.sequence import Sequence
from eegvault.store.storage.objects import Objects

CATALOG_FORMAT = 2
FOLDER = "catalog/snapshots"

_FORMAT_1_KEY = re.compile(r"catalog/snapshots/(\d+)\.(\d+)\.json\.gz")


@dataclass(frozen=True)
class Snapshot:
    """`digests` tell, by table, whether the history has changed what it is made of.

    `unread` recordings were damaged when their turn came. `gap` is the key of some part of the history that was.
    """

    number: int = 0
    step: int = 0
    step_uid: str | None = None
    files: tuple[File, ...] = ()
    digests: dict[str, str] = field(default_factory=dict)
    unread: tuple[str, ...] = ()
    gap: str | None = None

    @property
    def key(self) -> str:
        return f"{FOLDER}/{Sequence.name(self.number)}"

    def to_bytes(self) -> bytes:
        return seal(self.key, {"catalog_format": CATALOG_FORMAT, **asdict(self)})

    @classmethod
    def read(cls, objects: Objects, number: int) -> Self:
        if not number:
            return cls()
        content = _unseal(objects, key := cls(number).key)
        if content.get("number") != number:
            raise DamageError(f"object {key} is another object", key)
        content.update(files=_files(content), unread=tuple(content["unread"]))
        return cls(**content)

    @classmethod
    def in_vault(cls, store: Store, number: int) -> Self:
        """Before the first one, a vault of format 1 has the tables that release 1 left."""
        is_old = store.has_format_1_log and not number
        return cls._of_format_1(store.objects) if is_old else cls.read(store.objects, number)

    @classmethod
    def _of_format_1(cls, objects: Objects) -> Self:
        """Its tables of recordings, which spare reading each. The rest comes from the history."""
        matches = filter(None, (_FORMAT_1_KEY.fullmatch(entry.key) for entry in objects.list(FOLDER)))
        newest = max(matches, key=lambda match: (int(match[1]), int(match[2])), default=None)
        content = _unseal(objects, newest[0]) if newest else {"files": [], "unread_ids": []}
        files = tuple(file for file in _files(content) if file.table in ("recordings", "channels", "annotations"))
        return cls(files=files, unread=tuple(content["unread_ids"]))


def newest_number(objects: Objects) -> int:
    return Sequence(objects, FOLDER).newest()[0]


def _unseal(objects: Objects, key: str) -> dict[str, Any]:
    content = unseal(key, objects.read(key), having="catalog_format")
    if (found := content.pop("catalog_format")) > CATALOG_FORMAT:
        raise VaultError(
            f"the catalog has format version {found}, and this release reads {CATALOG_FORMAT}: upgrade eegvault"
        )
    return content


def _files(content: dict[str, Any]) -> tuple[File, ...]:
    return tuple(File(**file) for file in content["files"])
