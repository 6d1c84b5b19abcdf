"""What makes a place a vault: the marker with its UUID. Opening and creating one."""

import uuid
from dataclasses import dataclass
from pathlib import Path
from typing import Self

from eegvault.errors import ArgumentError, DamageError, StoreError
from eegvault.store.sealed import seal, sha256, unseal
from eegvault.store.storage.local_objects import LocalObjects
from eegvault.store.storage.location import Location
from eegvault.store.storage.objects import PARTIAL_SUFFIX, Objects
from eegvault.store.storage.remote_objects import RemoteObjects

MARKER = "eegvault.json"
SPARE_MARKER = "eegvault.spare.json"
_HARMLESS = {"lost+found", ".DS_Store", ".snapshot", ".zfs"}


def objects_at(location: Location) -> Objects:
    return LocalObjects(location) if location.is_local else RemoteObjects(location)


@dataclass(frozen=True)
class Store:
    """An opened vault. It can be sent to workers, which `check` it before they use it."""

    objects: Objects
    uuid: str
    lossy: bool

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
        return cls(objects, content["uuid"], content["lossy"])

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

    def check(self) -> None:
        """Raise unless this machine sees the same vault: a path can be another disk here, or an unmounted one."""
        try:
            same = self.objects.read_if_present(MARKER) == self._marker
        except DamageError:
            same = False
        if not same:
            raise StoreError(f"the vault is not at {self.location} on this machine; mount it at the same path on all")

    def check_writable(self) -> None:
        """Prove that writes are allowed and that a second write to one key is refused."""
        self.objects.create(SPARE_MARKER, self._marker)
        if self.objects.create(SPARE_MARKER, self._marker):
            raise StoreError(
                f"the store at {self.location} ignores conditional writes (If-None-Match), "
                "so two jobs could overwrite each other; use a store that honours them"
            )

    def source_key(self, path: str) -> str:
        """A name for a source that is safe in logs. The UUID keeps outsiders from trying out likely paths."""
        return sha256(f"{self.uuid}{path}".encode(errors="surrogatepass"))[:16]

    @property
    def _marker(self) -> bytes:
        return seal(MARKER, {"format": "eegvault", "uuid": self.uuid, "lossy": self.lossy})
