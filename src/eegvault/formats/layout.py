"""Plans how a source is cut into groups, shards and chunks.

A `Layout` is stored with its recording and alone says how the source is put together again. The planning
here may change; what `parts.py` makes of a given layout may not.
"""

import json
import math
from collections import Counter
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from eegvault.formats.description import Description, Records, SignalDescription
from eegvault.formats.encodings import ENCODINGS, FLOAT32, INT16, INT24, PLAIN, Encoding

PART_BYTES = 32 << 20
CHUNK_SAMPLES = 6144  # a window decodes whole chunks, and shorter ones cost size and the encoder's time
CHUNK_CHANNELS = 64
_USUAL_RATE, _FEW_CHANNELS, _MOST_STRETCH = 256, 16, 5


@dataclass(frozen=True)
class Group:
    """The signals of one rate, as a (channel, time) array. `signals` are their slots in a record."""

    name: str
    signals: tuple[int, ...]
    samples_per_record: int
    rate: float | None
    length: int
    chunk_shape: tuple[int, int]
    shard_shape: tuple[int, int]
    exact: bool = False


@dataclass(frozen=True)
class Layout:
    """Where each byte of a source goes. Signals that are in no group are left-over bytes. See `Records` too."""

    size: int
    encoding: Encoding
    data_offset: int
    records: int
    samples_per_record: tuple[int, ...]  # of every signal, in file order
    groups: tuple[Group, ...]
    records_per_part: int | None  # None if parts cut through records
    annotation_bytes_per_part: int
    tail_bytes_per_part: int
    breaks: tuple[tuple[int, int], ...] = ()
    planar: bool = False

    @property
    def dtype(self) -> np.dtype[Any]:
        return self.encoding.dtype

    @property
    def sample_bytes(self) -> int:
        """Of a plain sample, as `record_bytes` is of a plain record."""
        return self.encoding.plain_bytes

    @property
    def record_bytes(self) -> int:
        return sum(self.samples_per_record) * self.sample_bytes

    @property
    def is_in_frames(self) -> bool:
        """Whether the records are other than plain and end to end. They are then small, and hold only signals."""
        return self.planar or bool(self.breaks) or self.encoding not in (INT16, INT24)

    def as_records(self, duration: float) -> Records:
        slots = self.samples_per_record
        return Records(self.data_offset, self.records, duration, slots, self.encoding, self.breaks, self.planar)

    def to_json(self) -> dict[str, Any]:
        """The layout as dicts, lists, strings and numbers, for `json.dumps`."""
        named = {"encoding": self.encoding.name, "sample_bytes": self.sample_bytes}
        document: dict[str, Any] = json.loads(json.dumps(vars(self) | named | {"groups": [*map(vars, self.groups)]}))
        return document

    @classmethod
    def from_json(cls, document: dict[str, Any]) -> Self:
        fields = dict(document)
        width = fields.pop("sample_bytes")
        fields["encoding"] = ENCODINGS[fields["encoding"]] if "encoding" in fields else PLAIN[width]
        fields["groups"] = [Group(**_with_tuples(group)) for group in fields["groups"]]
        fields["breaks"] = [*map(tuple, fields.get("breaks", ()))]
        return cls(**_with_tuples(fields))


def _with_tuples(document: dict[str, Any]) -> dict[str, Any]:
    return {key: tuple(value) if isinstance(value, list) else value for key, value in document.items()}


def verbatim_layout(size: int) -> Layout:
    """The layout of a file that is kept as it is: all of it is left-over bytes."""
    return Layout(
        size=size,
        encoding=INT16,
        data_offset=0,
        records=0,
        samples_per_record=(),
        groups=(),
        records_per_part=1,
        annotation_bytes_per_part=0,
        tail_bytes_per_part=PART_BYTES,
    )


def plan_layout(source: Description, *, exact_apart: bool = False) -> Layout:
    """With `exact_apart`, the signals that must stay exact get groups of their own, for an exact codec."""
    records, members = source.records, _group_members(source, exact_apart)
    rates = [signals[0].rate for signals in members.values()]
    named = zip(_group_names(rates, list(members)), rates, members.items(), strict=True)
    groups = [
        Group(name, tuple(signal.slot for signal in signals), width, rate, width * records.count, (0, 0), (0, 0), exact)
        for name, rate, ((width, exact), signals) in named
    ]
    uncut = replace(
        verbatim_layout(source.size),
        encoding=records.encoding,
        breaks=records.breaks,
        planar=records.planar,
        data_offset=records.offset,
        records=records.count,
        samples_per_record=records.slots,
        groups=tuple(groups),
    )
    return cut(uncut)


