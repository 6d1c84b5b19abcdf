"""The catalog with a million recordings: a question against bare DuckDB, and opening one recording.

    python -m benchmarks.catalog [--recordings N] [--folder DIR]

One recording is real. The others are generated rows in the catalog's own files, and empty objects in the
places of their commits and log batches. A million take about 4 GB; `--folder` keeps them for another run.
"""

import argparse
import hashlib
import tempfile
import time
from dataclasses import replace
from functools import partial
from pathlib import Path

import duckdb
from eegvault.store.journal import BATCH_ROWS
from eegvault.store.log import STREAMS, Batch

from eegvault.catalog import snapshot
from eegvault.catalog.files import File
from eegvault.catalog.parquet import TableWriter
from eegvault.catalog.spectrum import BANDS
from eegvault.catalog.tables import SCHEMAS
from eegvault.formats.edf.synthetic import synthetic_recording
from eegvault.store.commits import Head
from eegvault.store.identity import Store
from eegvault.store.storage.location import Location
from eegvault.vault import Vault
from eegvault.view.report import write_report

QUESTION = """
    select id, duration_s from recordings
    where duration_s > 3600
        and id in (select id from annotations where text ilike '%seizure%')
        and id in (select id from channels where flat > 0.9)
    order by id
"""
CHANNELS, NOTES = 30, 5
MACROS = """
    create macro chance(n, what) as hash(n, what) % 1000000 / 1e6;
    create macro moment(n, count) as now() - to_seconds(sqrt(1 - n / count) * 3 * 365 * 86400);
"""


def generated_tables(count: int, uuid: str) -> dict[str, str]:
    """Each table's rows as SQL. Columns that are left out are NULL."""
    recordings = f"(select range as n, md5(range::text) as id from range({count}))"

    def each(times: int) -> str:
        id = f"md5((range // {times})::text)"
        return f"(select range as n, range % {times} as position, {id} as id from range({count * times}))"

    bands = ", ".join(f"round(chance(n, '{band}') * {3 if 'mains' in band else 300}, 2) as {band}" for band in BANDS)
    return {
        "recordings": f"""
            select id, sha256(id) as sha256, n || '.edf' as source, 'recordings/' || id as folder, 'EDF+C' as format,
                'P' || n || ' X X X' as patient, 'Startdate X X X X' as recording,
                moment(n, {count})::timestamp as start,
                round(600 + 7200 * chance(n, 'length')) as duration_s, {CHANNELS} as channel_count, [256.0] as rates,
                (duration_s * 256 * {CHANNELS})::bigint as samples, samples * 2 as source_bytes,
                (source_bytes / (1.8 + chance(n, 'a') + 1.5 * chance(n, 'b')))::bigint as stored_bytes,
                'mclp' as codec, false as lossy, 1 as generation, moment(n, {count}) as committed
            from {recordings}""",
        "channels": f"""
            select id, position, ['Fp1', 'Cz', 'T3', 'O2', 'Aux'][position % 5 + 1] as label, 'uV' as unit, 256 as rate,
                -round(chance(n, 'min') * 900, 1) as min, round(chance(n, 'max') * 900, 1) as max,
                chance(n, 'mean') as mean, 60 * chance(n, 'std') as std,
                if(chance(n, 'dead') < 0.03, chance(n, 'flat'), 0) as flat,
                if(chance(n, 'loose') < 0.03, chance(n, 'clipped') / 10, 0) as clipped, {bands}
            from {each(CHANNELS)}""",
        "annotations": f"""
            select id, round(600 * chance(n, 'onset'), 2) as onset,
                if(chance(n, 'text') < 0.02, 'Seizure onset', 'Note ' || n % 997) as text
            from {each(NOTES)}""",
        "sources": f"""
            select id[:16] as key, '/data/' || n || '.edf' as path, '/data' as root, n || '.edf' as name, 1000 as size,
                moment(n, {count}) as seen, 'archived' as outcome, id
            from {recordings}""",
        "events": f"""
            select id, '{uuid}' as vault, 1 as generation, ['archive', 'verify'][position + 1] as action,
                ['archived', 'ok'][position + 1] as outcome,
                if(position = 0, moment(n // 2, {count}), now() - to_seconds(chance(n, 'age') * 864000)) as time
            from {each(2)}""",
    }


