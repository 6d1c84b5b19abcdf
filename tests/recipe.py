"""Rebuilds a source as docs/format.md says, with nothing of eegvault but the NumPy decoder."""

import gzip
import io
import json

import numpy as np
from numcodecs import Zstd

from eegvault.codecs.mclp import reference


def rebuild(path):
    """The source of the manifest at `path`."""
    folder, manifest = path.parent, json.loads(gzip.decompress(path.read_bytes()))["content"]
    layout, width = manifest["layout"], manifest["layout"]["sample_bytes"]
    encoding, breaks = layout.get("encoding", f"int{8 * width}"), dict(layout.get("breaks", ()))
    packed = [(folder / part["leftover"]["key"]).read_bytes() for part in manifest["parts"] if part["leftover"]]
    leftover, rows = io.BytesIO(b"".join(Zstd().decode(data) for data in packed)), {}
    for group in layout["groups"] if layout["records"] else ():
        rows |= zip(group["signals"], decode_group(folder, manifest, group), strict=False)
    head, body, records = leftover.read(layout["data_offset"]), [], layout["records"]
    counts = [records] * len(rows) if layout.get("planar") else layout["samples_per_record"]
    for record in range(1 if layout.get("planar") else records):
        body.append(leftover.read(breaks.get(record, 0)))
        for signal, count in enumerate(counts):
            own = rows[signal][record * count : (record + 1) * count] if signal in rows else None
            body.append(leftover.read(count * width) if own is None else encode(own, encoding))
    samples = b"".join(body)
    return (
        head + (in_pairs(np.frombuffer(samples, "<i2"), leftover) if encoding == "212" else samples) + leftover.read()
    )


def encode(samples, encoding):
    """Those of 212 are paired later."""
    plain = {"float32": "<f4", "int16-big": ">i2", "212": "<i2"}
    if encoding in plain:
        return samples.astype(plain[encoding]).tobytes()
    bits = int(encoding.removeprefix("int").removeprefix("offset"))
    values = samples.astype("<i8") + (1 << bits - 1 if encoding.startswith("offset") else 0)
    return values.view(np.uint8).reshape(-1, 8)[:, : bits // 8].tobytes()


def in_pairs(samples, leftover):
    a, b = np.append(samples, [0] * (len(samples) % 2)).astype(int).reshape(-1, 2).T
    data = np.column_stack([a % 256, (a >> 8) % 16 + (b >> 8) % 16 * 16, b % 256]).astype(np.uint8).tobytes()
    return data[:-2] + bytes([data[-2] + leftover.read(1)[0]]) if len(samples) % 2 else data


def decode_group(folder, manifest, group):
    chunks = []
    for shard in filter(None, (part["shards"].get(group["name"]) for part in manifest["parts"])):
        data, ends = (folder / shard["object"]["key"]).read_bytes(), np.cumsum(shard["chunk_sizes"])
        chunks += [
            reference.decode(data[end - size : end]) for end, size in zip(ends, shard["chunk_sizes"], strict=True)
        ]
    blocks = group["shard_shape"][0] // group["chunk_shape"][0]
    return np.hstack([np.vstack(chunks[first : first + blocks]) for first in range(0, len(chunks), blocks)])
