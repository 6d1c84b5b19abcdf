"""The manifest: all that is needed to read, check and restore one generation of a recording."""

import math
from collections.abc import Iterable
from dataclasses import InitVar, asdict, dataclass, field, fields, replace
from datetime import datetime
from functools import cached_property
from typing import Any, Self

import xxhash

from eegvault.errors import DamageError
from eegvault.formats.channels import is_trigger
from eegvault.formats.description import Segment, SignalDescription
from eegvault.formats.kinds import Identity, identify
from eegvault.formats.layout import Group, Layout, cut
from eegvault.store.details import DETAILS
from eegvault.store.sealed import seal, sha256, unseal

MANIFEST = "manifest.json.gz"
OTHER = "other"
REVISIONS = "revisions"


def quick_digest(data: Any) -> str:
    """For parts and chunks, which are hashed at every read. SHA-256 would cost as much as decoding them."""
    return xxhash.xxh3_128_hexdigest(data)


@dataclass(frozen=True, slots=True)
class StoredObject:
    """`key` is relative to the recording's group."""

    key: str
    size: int
    sha256: str

    @classmethod
    def of(cls, key: str, data: bytes) -> Self:
        return cls(key, len(data), sha256(data))

    def check(self, data: bytes, full_key: str) -> bytes:
        if len(data) != self.size:
            raise DamageError(f"object {full_key} has {len(data)} bytes instead of {self.size}", full_key)
        if sha256(data) != self.sha256:
            raise DamageError(f"object {full_key} is altered or is another object", full_key)
        return data


@dataclass(frozen=True, slots=True)
class StoredShard:
    """The chunks lie end to end, by time and then by channel. Their digests tie each to its place."""

    object: StoredObject
    chunk_sizes: tuple[int, ...]
    chunk_digests: tuple[str, ...]


@dataclass(frozen=True, slots=True)
class StoredPart:
    """`digest` is that of the part's bytes in the source."""

    index: int
    digest: str
    shards: dict[str, StoredShard]
    leftover: StoredObject | None

    @property
    def objects(self) -> list[StoredObject]:
        return [*(shard.object for shard in self.shards.values()), *filter(None, [self.leftover])]


@dataclass(frozen=True)
class SignalInfo:
    """A data signal: row `row` of the group `group`. `channel` is its label made unique.

    `labels` are those of its whole recording. Like `kind` and `electrode`, which depend on them, they are not stored.
    """

    group: str
    row: int
    channel: str
    label: str
    unit: str
    transducer: str
    prefilter: str
    physical_min: float | None
    physical_max: float | None
    digital_min: float | None
    digital_max: float | None
    gain: float
    offset: float
    invalid: int | None = None
    labels: InitVar[frozenset[str]] = frozenset()

    def __post_init__(self, labels: frozenset[str]) -> None:
        vars(self)["labels"] = labels

    @classmethod
    def together(cls, signals: Iterable[Self]) -> tuple[Self, ...]:
        """The signals of one recording, each knowing the others' labels."""
        signals = tuple(signals)
        labels = frozenset(signal.label for signal in signals)
        return tuple(replace(signal, labels=labels) for signal in signals)

    @classmethod
    def of(cls, signal: SignalDescription, group: str, row: int, channel: str) -> Self:
        return cls(group, row, channel, *(getattr(signal, shared) for shared in _SIGNAL_FIELDS[3:]))

    @property
    def is_trigger(self) -> bool:
        return is_trigger(self.label, self.unit)

    @property
    def kind(self) -> str:
        """One of eeg, ecg, eog, emg, resp, spo2, stim and misc."""
        return self._identity.kind

    @property
    def electrode(self) -> str | None:
        """The 10-05 name; None for a bipolar or unknown label."""
        return self._identity.electrode

    @cached_property
    def _identity(self) -> Identity:
        return identify(self.label, self.unit, vars(self)["labels"])

    def described(self, group: Group) -> SignalDescription:
        return SignalDescription(
            group.signals[self.row], group.rate, *(getattr(self, name) for name in _SIGNAL_FIELDS[3:])
        )


_SIGNAL_FIELDS = [field.name for field in fields(SignalInfo)]


@dataclass(frozen=True)
class Manifest:
    """`format` is "EDF+C" and the like, or "other" for a file that is not read as a recording.

    `described` stands for the companions by which it was read. `former` are the earlier versions of those objects
    of `metadata` that a revision replaces.
    """

    id: str
    sha256: str
    parser_version: int
    layout: Layout
    parts: tuple[StoredPart, ...]
    metadata: tuple[StoredObject, ...] = ()
    format: str = OTHER
    lossy: bool = False
    codecs: dict[str, dict[str, Any]] = field(default_factory=dict)
    start: datetime | None = None
    record_duration: float = 0.0
    signals: tuple[SignalInfo, ...] = ()
    segments: tuple[Segment, ...] = ()
    described: str = ""
    former: tuple[StoredObject, ...] = ()

    @property
    def objects(self) -> list[StoredObject]:
        """Every object of the generation but the manifest itself."""
        return [*self.metadata, *(stored for part in self.parts for stored in part.objects)]

    @property
    def groups(self) -> tuple[Group, ...]:
        """Those that can be read: samples that no header describes any more only serve to restore."""
        return self.layout.groups if self.signals else ()

    @property
    def details(self) -> StoredObject:
        return next(stored for stored in self.metadata if stored.key.endswith(DETAILS))

    @property
    def is_revision(self) -> bool:
        return self.details.key != DETAILS

    def to_bytes(self) -> bytes:
        content = vars(self) | {
            "layout": self.layout.to_json(),
            "start": self.start and self.start.isoformat(),
            "signals": [{name: _without_nan(getattr(s, name)) for name in _SIGNAL_FIELDS} for s in self.signals],
            "segments": [asdict(segment) for segment in self.segments],
            "parts": [asdict(part) for part in self.parts],
            "metadata": [{"key": s.key, "size": s.size, "sha256": s.sha256} for s in self.metadata],
            "former": [asdict(stored) for stored in self.former],
        }
        return seal(MANIFEST, content)

    @classmethod
    def from_bytes(cls, key: str, data: bytes) -> Self:
        content = unseal(key, data, having="layout")
        content["layout"] = Layout.from_json(content["layout"])
        content["start"] = content["start"] and datetime.fromisoformat(content["start"])
        content["signals"] = SignalInfo.together(map(_signal, content["signals"]))
        content["segments"] = tuple(Segment(**segment) for segment in content["segments"])
        content["parts"] = tuple(map(_part, content["parts"]))
        for name in ("metadata", "former"):
            content[name] = tuple(StoredObject(**stored) for stored in content.get(name, ()))
        return cls(**content)


def has_old_chunks(manifest: Manifest) -> bool:
    """Whether this release would cut the samples differently, as it does most that release 1 stored."""
    return bool(manifest.layout.groups) and cut(manifest.layout) != manifest.layout


def _without_nan(value: Any) -> Any:
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _signal(stored: dict[str, Any]) -> SignalInfo:
    stored |= {name: math.nan for name in ("gain", "offset") if stored[name] is None}
    return SignalInfo(**stored)


def _part(stored: dict[str, Any]) -> StoredPart:
    shards = {
        group: StoredShard(StoredObject(**s["object"]), tuple(s["chunk_sizes"]), tuple(s["chunk_digests"]))
        for group, s in stored["shards"].items()
    }
    return StoredPart(
        stored["index"], stored["digest"], shards, stored["leftover"] and StoredObject(**stored["leftover"])
    )
