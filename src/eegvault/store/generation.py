"""Finding a generation, by its commit or by its URL, and checking that its manifest belongs there."""

import re
from dataclasses import dataclass
from typing import Self

from eegvault.errors import ArgumentError, DamageError
from eegvault.formats.description import Description, Patient, Timeline
from eegvault.formats.registry import has_companions, patient_of
from eegvault.store.attempts import Attempt
from eegvault.store.commits import Commit, Head, current_commit, list_heads, read_commit
from eegvault.store.details import Details
from eegvault.store.folder import Folder
from eegvault.store.identity import MARKER, objects_at
from eegvault.store.manifest import MANIFEST, REVISIONS, Manifest
from eegvault.store.sealed import sha256
from eegvault.store.storage.location import Location
from eegvault.store.storage.objects import Objects

_URL = re.compile(r"(.+)/recordings/[0-9a-f]{3}/([0-9a-f]{32})/(\d+-\w+)")


@dataclass(frozen=True)
class Generation:
    objects: Objects
    path: str
    manifest: Manifest
    manifest_bytes: bytes

    @classmethod
    def current(cls, objects: Objects, prefix: str) -> Self | None:
        """Of the one recording whose id starts with `prefix`, by its commits alone; None if they do not tell."""
        heads = list_heads(objects, prefix)
        return cls.of_head(objects, *heads.values()) if len(heads) == 1 else None

    @classmethod
    def of_head(cls, objects: Objects, head: Head) -> Self | None:
        """None if the recording was removed."""
        commit = read_commit(objects, head)
        return None if commit.is_removal else cls.of_commit(objects, commit)

    @classmethod
    def unless_removed(cls, objects: Objects, head: Head) -> Self:
        if found := cls.of_head(objects, head):
            return found
        raise was_removed(objects, head.id)

    @classmethod
    def of_commit(cls, objects: Objects, commit: Commit) -> Self:
        return cls.of_attempt(objects, Attempt.of(commit), commit.manifest_sha256, commit.revision)

    @classmethod
    def of_attempt(
        cls, objects: Objects, attempt: Attempt, manifest_sha256: str | None = None, revision: str | None = None
    ) -> Self:
        key = f"{attempt.folder}/{revision_key(revision, MANIFEST)}"
        data = objects.read(key)
        if manifest_sha256 not in (None, sha256(data)):
            raise DamageError(f"object {key} is altered or is another object", key)
        manifest = Manifest.from_bytes(key, data)
        if manifest.id != attempt.id:
            raise DamageError(f"object {key} is the manifest of another recording", key)
        return cls(objects, attempt.folder, manifest, data)

    @classmethod
    def at(cls, url: Location) -> Self:
        """The generation whose Zarr group is at `url`: in a vault, or copied out of one."""
        if match := _URL.fullmatch(url.url):
            return cls._in_vault(objects_at(Location(match[1], url.options)), Attempt(match[2], match[3]))
        parent, _, group = url.url.rpartition("/")
        if _URL.fullmatch(parent):
            raise ArgumentError(f"{url} lies inside a recording: open the recording's own URL with group={group!r}")
        objects = objects_at(url)
        data = objects.read_if_present(MANIFEST)
        if data is None:
            is_vault = objects.read_if_present(MARKER) is not None
            advice = "it is a vault, so name one with recording=ID" if is_vault else "`eegvault ls` shows their URLs"
            raise ArgumentError(f"there is no recording at {url}: {advice}")
        found = cls(objects, "", Manifest.from_bytes(MANIFEST, data), data)
        listed = objects.list(REVISIONS) if has_companions(found.manifest.format) else []
        if revised := [entry.key for entry in listed if entry.key.endswith(MANIFEST)]:
            key = max(revised, key=lambda key: Attempt("", key.split("/")[1]).generation)
            return cls(objects, "", Manifest.from_bytes(key, data := objects.read(key)), data)
        return found

    @classmethod
    def _in_vault(cls, objects: Objects, attempt: Attempt) -> Self:
        """Where companions may have given it a new description since, that one counts."""
        try:
            found = cls.of_attempt(objects, attempt)
        except DamageError:
            commit = _live_commit(objects, attempt.id)
            if commit and (commit.revision or (commit.described and commit.attempt != attempt.name)):
                return cls.of_commit(objects, commit)
            raise
        commit = _live_commit(objects, attempt.id) if has_companions(found.manifest.format) else None
        is_other = commit and (commit.revision or commit.attempt != attempt.name)
        return cls.of_commit(objects, commit) if commit and is_other else found

    @property
    def url(self) -> str:
        return str(self.objects.root / self.path)

    @property
    def stored_bytes(self) -> int:
        return len(self.manifest_bytes) + sum(stored.size for stored in self.manifest.objects)

    @property
    def folder(self) -> Folder:
        return Folder(self.objects, self.path, self.manifest.layout, self.manifest.codecs)

    @property
    def details(self) -> Details:
        """Read once. Python 3.11's `cached_property` has one lock for all instances, so their reads would queue."""
        cache: dict[str, Details] = vars(self)
        if "_details" not in cache:
            stored = self.manifest.details
            cache["_details"] = Details.from_bytes(self.folder.key(stored.key), self.folder.read(stored))
        return cache["_details"]

    @property
    def patient(self) -> Patient:
        return patient_of(self.manifest.format, self.details.patient, self.manifest.start)

    @property
    def timeline(self) -> Timeline:
        return Timeline(self.manifest.start, self.details.annotations, self.manifest.segments, ())

    @property
    def description(self) -> Description:
        """The source as it was read when it was archived."""
        manifest, details, layout = self.manifest, self.details, self.manifest.layout
        groups = {group.name: group for group in layout.groups}
        return Description(
            format=manifest.format,
            parser_version=manifest.parser_version,
            size=layout.size,
            patient=details.patient,
            recording=details.recording,
            records=layout.as_records(manifest.record_duration),
            signals=tuple(signal.described(groups[signal.group]) for signal in manifest.signals),
            warnings=details.warnings,
            read_timeline=lambda leftovers: self.timeline,
        )


def revision_key(revision: str | None, name: str) -> str:
    """Of a manifest or its details, within the attempt."""
    return f"{REVISIONS}/{revision}/{name}" if revision else name


def was_removed(objects: Objects, id: str) -> ArgumentError:
    return ArgumentError(f"recording {id} was removed from {objects.root}")


def _live_commit(objects: Objects, id: str) -> Commit | None:
    if (commit := current_commit(objects, id)) and commit.is_removal:
        raise was_removed(objects, id) from None
    return commit