def cut(layout: Layout) -> Layout:
    """The same groups, in the parts, shards and chunks that this release chooses."""
    records_per_part = _records_per_part(layout)
    on_record_bounds = records_per_part is not None and records_per_part < layout.records

    def share(per_record: int) -> int:
        """How much one part takes of something that every record holds `per_record` of."""
        if records_per_part:
            return per_record * records_per_part
        return ceil_div(per_record * layout.records, ceil_div(layout.records * layout.record_bytes, PART_BYTES))

    groups = [_shaped(g, max(1, share(g.samples_per_record)), must_divide=on_record_bounds) for g in layout.groups]
    in_groups = sum(len(group.signals) * group.samples_per_record for group in groups)
    return replace(
        layout,
        groups=tuple(groups),
        records_per_part=records_per_part,
        annotation_bytes_per_part=share(layout.record_bytes - in_groups * layout.sample_bytes),
    )


def chunk_length(group: Group) -> int:
    """The length to aim at. It grows above the usual rate, where a window is longer, and for few channels."""
    stretch = max((group.rate or 0) / _USUAL_RATE, _FEW_CHANNELS / len(group.signals), 1)
    return round(CHUNK_SAMPLES * min(stretch, _MOST_STRETCH))


def ceil_div(dividend: int, divisor: int) -> int:
    return -(-dividend // divisor)


def divisors(number: int) -> list[int]:
    small = [divisor for divisor in range(1, math.isqrt(number) + 1) if number % divisor == 0]
    return sorted({*small, *(number // divisor for divisor in small)})


def _group_members(source: Description, exact_apart: bool) -> dict[tuple[int, bool], list[SignalDescription]]:
    """The signals by their samples per record, and by whether they must stay exact."""
    members: dict[tuple[int, bool], list[SignalDescription]] = {}
    is_float = source.records.encoding == FLOAT32
    for signal in source.signals:
        key = source.records.slots[signal.slot], exact_apart and (is_float or signal.must_stay_exact)
        members.setdefault(key, []).append(signal)
    return members


def _group_names(rates: list[float | None], keys: list[tuple[int, bool]]) -> list[str]:
    """Where rates are unknown or round alike, the samples per record tell groups apart."""
    stems = [_rate_name(rate) for rate in rates]
    widths = Counter(stem for stem, _ in {(stem, key[0]) for stem, key in zip(stems, keys, strict=True)})
    return [
        stem + (f"-{width}" if widths[stem] > 1 else "") + ("-exact" if exact else "")
        for stem, (width, exact) in zip(stems, keys, strict=True)
    ]


def _rate_name(rate: float | None) -> str:
    if rate is None:
        return "no-rate"
    decimals = 2 if rate >= 1 else 4
    return f"{rate:.{decimals}f}".rstrip("0").rstrip(".") + "hz"


def _records_per_part(layout: Layout) -> int | None:
    records, record_bytes = layout.records, layout.record_bytes
    if records * record_bytes <= PART_BYTES:
        return max(1, records)
    most = PART_BYTES // record_bytes
    if not most:
        return None
    # Like CHUNK_SAMPLES, three times a power of two, so that a shard of any rate divides into chunks of a good length.
    step = 3 << most.bit_length() - 6 if most >= 32 else 1
    most -= most % step
    count = ceil_div(ceil_div(records, ceil_div(records, most)), step) * step
    if layout.is_in_frames:
        return count + count % 2  # so that a part of 12-bit samples starts on a byte
    wanted = ((group.samples_per_record, chunk_length(group)) for group in layout.groups)
    misfits = (
        _misfit(_dividing_length(count * width, length), length) for width, length in wanted if width > 2 * length
    )
    return None if any(misfit > 2 for misfit in misfits) else count


def _shaped(group: Group, samples: int, *, must_divide: bool) -> Group:
    """With a chunk and a shard for `samples` per channel. With `must_divide` the shard is no longer."""
    channels = len(group.signals)
    height = ceil_div(channels, ceil_div(channels, CHUNK_CHANNELS))
    length = (_dividing_length if must_divide else _even_length)(samples, chunk_length(group))
    shard = ceil_div(channels, height) * height, ceil_div(samples, length) * length
    return replace(group, chunk_shape=(height, length), shard_shape=shard)


def _even_length(samples: int, wanted: int) -> int:
    """What is left over is shared out among the chunks, which leaves less than one sample of padding in each."""
    return ceil_div(samples, max(1, samples // wanted))


def _dividing_length(samples: int, wanted: int) -> int:
    """The divisor of `samples` that is nearest to the wanted chunk length."""
    return samples if samples <= wanted else min(divisors(samples), key=lambda length: _misfit(length, wanted))


def _misfit(length: int, wanted: int) -> float:
    return max(length / wanted, wanted / length)
