"""Samples to Zarr v3 shards and back.

Written here and not through zarr-python, since a shard must be created only once, be proved before
it counts, and be read by the manifest's digests. Tests hold the result to zarr-python.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from itertools import accumulate, pairwise
from typing import Any

import google_crc32c
import numpy as np

from eegvault.codecs.base import SampleCodec, Samples
from eegvault.errors import DamageError
from eegvault.formats.layout import Group
from eegvault.store.manifest import StoredObject, StoredShard, quick_digest

_ABSENT = 2**64 - 1
_CHECKSUM_BYTES = 4

Window = tuple[slice, slice]


def shard_key(group: Group, shard: int) -> str:
    return f"{group.name}/digital/c/0/{shard}"


def shard_length(group: Group, shard: int) -> int:
    """Samples per channel in a shard, without padding."""
    return min(group.shard_shape[1], group.length - shard * group.shard_shape[1])


def chunk_windows(group: Group, length: int) -> list[Window]:
    """Where each chunk lies in a shard of `length` samples, in stored order: one moment's chunks are adjacent."""
    rows, samples = group.chunk_shape
    return [
        (slice(row, row + rows), slice(time, time + samples))
        for time in range(0, length, samples)
        for row in range(0, len(group.signals), rows)
    ]


def padded_chunks(group: Group, samples: Samples) -> Iterator[Samples]:
    for window in chunk_windows(group, samples.shape[1]):
        chunk = samples[window]
        missing = [(0, whole - size) for whole, size in zip(group.chunk_shape, chunk.shape, strict=True)]
        yield chunk if chunk.shape == group.chunk_shape else np.pad(chunk, missing)


def encode_shard(group: Group, codec: SampleCodec, samples: Samples) -> bytes:
    streams = [codec.encode(chunk) for chunk in padded_chunks(group, samples)]
    return b"".join([*streams, shard_index(group, [len(stream) for stream in streams])])


def describe_shard(group: Group, key: str, data: bytes) -> StoredShard:
    """The manifest's entry for a shard as it was read back, whichever run of a task wrote it."""
    index = data[-len(shard_index(group, [])) :]
    if len(index) == len(shard_index(group, [])):
        places = np.frombuffer(index[:-_CHECKSUM_BYTES], "<u8").reshape(*_grid(group), 2)
        sizes = [int(size) for size in places[..., 1].T.ravel() if size != _ABSENT]
        if sum(sizes) + len(index) == len(data) and shard_index(group, sizes) == index:
            digests = tuple(map(quick_digest, split_streams(data, sizes)))
            return StoredShard(StoredObject.of(key, data), tuple(sizes), digests)
    raise DamageError(f"object {key} does not read back as a shard", key)


def split_streams(data: bytes, sizes: Sequence[int]) -> list[memoryview]:
    return [memoryview(data)[start:stop] for start, stop in pairwise(accumulate(sizes, initial=0))]


def decode_chunk(group: Group, decode: Callable[[memoryview], Any], stream: memoryview, key: str) -> Samples:
    try:
        chunk: Samples = decode(stream)
    except DamageError as error:
        raise DamageError(f"object {key} holds a chunk that does not decode: {error}", key) from error
    if chunk.shape != group.chunk_shape:
        raise DamageError(f"object {key} holds a chunk of another shape", key)
    return chunk


def decode_shard(group: Group, codec: SampleCodec, streams: Sequence[memoryview], out: Samples, key: str) -> None:
    windows = chunk_windows(group, out.shape[1])
    if len(streams) != len(windows):
        raise DamageError(f"object {key} holds {len(streams)} chunks instead of {len(windows)}", key)
    for window, stream in zip(windows, streams, strict=True):
        place = out[window]
        place[:] = decode_chunk(group, codec.decode, stream, key)[: place.shape[0], : place.shape[1]]


def _grid(group: Group) -> tuple[int, int]:
    return group.shard_shape[0] // group.chunk_shape[0], group.shard_shape[1] // group.chunk_shape[1]


def shard_index(group: Group, sizes: Sequence[int]) -> bytes:
    """Offset and size of each chunk, by channel and then by time, and a CRC-32C."""
    blocks, times = _grid(group)
    places = np.full((math.prod(_grid(group)), 2), _ABSENT, "<u8")
    places[: len(sizes), 0] = [*accumulate(sizes, initial=0)][:-1]
    places[: len(sizes), 1] = sizes
    table = places.reshape(times, blocks, 2).swapaxes(0, 1).tobytes()
    checksum: int = google_crc32c.value(table)
    return table + checksum.to_bytes(_CHECKSUM_BYTES, "little")
