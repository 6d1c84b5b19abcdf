import re
from dataclasses import replace

import pytest

from eegvault.formats import layout
from eegvault.formats.layout import plan_layout, verbatim_layout
from eegvault.formats.parts import Part, join, parts, split
from eegvault.formats.registry import describe
from eegvault.formats.study import File, Study
from eegvault.store.manifest import Manifest, has_old_chunks
from tests.formats.edf.editing import bare_header, edit, regular
from tests.formats.edf.reading import description_of, read


def planned(widths, records, **options):
    """The layout of a file of which only the header exists."""
    head = bare_header(widths, records, **options)
    size = len(head) + 2 * sum(widths) * records
    return plan_layout(describe(Study(File("", size, lambda start, stop: head.ljust(stop)[start:stop]))))


@pytest.mark.parametrize(
    ("widths", "duration", "names"),
    [
        ([512, 1, 0, 512, 200], 2, ["256hz", "0.5hz", "0hz", "100hz"]),
        ([50], 0.195, ["256.41hz"]),
        ([1], 30, ["0.0333hz"]),
        ([256000, 256001], 1000, ["256hz-256000", "256hz-256001"]),
        ([1], 0, ["no-rate"]),
        ([1, 2], 0, ["no-rate-1", "no-rate-2"]),
    ],
)
def test_groups_are_named_by_rate(widths, duration, names):
    assert [group.name for group in planned(widths, 1, duration=duration).groups] == names


def test_status_and_uncalibrated_signals_can_be_kept_apart():
    data = edit(regular(status=True), 0, physical_min="")
    assert [group.signals for group in plan_layout(description_of(data)).groups] == [(0, 1, 2)]
    groups = read(data, exact_apart=True).layout.groups
    assert [(g.name, g.signals, g.exact) for g in groups] == [
        ("50hz-exact", (0, 2), True),
        ("50hz", (1,), False),
    ]


@pytest.mark.parametrize(
    ("channels", "records", "chunk", "shard"),
    [
        (64, 41, (64, 10496), (64, 10496)),
        (65, 190, (33, 6949), (66, 48643)),
        (19, 600, (19, 6144), (19, 153600)),
        (4, 600, (4, 25600), (4, 153600)),
        (2, 0, (2, 256), (2, 256)),
    ],
)
def test_a_small_recording_is_one_shard_without_needless_padding(channels, records, chunk, shard):
    [group] = planned([256] * channels, records).groups
    assert (group.chunk_shape, group.shard_shape) == (chunk, shard)


@pytest.mark.parametrize(
    ("widths", "records", "whole_records"),
    [
        ([512] * 64 + [1], 72 * 3600, True),
        ([250] * 21 + [199], 86_399, True),
        ([1] * 8, 99_999_999, True),
        ([256] * 9999, 1000, True),
        ([30_000] * 256, 600, True),
        ([1_000_003] * 2, 5000, False),
        ([99_999_999] * 30 + [7], 1, False),
        ([400_000] * 9999, 1, False),
    ],
    ids=lambda value: len(value) if isinstance(value, list) else None,
)
def test_a_huge_file_has_bounded_parts_and_chunks(widths, records, whole_records):
    plan = planned(widths, records)
    sequence = parts(plan)
    assert len(sequence) < 2.1 * plan.size / layout.PART_BYTES + 2
    for part in (sequence[1], sequence[len(sequence) // 2], sequence[-1]):
        assert 0 < part.size <= 1.01 * layout.PART_BYTES
        assert len(part.ranges) == 1 or not whole_records
    assert (plan.records_per_part is not None) == whole_records
    assert sequence[-1].ranges[-1][1] == plan.size or not whole_records
    for group in plan.groups:
        assert re.fullmatch(r"[a-z0-9.-]+", group.name)
        assert group.chunk_shape[0] <= 64
        assert min(group.shard_shape[1], layout.CHUNK_SAMPLES // 2) <= group.chunk_shape[1] <= 65_536
        assert all(shard % chunk == 0 for shard, chunk in zip(group.shard_shape, group.chunk_shape, strict=True))


@pytest.mark.parametrize("rate", [200, 250, 256, 500, 512, 1000, 1024])
@pytest.mark.parametrize("channels", [21, 32, 64])
@pytest.mark.parametrize("hours", [2, 7, 72])
def test_the_chunks_of_a_long_recording_last_about_24_seconds(rate, channels, hours):
    [group] = planned([rate] * channels, hours * 3600).groups
    assert 18 <= group.chunk_shape[1] / rate <= 32


def test_a_manifest_tells_whether_its_chunks_are_those_of_release_1():
    today = planned([256] * 32, 7200)
    [group] = today.groups
    as_then = replace(today, groups=(replace(group, chunk_shape=(32, 30720)),))
    layouts = [as_then, layout.cut(as_then), today, planned([256] * 32, 30), layout.verbatim_layout(10**9)]
    assert [has_old_chunks(Manifest("", "", 1, each, ())) for each in layouts] == [True, False, False, False, False]


def test_another_file_is_kept_in_bounded_parts_of_left_over_bytes(monkeypatch):
    monkeypatch.setattr(layout, "PART_BYTES", 4)
    plan = verbatim_layout(6)
    assert list(parts(plan)) == [Part(0, None, ((0, 4),)), Part(1, None, ((4, 6),))]
    assert split(plan, parts(plan)[1], b"ef") == ({}, b"ef")
    assert join(plan, parts(plan)[1], {}, b"ef").tobytes() == b"ef"
    assert not parts(verbatim_layout(0))
