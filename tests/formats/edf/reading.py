"""Reads a whole file through the package's streaming interface, checking on the way that it joins exactly."""

import json
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from eegvault.formats.description import Description, Timeline
from eegvault.formats.edf.header import Header, read_header
from eegvault.formats.layout import Layout, plan_layout
from eegvault.formats.parts import join, parts, split
from eegvault.formats.registry import describe
from eegvault.formats.study import File, Study

CASES = Path(__file__).parent / "cases"
EXPECTED = json.loads((CASES / "expected.json").read_text(encoding="utf-8"))
READABLE = [name for name, case in EXPECTED.items() if case["outcome"] == "read"]


@dataclass(frozen=True)
class Reading:
    header: Header
    description: Description
    layout: Layout
    timeline: Timeline
    digital: list  # an array for each data signal, in file order
    leftover: bytes

    @property
    def signals(self):
        return [signal for signal in self.header.signals if not signal.is_annotation]

    @property
    def warnings(self):
        return {warning.name for warning in self.header.warnings + self.timeline.warnings}


def case(name):
    return (CASES / name).read_bytes()


def header_of(data):
    description_of(data)
    return read_header(lambda start, stop: data[start:stop], len(data))


def description_of(data):
    return describe(Study(File("", len(data), lambda start, stop: data[start:stop])))


def read(data, **options):
    description = description_of(data)
    planned = plan_layout(description, **options)
    layout = Layout.from_json(json.loads(json.dumps(planned.to_json())))
    assert layout == planned
    groups = {group.name: np.zeros((len(group.signals), group.length), layout.dtype) for group in layout.groups}
    shard_lengths = {group.name: group.shard_shape[1] for group in layout.groups}
    leftovers, ranges = [], []
    for part in parts(layout):
        source = b"".join(data[start:stop] for start, stop in part.ranges)
        arrays, leftover = split(layout, part, source)
        assert (part.shard is None) == (not arrays)
        views = {}
        for name, array in arrays.items():
            views[name] = groups[name][:, part.shard * shard_lengths[name] :][:, : shard_lengths[name]]
            assert views[name].shape == array.shape
            views[name][:] = array
        assert join(layout, part, views, leftover).tobytes() == source
        leftovers.append(leftover)
        ranges += part.ranges
    ranges.sort()
    assert [0, *(stop for _, stop in ranges)] == [*(start for start, _ in ranges), len(data)]
    rows = {i: row for group in layout.groups for i, row in zip(group.signals, groups[group.name], strict=True)}
    digital = [rows[index] for index in sorted(rows)]
    return Reading(
        header_of(data), description, layout, description.read_timeline(leftovers), digital, b"".join(leftovers)
    )
