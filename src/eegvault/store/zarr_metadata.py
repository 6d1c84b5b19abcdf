"""The objects that make a generation a plain Zarr v3 group: metadata, labels, gains and offsets."""

import json
from collections.abc import Sequence
from typing import Any

import numpy as np
from numcodecs import VLenUTF8

from eegvault.formats.layout import Group
from eegvault.store.manifest import OTHER, Manifest, SignalInfo

Node = dict[str, Any]

_LITTLE_ENDIAN = {"name": "bytes", "configuration": {"endian": "little"}}


def zarr_objects(manifest: Manifest) -> dict[str, bytes]:
    """By key. The root consolidates all nodes, so that readers list nothing."""
    if manifest.format == OTHER:
        return {}
    nodes: dict[str, Node] = {}
    objects = {}
    for group in manifest.layout.groups:
        signals = [signal for signal in manifest.signals if signal.group == group.name]
        nodes |= _group_nodes(manifest, group, signals)
        labels = np.array([signal.channel for signal in signals], object)
        objects[f"{group.name}/channel/c/0"] = bytes(VLenUTF8().encode(labels))
        objects[f"{group.name}/gain/c/0"] = np.array([s.gain for s in signals], "<f8").tobytes()
        objects[f"{group.name}/offset/c/0"] = np.array([s.offset for s in signals], "<f8").tobytes()
    start = manifest.start and manifest.start.isoformat()
    root = _group({"id": manifest.id, "format": manifest.format, "start": start, "lossy": manifest.lossy})
    objects["zarr.json"] = _json(_consolidated(root, nodes, ""))
    for path, node in nodes.items():
        is_group = node["node_type"] == "group"
        objects[f"{path}/zarr.json"] = _json(_consolidated(node, nodes, f"{path}/") if is_group else node)
    return objects


def _group_nodes(manifest: Manifest, group: Group, signals: Sequence[SignalInfo]) -> dict[str, Node]:
    attributes: Node = {
        "rate": group.rate,
        "units": [signal.unit for signal in signals],
        "segment_starts": [segment.start for segment in manifest.segments],
        "segment_samples": [segment.records * group.samples_per_record for segment in manifest.segments],
    }
    if any(signal.invalid is not None for signal in signals):
        attributes["invalid"] = [signal.invalid for signal in signals]
    count = [len(signals)]
    calibration = _array(count, count, "float64", "NaN", _LITTLE_ENDIAN)
    return {
        group.name: _group(attributes),
        f"{group.name}/digital": _digital(manifest, group),
        f"{group.name}/channel": _array(count, count, "string", "", {"name": "vlen-utf8"}),
        f"{group.name}/gain": calibration,
        f"{group.name}/offset": calibration,
    }


def _digital(manifest: Manifest, group: Group) -> Node:
    options = dict(manifest.codecs[group.name])
    sharding = {
        "chunk_shape": group.chunk_shape,
        "codecs": [{"name": options.pop("id"), "configuration": options}],
        "index_codecs": [_LITTLE_ENDIAN, {"name": "crc32c"}],
        "index_location": "end",
    }
    shape, dtype = [len(group.signals), group.length], np.dtype(manifest.layout.dtype).name
    return _array(shape, group.shard_shape, dtype, 0, {"name": "sharding_indexed", "configuration": sharding})


def _array(shape: Sequence[int], chunks: Sequence[int], dtype: str, fill: Any, codec: Node) -> Node:
    """Without most fields that have their default, since each node is stored three times."""
    return {
        "zarr_format": 3,
        "node_type": "array",
        "shape": shape,
        "data_type": dtype,
        "chunk_grid": {"name": "regular", "configuration": {"chunk_shape": chunks}},
        "chunk_key_encoding": {"name": "default"},
        "fill_value": fill,
        "codecs": [codec],
        "dimension_names": ["channel", "time"][: len(shape)],
    }


def _group(attributes: dict[str, Any]) -> Node:
    return {"zarr_format": 3, "node_type": "group", "attributes": attributes}


def _consolidated(group: Node, nodes: dict[str, Node], prefix: str) -> Node:
    below = {path.removeprefix(prefix): node for path, node in nodes.items() if path.startswith(prefix)}
    return group | {"consolidated_metadata": {"kind": "inline", "must_understand": False, "metadata": below}}


def _json(node: Node) -> bytes:
    return json.dumps(node, separators=(",", ":"), allow_nan=False).encode()
