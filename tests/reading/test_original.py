"""A source's bytes, read in place."""

import io
import os
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np
import pytest

from eegvault import ArgumentError, DamageError
from eegvault.reading import array_cache, original, samples
from eegvault.reading.original import Original, open_original
from eegvault.store.generation import Generation
from eegvault.store.storage.location import Location
from tests.formats.edf.reading import READABLE
from tests.reading.stored import shards_of
from tests.vaults import flip_bit, id_of, long_recording, read_files, recording

LONG = long_recording()
HEADER = int(LONG[184:192])


def generation_of(vault, name):
    return Generation.at(Location.of(vault.open(name).url))


@pytest.fixture
def long(main, small_parts):
    main.take({"a.edf": LONG})
    return generation_of(main, "a.edf")


@pytest.fixture
def decoded(monkeypatch):
    """The stream of each chunk, whenever it is decoded."""
    streams, decode = [], samples.decode_corner
    monkeypatch.setattr(samples, "decode_corner", lambda *given: streams.append(bytes(given[2])) or decode(*given))
    return streams


@pytest.fixture
def small_blocks(monkeypatch):
    monkeypatch.setattr(original, "BLOCK_BYTES", 4096)


def test_every_odd_file_reads_as_its_source(cases):
    for name in READABLE:
        with open_original(generation_of(cases.vault, cases.id(name))) as file:
            assert file.read() == (cases.sources / name).read_bytes(), name


@pytest.mark.parametrize("format", ["brainvision", "micromed", "nihon-kohden", "persyst", "wfdb"])
def test_every_vendors_file_reads_as_its_source_at_any_place(main, monkeypatch, format):
    monkeypatch.setattr("eegvault.formats.layout.PART_BYTES", 3000)
    monkeypatch.setattr("eegvault.formats.layout.CHUNK_SAMPLES", 32)
    monkeypatch.setattr(array_cache, "CACHE_BYTES", 10_000)  # so a chunk of a planar file is kept in bands
    sources = read_files(Path(__file__).parents[1] / "formats/cases" / format)
    main.take(sources, keep_other=True)
    generations = {name: generation_of(main, id_of(data)) for name, data in sources.items()}
    assert any(
        len(generation.manifest.parts) > 1 and generation.manifest.signals for generation in generations.values()
    )
    for name, data in sources.items():
        file = open_original(generations[name])
        assert b"".join(iter(partial(file.read, 1001), b"")) == data, name


@pytest.mark.parametrize("size", [0, 1, 100_000])
def test_a_verbatim_file_reads_as_its_source(main, small_parts, size):
    data = np.random.default_rng(0).bytes(size)
    main.take({"video.avi": data}, keep_other=True)
    file = open_original(generation_of(main, "video.avi"))
    file.seek(size // 4)
    assert (file.read(size // 2), file.seek(0), file.read()) == (data[size // 4 :][: size // 2], 0, data)


def test_the_file_behaves_as_one_that_is_open_for_reading(long):
    def use(file):
        buffer = bytearray(700)
        steps = [file.read(9), file.tell(), file.readline(), file.seek(-5, os.SEEK_END), file.read(9), file.read()]
        steps += [file.seek(99, os.SEEK_CUR), file.read(), file.seek(HEADER), file.readinto(buffer), buffer]
        return [*steps, file.read(0), file.read(None), file.readable(), file.seekable()]

    with open_original(long) as file:
        assert use(file) == use(io.BytesIO(LONG))
        assert not file.writable()
        for refused in (lambda: file.write(b"x"), file.truncate, lambda: file.seek(-1)):
            with pytest.raises(ValueError):
                refused()
    with pytest.raises(ValueError):
        file.read()


def test_left_over_bytes_need_no_shard(long):
    for shard in Path(long.url).glob("*/digital/c/0/*"):
        shard.unlink()
    layout, source = long.manifest.layout, Original(long)
    end = HEADER + 50 * layout.record_bytes
    annotations = slice(end - 2 * layout.samples_per_record[-1], end)
    assert source.read(0, HEADER) == LONG[:HEADER]
    assert source.read(annotations.start, annotations.stop) == LONG[annotations]
    with pytest.raises(DamageError):
        source.read(end, end + 1)


def test_a_read_decodes_the_chunks_that_it_touches_and_each_once(long, decoded):
    file = open_original(long)
    file.seek(HEADER + 40 * long.manifest.layout.record_bytes)
    file.read(100)
    assert len(decoded) == 1
    file.seek(0)
    assert b"".join(iter(lambda: file.read(999), b"")) == LONG
    assert len(decoded) == sum(len(s.chunk_sizes) for part in long.manifest.parts for s in part.shards.values()) > 5


@pytest.mark.parametrize("pattern", ["100hz/digital/c/0/1", "leftover/2.zst"])
def test_damage_fails_only_the_reads_that_touch_it_though_others_read_ahead(long, small_blocks, pattern):
    flip_bit(path := Path(long.url, pattern))
    file, data = open_original(long), b""
    with pytest.raises(DamageError, match=pattern):
        while piece := file.read(500):
            data += piece
    assert (data, file.tell()) == (LONG[: len(data)], len(data))
    with pytest.raises(DamageError):
        Original(long).read(len(data), len(data) + 500)
    flip_bit(path)
    assert data + file.read() == LONG


def test_swapped_shards_are_damage(long):
    first, second = shards_of(long.url)[:2]
    first.write_bytes(second.read_bytes())
    with pytest.raises(DamageError):
        open_original(long).read()


def test_a_reader_who_goes_straight_on_finds_the_next_block_ready(long, small_blocks, monkeypatch):
    with ThreadPoolExecutor(1) as pool:
        monkeypatch.setattr(original, "_pool", lambda: pool)
        file = open_original(long)
        file.read(30_000)
    for path in Path(long.url).glob("*/digital/c/0/*"):
        path.unlink()
    monkeypatch.setattr(original, "_BLOCKS_AHEAD", 0)
    assert file.read(30_000) == LONG[30_000:60_000]


def test_threads_share_an_original_whose_cache_is_too_small(main, small_parts, monkeypatch):
    data = recording(channels=70, seconds=3, rate=400)  # records larger than a part, and two chunks across
    main.take({"a.edf": data})
    monkeypatch.setattr(array_cache, "CACHE_BYTES", 20_000)
    source = Original(generation_of(main, "a.edf"))
    starts = np.random.default_rng(0).integers(0, len(data), 40).tolist()
    with ThreadPoolExecutor(4) as pool:
        assert [*pool.map(lambda at: source.read(at, at + 9000), starts)] == [data[at : at + 9000] for at in starts]
    assert sum(array.nbytes for array in source.cache._kept.values()) <= 20_000


def test_lossy_bytes_are_not_passed_off_as_the_source(main):
    main.take({"a.edf": LONG}, codec="mclp:max_error=5", lossy=True)
    with pytest.raises(ArgumentError, match="lossy"):
        open_original(generation_of(main, "a.edf"))
