"""Every encoding, with breaks or planar, against a plain reading of the format page."""

import json
import struct

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from eegvault.formats import layout as planning
from eegvault.formats.description import Description, Records, SignalDescription
from eegvault.formats.encodings import ENCODINGS
from eegvault.formats.parts import join, parts, split


def sample(name, data, index):
    if name == "212":
        first, middle, last = data[index // 2 * 3 : index // 2 * 3 + 3].ljust(3, b"\0")
        value = last | middle >> 4 << 8 if index % 2 else first | (middle & 15) << 8
        return value - 4096 * (value >= 2048)
    width = ENCODINGS[name].bits // 8
    own = data[index * width : (index + 1) * width]
    if name == "float32":
        return struct.unpack("<i", own)[0]
    if name.startswith("offset"):
        return int.from_bytes(own, "little") - 2 ** (8 * width - 1)
    return int.from_bytes(own, "big" if name.endswith("big") else "little", signed=True)


@pytest.mark.parametrize("name", ENCODINGS)
@settings(max_examples=25)
@given(data=st.data())
def test_parts_give_the_samples_and_join_to_the_source(name, data):
    encoding, random = ENCODINGS[name], np.random.default_rng(data.draw(st.integers(0, 99)))
    shape = "plain" if name == "212" else data.draw(st.sampled_from(["plain", "breaks", "planar"]))
    slots = data.draw(st.lists(st.integers(1, 1 if shape == "planar" else 3), min_size=1, max_size=4))
    count, width = data.draw(st.integers(1, 150)), sum(slots)
    places = st.dictionaries(st.integers(0, count - 1), st.integers(1, 9), max_size=5 * (shape == "breaks"))
    breaks = tuple(sorted(data.draw(places).items()))
    body = random.bytes(encoding.size(count * width))
    source = bytearray(body)
    for record, size in reversed(breaks):
        source[encoding.size(record * width) : encoding.size(record * width)] = random.bytes(size)
    source = b"head!" + source + b"tail"
    signals = tuple(SignalDescription(i, n, "", "", "", "", 0, 1, 0, 1, 1, 0) for i, n in enumerate(slots))
    records = Records(5, count, 1, tuple(slots), encoding, breaks, shape == "planar")
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(planning, "PART_BYTES", data.draw(st.sampled_from([100, 333, 10_000])))
        planned = planning.plan_layout(Description("", 1, len(source), "", "", records, signals, (), None))
    layout = planning.Layout.from_json(json.loads(json.dumps(planned.to_json())))
    assert layout == planned

    rebuilt, found = bytearray(len(source)), {}
    for part in parts(layout):
        arrays, leftover = split(layout, part, b"".join(source[start:stop] for start, stop in part.ranges))
        joined = join(layout, part, arrays, leftover).tobytes()
        for start, stop in part.ranges:
            rebuilt[start:stop], joined = joined[: stop - start], joined[stop - start :]
        for group, array in arrays.items():
            found.setdefault(group, []).append(array.view("<i4") if name == "float32" else array)
    assert rebuilt == source

    values = np.array([sample(name, body, index) for index in range(count * width)])
    table = values.reshape(width, count).T if shape == "planar" else values.reshape(count, width)
    columns = np.split(table, np.cumsum(slots)[:-1], axis=1)
    for group in layout.groups:
        assert np.array_equal(np.hstack(found[group.name]), [columns[slot].ravel() for slot in group.signals])
