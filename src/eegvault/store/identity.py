"""What makes a place a vault: the marker with its UUID. Opening, creating and migrating one."""

import time
import uuid
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Self

from eegvault.errors import ArgumentError, DamageError, StoreError
from eegvault.store.sealed import FORMAT_VERSION, seal, unseal
from eegvault.store.storage.local_objects import LocalObjects
from eegvault.store.storage.location import Location
from eegvault.store.storage.objects import PARTIAL_SUFFIX, Objects
from eegvault.store.storage.remote_objects import RemoteObjects

MARKER = "eegvault.json"
SPARE_MARKER = "eegvault.spare.json"
_HARMLESS = {"lost+found", ".DS_Store", ".snapshot", ".zfs"}
_TRUSTED_SECONDS = 60
_IN_SHARD_KEYS = "/digital/c/"

_answered: dict[str, float] = {}


def objects_at(location: Location) -> Objects:
    return LocalObjects(location) if location.is_local else RemoteObjects(location)


@dataclass(frozen=True)
class Store:
    """An opened vault. It can be sent to workers, which `check` it before they use it."""

    objects: Objects
    uuid: str
    lossy: bool
    version: int = FORMAT_VERSION
    migrated: bool = False

    @classmethod
    def open(cls, location: Location) -> Self:
        if store := cls._find(location, advice="check the path, and the order of the arguments"):
            return store
        raise ArgumentError(f"there is no vault at {location}; `eegvault init` makes one")

    @classmethod
    def find(cls, location: Location) -> Self | None:
        """The vault at `location`, or None if that place is empty."""
        return cls._find(location, advice="name a vault last, or an empty place for a new one")

    @classmethod
    def _find(cls, location: Location, advice: str) -> Self | None:
        objects = objects_at(location)
        marker = objects.read_if_present(MARKER)
        if marker is None:
            if location.is_local and Path(location.url).is_file():
                raise ArgumentError(f"{location} is a file, not a vault; {advice}")
            names = {name for name in objects.top_names() - _HARMLESS if not name.endswith(PARTIAL_SUFFIX)}
            if not names:
                return None
            if not names & {MARKER, SPARE_MARKER}:
                raise ArgumentError(f"{location} holds something other than a vault; {advice}")
            marker = objects.read_if_present(MARKER) or b""  # another job may have made it just now
        try:
            content = unseal(MARKER, marker, having="uuid")
        except DamageError:
            mend = f"{location / MARKER} is missing or damaged; copy {SPARE_MARKER} over it"
            raise DamageError(mend, MARKER) from None
        store = cls(objects, content["uuid"], content["lossy"], migrated=content.get("migrated", False))
        store = replace(store, version=1) if marker == replace(store, version=1)._marker else store
        _answered[store._address] = time.monotonic()
        return store

    @classmethod
    def create(cls, location: Location, *, lossy: bool) -> Self:
        """Make a vault in an empty place. Of two jobs that do so at once, both get the winner's."""
        fresh = cls(objects_at(location), str(uuid.uuid4()), lossy)
        fresh.objects.create(MARKER, fresh._marker)
        store = cls.open(location)
        store.check_writable()
        return store

    @property
    def location(self) -> Location:
        return self.objects.root

    @property
    def has_format_1_log(self) -> bool:
        return self.version == 1 or self.migrated

    def tagging(self, tags: Mapping[str, str]) -> Self:
        """The same vault, but the shards that are written to it get these tags."""
        return replace(self, objects=self.objects.with_tags(tags, _IN_SHARD_KEYS)) if tags else self

    def check(self) -> None:
        """Raise unless this machine sees the same vault: a path can be another disk here, or an unmounted one.

        A bucket cannot be unmounted, so its answer is good for a while.
        """
        if not self.location.is_local and time.monotonic() - _answered.get(self._address, -1e9) < _TRUSTED_SECONDS:
            return
        try:
            found = self.objects.read_if_present(MARKER)
        except DamageError:
            found = None
        if found not in (self._marker, self._after_migration._marker):
            raise StoreError(f"the vault is not at {self.location} on this machine; mount it at the same path on all")
        _answered[self._address] = time.monotonic()

    def check_writable(self) -> None:
        """Prove that writes are allowed and that a second write to one key is refused."""
        if self.objects.create(SPARE_MARKER, self._marker) and self.objects.create(SPARE_MARKER, self._marker):
            raise StoreError(
                f"the store at {self.location} ignores conditional writes (If-None-Match), "
                "so two jobs could overwrite each other; use a store that honours them"
            )

    def migrate(self) -> Self:
        """Lock release 1 out. The spare goes first, so that copying it over the marker cannot undo this."""
        new = self._after_migration
        self.check()
        try:
            self.objects.replace(SPARE_MARKER, new._marker)
            self.objects.replace(MARKER, new._marker)
        except StoreError as error:
            with suppress(StoreError):
                if self.objects.read_if_present(MARKER) == new._marker:
                    return new
                self.objects.replace(SPARE_MARKER, self._marker)
            raise StoreError(
                f"the vault has format 1, and its markers cannot be replaced ({error}). It can still be read; "
                "to write, run `eegvault replicate` into a new vault and go on there"
            ) from error
        return new

    def spare_damage(self) -> DamageError | None:
        try:
            if self.objects.read(SPARE_MARKER) in (self._marker, self._after_migration._marker):
                return None
        except DamageError as error:
            return error
        return DamageError(f"object {SPARE_MARKER} is not the same as {MARKER}", SPARE_MARKER)

    def mend_spare(self) -> None:
        self.check()
        self.objects.replace(SPARE_MARKER, self.objects.read(MARKER))

    @property
    def _after_migration(self) -> Self:
        return replace(self, version=FORMAT_VERSION, migrated=True) if self.version == 1 else self

    @property
    def _address(self) -> str:
        return repr((self.uuid, self.location.url, self.location.options))

    @property
    def _marker(self) -> bytes:
        content = {"format": "eegvault", "uuid": self.uuid, "lossy": self.lossy}
        return seal(MARKER, content | ({"migrated": True} if self.migrated else {}), self.version)
