import shutil

import pytest
from hypothesis import given
from hypothesis import strategies as st

from eegvault import ArgumentError
from eegvault.reading.original import Original
from eegvault.store.generation import Generation
from eegvault.store.storage.location import Location
from tests.golden_vaults import V1, V1_EXPECTED, sha256
from tests.vaults import flip_bit, holding, id_of, ids, long_recording, recording, shard_of

DATA = recording(1)
ID, FILES = id_of(DATA), {"a.edf": DATA, "b.edf": DATA}
FAST, MAX = "mclp:level=fast", "mclp:level=max"


def test_it_needs_no_source_keeps_names_and_history_and_does_nothing_the_second_time(main, small_parts):
    files = {"a.edf": long_recording()[:-5], "b.bdf": recording(bdf=True), "c.txt": b"text"}
    main.take(files, keep_other=True)
    shutil.rmtree("in")
    facts = "select (id, source, archived, samples, warnings)::text from recordings order by id"
    before = main.values(facts)
    assert len(main.repack(codec=MAX, dry_run=True).repacked) == len(main.repack(codec=MAX).repacked) == 2
    assert len(main.repack(codec=MAX).unchanged) == len(main.repack().unchanged) == 3
    assert main.values("select codec from recordings order by source") == [MAX, MAX, "zstd"]
    assert len(main.gc(grace=0).deleted) == 2
    assert (main.files(), main.values(facts)) == (files, before)


def test_recordings_of_release_1_are_repacked_once_each_with_its_own_codec(site):
    old = site(shutil.copytree(V1 / "exact", "old"))
    codecs = old.values("select codec from recordings order by id")
    assert ids(old.repack().repacked) == old.values("select id from recordings where format <> 'other' order by id")
    assert (old.repack().repacked, old.values("select codec from recordings order by id")) == ([], codecs)
    old.gc(grace=0)
    assert {name: sha256(data) for name, data in old.files().items()} == V1_EXPECTED["exact"]["restored"]


def test_nothing_becomes_lossy_and_a_lossy_vault_stays_as_it_is(main, site):
    main.take(FILES)
    with pytest.raises(ArgumentError, match="never makes a recording lossy"):
        main.repack(codec="mclp:max_error=2")
    site("lossy").take(FILES, codec="mclp:max_error=2", lossy=True)
    assert ids(site("lossy").repack(codec=MAX).unchanged) == [ID]


def test_a_damaged_recording_fails_by_name_and_gets_no_new_generation(main):
    main.take(FILES)
    flip_bit(shard := shard_of(main.path, ID))
    assert str(shard.relative_to(main.path)) in main.repack(codec=MAX).failed[0]["reason"]
    assert main.values("select generation from recordings") == [1]


@pytest.mark.parametrize("both", [False, True])
def test_replicate_carries_it_and_then_settles(main, site, both):
    main.take(FILES)
    main.replicate(copy := site("copy"))
    main.repack(codec=MAX)
    if both:
        copy.repack(codec=FAST)
    assert ids(main.replicate(copy).copied) == ([] if both else [ID])
    assert (copy.replicate(main).copied, main.replicate(copy).copied) == ([], [])
    assert (copy.show(ID)["codec"], copy.files()) == (FAST if both else MAX, FILES)


@pytest.mark.parametrize("choice", [{"ids": ID}, {"name": "a.edf"}])
def test_a_removal_in_the_middle_of_it_is_not_undone(main, monkeypatch, choice):
    from eegvault.pipeline.steps.building import flow

    def late(*arguments, commit=flow.commit):
        main.remove(**choice, reason="asked")
        return commit(*arguments)

    main.take(FILES)
    monkeypatch.setattr(flow, "commit", late)
    main.repack(codec=MAX)
    assert (holding(main, "a.edf"), main.files()) == ([], {} if "ids" in choice else {"b.edf": DATA})
    assert main.verify().succeeded


@pytest.mark.parametrize("rate", [100, 10_000], ids=["whole records", "records larger than a part"])
def test_any_span_of_the_original_reads_from_the_vault(main, small_parts, rate):
    data = recording(seconds=20_000 // rate, rate=rate, extra_rates=(10,)) + b"tail"
    main.take({"a.edf": data})
    original = Original(Generation.at(Location.of(main.open("a.edf").url)))

    @given(st.integers(0, len(data) + 9), st.integers(0, len(data) + 9))
    def reads(start, stop):
        assert original.read(start, stop) == data[start:stop]

    reads()
