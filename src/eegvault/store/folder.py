"""One generation's objects, read by their digests and rebuilt into the source's bytes."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numcodecs import Zstd
from numpy.typing import NDArray

from eegvault.codecs.base import SampleCodec, Samples
from eegvault.codecs.spec import from_config
from eegvault.errors import DamageError
from eegvault.formats.layout import Group, Layout
from eegvault.formats.parts import join, parts
from eegvault.store import shards
from eegvault.store.manifest import StoredObject, StoredPart, quick_digest
from eegvault.store.parallel import parallel_map
from eegvault.store.storage.objects import Objects

_PROBE_BYTES = 1 << 14
_PROBES = 16


class _LeftoverCodec(Zstd):  # type: ignore[misc]
    """Zstandard, which spends no time on bytes that do not compress, such as video."""

    def encode(self, buf: Any) -> Any:
        step = len(buf) // _PROBES
        if step > 4 * _PROBE_BYTES:
            probe = b"".join(buf[start : start + _PROBE_BYTES] for start in range(0, len(buf), step))
            if len(super().encode(probe)) > 0.99 * len(probe):
                return Zstd(level=-(1 << 17), checksum=True).encode(buf)
        return super().encode(buf)


LEFTOVER_CODEC = _LeftoverCodec(level=3, checksum=True)


def leftover_key(part: int) -> str:
    return f"leftover/{part}.zst"


@dataclass(frozen=True)
class Folder:
    """Small enough to send with every task: unlike the manifest, it lists no parts.

    `limits` has, by group, the lowest and the highest value that a lossy codec's samples may take in each row.
    """

    objects: Objects
    path: str
    layout: Layout
    codecs: Mapping[str, Mapping[str, Any]]
    limits: Mapping[str, NDArray[np.int64]] | None = None

    def key(self, relative: str) -> str:
        return f"{self.path}/{relative}" if self.path else relative

    def codec(self, group: Group) -> SampleCodec:
        return from_config(self.codecs[group.name])

    @property
    def lossy(self) -> bool:
        return any(self.codec(group).lossy for group in self.layout.groups)

    def read(self, stored: StoredObject) -> bytes:
        key = self.key(stored.key)
        return stored.check(self.objects.read(key), key)

    def read_all(self, objects: Iterable[StoredObject]) -> list[bytes]:
        return [*parallel_map(self.read, objects)]

    def leftover(self, part: StoredPart) -> bytes:
        return bytes(LEFTOVER_CODEC.decode(self.read(part.leftover))) if part.leftover else b""

    def rebuild(self, part: StoredPart) -> NDArray[np.uint8]:
        """The part's bytes in the source. Unless the codec is lossy, they are checked against its digest."""
        place = parts(self.layout)[part.index]
        arrays = {}
        for group in self.layout.groups:
            if (shard := part.shards.get(group.name)) and place.shard is not None:
                streams = shards.split_streams(self.read(shard.object), shard.chunk_sizes)
                arrays[group.name] = self.decode(group, place.shard, streams)
        data = join(self.layout, place, arrays, self.leftover(part))
        if not self.lossy and quick_digest(data) != part.digest:
            keys = [self.key(stored.key) for stored in part.objects]
            raise DamageError(f"objects {', '.join(keys)} do not decode to the source's bytes", keys[0])
        return data

    def decode(self, group: Group, shard: int, streams: list[memoryview]) -> Samples:
        out = np.empty((len(group.signals), shards.shard_length(group, shard)), self.layout.dtype)
        codec = self.codec(group)
        shards.decode_shard(group, codec, streams, out, self.key(shards.shard_key(group, shard)))
        return self.in_range(group, 0, out) if codec.lossy else out

    def in_range(self, group: Group, first_row: int, samples: Samples) -> Samples:
        """A lossy codec works in 16 or 32 bits and can overshoot a narrower encoding, where the excess would wrap."""
        if self.limits is None:
            return np.clip(samples, *self.layout.encoding.limits, out=samples)
        limits = self.limits[group.name][first_row:][: len(samples)].astype(samples.dtype)
        real = samples[: len(limits)]
        np.clip(real, limits[:, :1], limits[:, 1:], out=real)
        return samples
