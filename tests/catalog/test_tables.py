import hashlib
import os
import re
import shutil
from datetime import datetime
from pathlib import Path

import pytest

from eegvault import catalog
from eegvault.pipeline.selection import least_recently_checked
from eegvault.store.identity import Store
from eegvault.store.storage.location import Location
from eegvault.vault import Vault
from tests.catalog.scene import TABLES, A, B, C
from tests.vaults import flip_bit, id_of, read_files, recording, shard_of

ROOT = Path(__file__).parents[2]


def test_a_recording_has_its_header_times_and_sizes(empty):
    data = recording(1, extra_rates=(10,), patient="P1 F X Ada")
    empty.archive({"ward/a.edf": data})
    (row,) = empty.rows("from recordings")
    stored = sum(map(len, read_files(row["url"]).values()))
    expected = {
        "id": id_of(data),
        "sha256": hashlib.sha256(data).hexdigest(),
        "source": "ward/a.edf",
        "format": "EDF+C",
        "patient": "P1 F X Ada",
        "start": datetime(2024, 3, 14, 9, 30),
        "duration_s": 16,
        "channel_count": 5,
        "rates": [10, 100],
        "samples": 16 * 410,
        "source_bytes": len(data),
        "stored_bytes": stored,
        "bits_per_sample": 8 * stored / (16 * 410),
        "codec": "mclp",
        "lossy": False,
        "verified": None,
        "damaged": False,
    }
    assert {name: row[name] for name in expected} == expected


def test_statistics_are_those_of_the_whole_signal_across_parts_and_rates(empty, small_parts):
    empty.archive({"a.edf": (data := recording(1, seconds=80, extra_rates=(10,), dead_channel=2))})
    rows, signals = empty.rows("from channels order by position"), Vault(empty.vault).open(id_of(data)).signals
    assert [row["flat"] for row in rows] == [0, 0, 1, 0, 0]
    for position, (row, signal) in enumerate(zip(rows, signals, strict=True)):
        values = signal.physical()
        assert (row["position"], row["label"], row["unit"], row["rate"]) == (position, signal.label, "uV", signal.rate)
        found = [row[name] for name in ("min", "max", "mean", "std")]
        assert found == pytest.approx([values.min(), values.max(), values.mean(), values.std()], abs=1e-9)


@pytest.mark.slow
def test_every_odd_file_is_indexed_as_it_reads(empty):
    empty.cli("archive", ROOT / "tests/formats/edf/cases", empty.vault)
    rows = empty.rows("""
        select id, gaps, gap_s, duration_s,
            (select list(label order by position) from channels c where c.id = r.id) as labels,
            (select list(text order by text) from annotations a where a.id = r.id) as texts
        from recordings r""")
    assert len(rows) == len(list(empty.vault.glob("commits/*/*.json"))) > 60
    assert any(row["gaps"] and row["gap_s"] for row in rows)
    for row in rows:
        read = Vault(empty.vault).open(row["id"])
        assert (row["labels"] or []) == [signal.label for signal in read.signals]
        assert (row["texts"] or []) == sorted(note.text for note in read.annotations)
        assert row["duration_s"] == pytest.approx(sum(segment.duration for segment in read.segments))


def test_a_recording_keeps_its_first_name_and_lists_all(scene):
    scene.archive({"0-later.edf": recording(1)})
    assert scene.rows(f"select source, names from recordings where id = '{A}'") == [
        {"source": "a.edf", "names": ["0-later.edf", "a.edf"]}
    ]


def test_sources_keep_each_outcome_and_mark_the_latest(empty):
    empty.archive({"a.edf": recording(1)[:300], "notes.txt": b"hello"}, status=1)
    empty.archive({"a.edf": recording(1)})
    rows = empty.rows("select name, outcome, reason is not null, latest from sources order by name, seen")
    assert [tuple(row.values()) for row in rows] == [
        ("a.edf", "failed", True, False),
        ("a.edf", "archived", False, True),
        ("notes.txt", "ignored", True, True),
    ]