def build(folder: Path, count: int) -> None:
    (folder / "real.edf").write_bytes(synthetic_recording(seed=0))
    for name in ("small", "large"):
        Vault(folder / name).archive(folder / "real.edf", workers=1)
    store = Store.open(Location.of(folder / "large"))
    base = snapshot.load(store.objects, snapshot.list_catalog(store.objects))
    version, files = base.version.following, list(base.files)

    def keep(table: str, data: bytes) -> File:
        store.objects.create(key := version.fresh_file_key(table), data)
        return File.of(key, data)

    with duckdb.connect() as connection:
        connection.execute(MACROS)
        for table, sql in generated_tables(count, store.uuid).items():
            present, schema, writer = connection.sql(sql).columns, SCHEMAS[table], TableWriter(table, keep)
            columns = (f'"{name}"' if name in present else f'null as "{name}"' for name in schema.names)
            for batch in connection.sql(f"select {', '.join(columns)} from ({sql})").to_arrow_reader(4096):
                writer.add_batch(batch.cast(schema))
            files += writer.finish()
            parts = [str(folder / "large" / file.key) for file in files if file.table == table]
            connection.read_parquet(parts).to_parquet(str(folder / f"{table}.parquet"))
    batches = {Batch(f"filler-{n}", stream).key for stream in STREAMS for n in range(count // BATCH_ROWS)}
    commits = (Head(hashlib.md5(b"%d" % n).hexdigest(), 1).key for n in range(count))
    for key in (*batches, *commits):
        (folder / "large" / key).parent.mkdir(parents=True, exist_ok=True)
        (folder / "large" / key).touch()
    snapshot.publish(store.objects, replace(base, version=version, files=tuple(files), batches=base.batches | batches))


def bare_answer(folder: Path):
    with duckdb.connect() as connection:
        for table in ("recordings", "channels", "annotations"):
            connection.read_parquet(str(folder / f"{table}.parquet")).create_view(table)
        return connection.sql(QUESTION).df()


def best_seconds(*calls, rounds: int) -> list[float]:
    """The shortest wall time of each call. They take turns, so that a busy moment hits all alike."""
    times = [[] for _ in calls]
    for _ in range(rounds):
        for call, taken in zip(calls, times, strict=True):
            start = time.perf_counter()
            call()
            taken.append(time.perf_counter() - start)
    return [min(taken) for taken in times]


def measure(folder: Path) -> None:
    small, large, store = Vault(folder / "small"), Vault(folder / "large"), Store.open(Location.of(folder / "large"))
    answer = large.query(QUESTION)
    if not answer.equals(bare_answer(folder)):
        raise SystemExit("the catalog and bare DuckDB give different answers")
    sizes = large.query("select (select count(*) from recordings), (select count(*) from channels)").iloc[0]
    print("{:,} recordings, {:,} channels;".format(*sizes), f"{len(answer):,} recordings in the answer")
    ours, bare = best_seconds(partial(large.query, QUESTION), partial(bare_answer, folder), rounds=5)
    print(f"question  {ours:.3f} s, bare DuckDB {bare:.3f} s: {ours / bare:.2f} times (at most 2)")
    id = hashlib.sha256((folder / "real.edf").read_bytes()).hexdigest()
    among, alone = best_seconds(partial(large.open, id), partial(small.open, id), rounds=200)
    print(f"open      {among * 1e3:.2f} ms, in a vault of one {alone * 1e3:.2f} ms: {among / alone:.2f} times")
    (seconds,) = best_seconds(partial(write_report, store, folder / "report.html"), rounds=1)
    print(f"report    {seconds:.1f} s, {(folder / 'report.html').stat().st_size / 1e3:.0f} kB")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--recordings", type=int, default=1_000_000)
    parser.add_argument("--folder", type=Path)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        folder = (arguments.folder or Path(scratch)) / str(arguments.recordings)
        if not folder.exists():
            folder.mkdir(parents=True)
            build(folder, arguments.recordings)
        measure(folder)


if __name__ == "__main__":
    main()
