"""Step two: store one part, read it back, and prove that it gives the source's bytes."""

from dataclasses import dataclass

from eegvault.catalog.statistics import Sums, measure
from eegvault.codecs.base import SampleCodec, Samples
from eegvault.codecs.mclp import Mclp
from eegvault.errors import DamageError, StoreError
from eegvault.formats.description import Description
from eegvault.formats.layout import Group
from eegvault.formats.parts import Part, join, parts, split
from eegvault.pipeline.sources.source import SourceChangedError
from eegvault.pipeline.steps.building.scan import Opener
from eegvault.pipeline.steps.loss import Loss
from eegvault.store import shards
from eegvault.store.folder import LEFTOVER_CODEC, Folder, leftover_key
from eegvault.store.identity import Store
from eegvault.store.manifest import StoredObject, StoredPart, StoredShard, quick_digest


@dataclass(frozen=True)
class Packed:
    part: StoredPart
    source_bytes: int
    sums: dict[str, Sums]
    losses: dict[str, Loss]

    @property
    def stored_bytes(self) -> int:
        return sum(stored.size for stored in self.part.objects)


def pack(
    store: Store, opener: Opener, description: Description | None, folder: Folder, index: int, digest: str
) -> Packed:
    store.check()
    part = parts(folder.layout)[index]
    arrays, leftover = _read_part(opener, folder, part, digest)
    stored, proved, sums, losses = {}, {}, {}, {}
    try:
        for group in folder.layout.groups:
            if description is None or part.shard is None or (samples := arrays.pop(group.name, None)) is None:
                continue
            stored[group.name], decoded = _store_shard(folder, group, part.shard, samples)
            sums[group.name] = _measure(description, group, part.shard, samples)
            if store.lossy:
                losses[group.name] = Loss.between(samples, decoded)
            proved[group.name] = _within_error(folder.codec(group), group, samples, decoded)
        stored_leftover, leftover = _store_leftover(folder, index, leftover)
    except DamageError as error:
        raise StoreError(f"the proof failed: {error}") from error
    if quick_digest(join(folder.layout, part, proved, leftover)) != digest:
        raise StoreError(f"the proof failed: part {index} in {folder.path} does not decode to the source's bytes")
    return Packed(StoredPart(index, digest, stored, stored_leftover), part.size, sums, losses)


def _read_part(opener: Opener, folder: Folder, part: Part, digest: str) -> tuple[dict[str, Samples], bytes]:
    with opener() as reader:
        data = reader.read_ranges(part.ranges)
    if quick_digest(data) != digest:
        raise SourceChangedError
    return split(folder.layout, part, data)


def _store_shard(folder: Folder, group: Group, shard: int, samples: Samples) -> tuple[StoredShard, Samples]:
    """If an earlier run of this task wrote the shard, that one stays and is the one to be proved."""
    relative, codec = shards.shard_key(group, shard), folder.codec(group)
    key = folder.key(relative)
    folder.objects.create(key, shards.encode_shard(group, codec, samples))
    data = folder.objects.read(key)
    stored = shards.describe_shard(group, relative, data)
    streams = shards.split_streams(data, stored.chunk_sizes)
    decoded = folder.decode(group, shard, streams)
    if isinstance(codec, Mclp):  # a fault that the vector encoder and decoder share would pass the proof
        stream = streams[shard % len(streams)]
        if codec.decode_portable(stream).tobytes() != codec.decode(stream).tobytes():
            raise DamageError(f"object {key} decodes differently on the portable path", key)
    return stored, decoded


def _within_error(codec: SampleCodec, group: Group, samples: Samples, decoded: Samples) -> Samples:
    """The samples to rebuild the source from: the decoded ones, or the source's once a lossy codec kept its word."""
    if not codec.lossy:
        return decoded
    chunks = zip(shards.padded_chunks(group, samples), shards.padded_chunks(group, decoded), strict=True)
    if not all(codec.keeps_stated_error(*pair) for pair in chunks):
        raise DamageError(f"group {group.name} is further from the source than the codec states")
    return samples


def _store_leftover(folder: Folder, index: int, leftover: bytes) -> tuple[StoredObject | None, bytes]:
    if not leftover:
        return None, b""
    key = folder.key(leftover_key(index))
    folder.objects.create(key, bytes(LEFTOVER_CODEC.encode(leftover)))
    data = folder.objects.read(key)
    try:
        restored = bytes(LEFTOVER_CODEC.decode(data))
    except (RuntimeError, ValueError):
        restored = b""
    if restored != leftover:
        raise DamageError(f"object {key} does not read back as it was written", key)
    return StoredObject.of(leftover_key(index), data), restored


def _measure(description: Description, group: Group, shard: int, samples: Samples) -> Sums:
    signals = description.in_slots(group.signals)
    limits, invalid = [(s.digital_min, s.digital_max) for s in signals], [s.invalid for s in signals]
    return measure(samples, start=shard * group.shard_shape[1], rate=group.rate, limits=limits, invalid=invalid)