def test_a_name_that_is_not_utf8_is_spelt_with_escapes(empty):
    empty.archive({os.fsdecode(b"caf\xe9.edf"): recording(1)})
    assert empty.values("select source from recordings") == [r"caf\xe9.edf"]


def test_other_files_are_rows_without_channels(empty):
    empty.archive({"notes.txt": b"hello"}, "--keep-other")
    assert empty.rows("select format, duration_s, (select count(*) from channels) n from recordings") == [
        {"format": "other", "duration_s": None, "n": 0}
    ]


def test_a_lossy_vault_has_each_channels_error(empty):
    empty.archive({"a.edf": recording(1)}, "--lossy", "--codec", "rls_tree:max_error=3")
    assert empty.values("select lossy from recordings") == [True]
    assert empty.values("select max_error = 3 and 0 < rmse and rmse < 3 and prd > 0 from channels") == [True] * 4


def test_urls_follow_a_vault_that_is_moved(scene, tmp_path):
    scene.vault = shutil.move(scene.vault, tmp_path / "it's [moved]*")
    assert all(Path(url).is_dir() for url in scene.values("select url from recordings"))


def test_damage_shows_until_the_recording_is_healed(scene):
    flip_bit(shard_of(scene.vault, A))
    scene.run("verify", status=1)
    assert catalog.select_ids(scene.store, "damaged") == ([A], [])
    assert catalog.select_ids(scene.store, "verified is not null") == ([B], [])
    assert catalog.health(scene.store).damaged == 1
    scene.archive({})
    assert scene.values("select generation from recordings where not damaged order by source") == [2, 1]
    assert scene.values("select count(*) from channels") == [8]


def test_a_check_that_passes_clears_damage(scene):
    flip_bit(shard := shard_of(scene.vault, A))
    scene.run("verify", status=1)
    scene.run("reindex", status=1)
    flip_bit(shard)
    scene.run("verify")
    assert catalog.select_ids(scene.store, "damaged") == ([], [])


def test_checks_take_turns_and_finding_damage_counts_as_one(scene):
    scene.archive({"c.edf": recording(3)})
    flip_bit(shard_of(scene.vault, B))
    scene.run("verify", B, status=1)
    scene.run("verify", A)
    assert least_recently_checked(scene.history.state, [A, B, C], "100%") == [C, B, A]


def test_a_copy_shows_its_originals_checks_but_does_not_count_them(scene, tmp_path):
    scene.run("verify")
    scene.run("replicate", tmp_path / "copy")
    scene.vault = tmp_path / "copy"
    assert scene.values("select count(*) from events where outcome = 'ok'") == [2]
    assert scene.rows("select source, verified from recordings order by 1") == [
        {"source": name, "verified": None} for name in ("a.edf", "b.edf")
    ]


def test_health_adds_up_and_names_the_oldest_proof(scene):
    scene.run("verify", A)
    (row,) = scene.rows("select sum(stored_bytes) size, min(proved) filter (source = 'b.edf') proof from recordings")
    assert catalog.health(scene.store) == catalog.Health(2, 2 * len(recording(1)), row["size"], 0, 0, row["proof"])


def test_an_empty_vault_has_all_tables(empty):
    store = Store.create(Location.of(empty.vault), lossy=False)
    assert empty.everything() == []
    assert catalog.health(store) == catalog.Health(0, 0, 0, 0, 0, None)


def test_the_manual_names_every_column_and_its_queries_run(scene):
    manual = (ROOT / "docs/catalog.md").read_text()
    for table in TABLES:
        section = manual.partition(f"### `{table}`")[2].partition("\n#")[0]
        assert [name for name in scene.values(f"describe {table}") if f"`{name}`" not in section] == []
    queries = re.findall(r"```sql\n(.*?)```", manual, re.DOTALL)
    assert queries
    for sql in queries:
        scene.rows(sql)
