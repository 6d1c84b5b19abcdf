"""Any span of a source in any layout, from what `split` made of it."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from eegvault.formats import layout as planning
from eegvault.formats.description import Description, Records, SignalDescription
from eegvault.formats.encodings import ENCODINGS
from eegvault.formats.parts import parts, split
from eegvault.formats.spans import SpanReader


class Split:
    """Counts the samples that it hands out."""

    def __init__(self, layout, source):
        self.leftovers, self.handed_out, arrays = [], 0, {}
        for part in parts(layout):
            own, leftover = split(layout, part, b"".join(source[start:stop] for start, stop in part.ranges))
            self.leftovers.append(np.frombuffer(leftover, np.uint8))
            for group, array in own.items():
                arrays.setdefault(group, []).append(array)
        self.arrays = {group: np.hstack(found) for group, found in arrays.items()}

    def samples(self, group, rows, times):
        self.handed_out += len(rows) * len(times)
        return self.arrays[group][rows.start : rows.stop, times.start : times.stop]

    def leftover(self, part):
        return self.leftovers[part]


@st.composite
def sources(draw, name):
    """A layout, and for each byte of its source the number of the first sample that it belongs to, or -1."""
    encoding = ENCODINGS[name]
    shapes = ["plain"] if name == "212" else ["plain", "breaks", "planar"]
    shape = draw(st.sampled_from(shapes + ["annotated"] * 3 * (name in ("int16", "int24"))))
    widest = {"planar": 1, "annotated": 40}.get(shape, 3)
    slots = draw(st.lists(st.integers(1, widest), min_size=1, max_size=5))
    is_signal = [shape != "annotated" or draw(st.booleans()) for _ in slots]
    count, width = draw(st.integers(1, 12 if shape == "annotated" else 90)), sum(slots)
    places = st.dictionaries(st.integers(0, count - 1), st.integers(1, 9), max_size=6 * (shape == "breaks"))
    breaks = tuple(sorted(draw(places).items()))
    head, tail = draw(st.sampled_from([0, 5])), draw(st.sampled_from([0, 4, 250]))

    numbers = np.minimum(np.arange(encoding.size(count * width)) * 8 // encoding.bits, count * width - 1)
    owners = np.where(np.tile(np.repeat(is_signal, slots), count)[numbers], numbers, -1).tolist()
    for record, size in reversed(breaks):
        owners[encoding.size(record * width) : encoding.size(record * width)] = [-1] * size
    owners = [-1] * head + owners + [-1] * tail

    signals = [SignalDescription(i, n, "", "", "", "", 0, 1, 0, 1, 1, 0) for i, n in enumerate(slots) if is_signal[i]]
    records = Records(head, count, 1, tuple(slots), encoding, breaks, shape == "planar")
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(planning, "PART_BYTES", draw(st.sampled_from([100, 333, 10_000])))
        return planning.plan_layout(Description("", 1, len(owners), "", "", records, (*signals,), (), None)), owners


@pytest.mark.parametrize("name", ENCODINGS)
@settings(max_examples=30)
@given(data=st.data())
def test_a_span_is_the_sources_and_takes_only_its_own_samples(name, data):
    layout, owners = data.draw(sources(name))
    random = np.random.default_rng(layout.size)
    source = random.bytes(layout.size)
    contents = Split(layout, source)
    reader = SpanReader(layout, contents)
    starts = random.integers(0, layout.size, 12).tolist()
    spans = [(start, min(start + 3 ** (n % 6), layout.size)) for n, start in enumerate(starts)]
    for start, stop in [(0, layout.size), *spans]:
        contents.handed_out = 0
        assert b"".join(map(bytes, reader.pieces(start, stop))) == source[start:stop]
        touched = len({*owners[start:stop]} - {-1})
        assert touched <= contents.handed_out <= touched + (2 if name == "212" else 0)
