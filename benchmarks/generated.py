"""A vault of very many recordings, of which one is real.

The others are rows in the history and in the catalog's own files. Their sources, commits and objects are files with
no content, at the sizes that the rows state.
"""

import hashlib
import os
from dataclasses import replace
from pathlib import Path

import duckdb

from eegvault import catalog
from eegvault.catalog.files import File
from eegvault.catalog.parquet import TableWriter
from eegvault.catalog.snapshot import Snapshot, newest_number
from eegvault.catalog.spectrum import BANDS
from eegvault.catalog.tables import SCHEMAS
from eegvault.formats.edf.synthetic import synthetic_recording
from eegvault.store.attempts import Attempt
from eegvault.store.commits import Head
from eegvault.store.history.facts import Batch, Check, Rows, SourceRecord, Stored, now, path_key
from eegvault.store.history.log import History
from eegvault.store.identity import Store
from eegvault.store.storage.location import Location
from eegvault.vault import Vault

NIGHTS, CHECKS_EACH = 3650, 40
_BYTES = 1000
CHANNELS, NOTES = 30, 5
ELECTRODES = "Fp1 Fp2 F7 F3 Fz F4 F8 T7 C3 Cz C4 T8 P7 P3 Pz P4 P8 O1 O2".split()  # noqa: SIM905
MACROS = """
    set enable_progress_bar = false;
    create macro chance(n, what) as hash(n, what) % 1000000 / 1e6;
    create macro moment(n, count) as now() - to_seconds(sqrt(1 - n / count) * 3 * 365 * 86400);
"""


def generated_tables(count: int, uuid: str, checks_each: int) -> dict[str, str]:
    """Each table's rows as SQL. Columns that are left out are NULL."""
    recordings = f"(select range as n, md5(range::text) as id from range({count}))"

    def each(times: int) -> str:
        id = f"md5((range // {times})::text)"
        return f"(select range as n, range % {times} as position, {id} as id from range({count * times}))"

    bands = ", ".join(f"round(chance(n, '{band}') * {3 if 'mains' in band else 300}, 2) as {band}" for band in BANDS)
    return {
        "recordings": f"""
            select id, sha256(id) as sha256, 'recordings/' || id as folder, 'EDF+C' as format,
                'P' || n || ' X X X' as patient, 'Startdate X X X X' as recording,
                moment(n, {count})::timestamp as start,
                round(600 + 7200 * chance(n, 'length')) as duration_s, {CHANNELS} as channel_count, [256.0] as rates,
                (duration_s * 256 * {CHANNELS})::bigint as samples, samples * 2 as source_bytes,
                (source_bytes / (1.8 + chance(n, 'a') + 1.5 * chance(n, 'b')))::bigint as stored_bytes,
                0 as gaps, []::text[] as warnings,
                'mclp' as codec, false as unread, false as lossy, 1 as generation, moment(n, {count}) as committed
            from {recordings}""",
        "channels": f"""
            select id, position, {ELECTRODES}[position + 1] as electrode, coalesce(electrode, 'Aux') as label,
                if(electrode is null, 'misc', 'eeg') as kind, 'uV' as unit, 256 as rate,
                -round(chance(n, 'min') * 900, 1) as min, round(chance(n, 'max') * 900, 1) as max,
                chance(n, 'mean') as mean, 60 * chance(n, 'std') as std,
                if(chance(n, 'dead') < 0.03, chance(n, 'flat'), 0) as flat,
                if(chance(n, 'loose') < 0.03, chance(n, 'clipped') / 10, 0) as clipped, {bands}
            from {each(CHANNELS)}""",
        "annotations": f"""
            select id, round(600 * chance(n, 'onset'), 2) as onset,
                if(chance(n, 'text') < 0.02, 'Seizure onset', 'Note ' || n % 997) as text
            from {each(NOTES)}""",
        "events": f"""
            select id, '{uuid}' as vault, 1 as generation, if(position = 0, 'archive', 'verify') as action,
                if(position = 0, 'archived', 'ok') as outcome,
                now() - to_days((chance(n, 'age') * {NIGHTS})::int) as time
            from {each(1 + checks_each)}""",
    }


def build(folder: Path, count: int, checks_each: int = CHECKS_EACH) -> None:
    """Makes `share` and `vault` in `folder`, and each generated table as one plain Parquet file."""
    _hollow(real := folder / "share/real.edf").write_bytes(synthetic_recording(seed=0))
    Vault(folder / "vault").archive(real.parent, workers=1)
    history = History(Store.open(Location.of(folder / "vault")))
    objects = history.store.objects
    history.write(lambda state: _rows(folder, count, history))
    base = Snapshot.read(objects, newest_number(objects))
    files = [*base.files]

    def keep(table: str, data: bytes) -> File:
        objects.create(key := f"catalog/{table}/{base.number + 1}-{os.urandom(6).hex()}.parquet", data)
        return File.of(key, data)

    with duckdb.connect() as connection:
        connection.execute(MACROS)
        for table, sql in generated_tables(count, history.identity, checks_each).items():
            present, schema, writer = connection.sql(sql).columns, SCHEMAS[table], TableWriter(table, keep)
            columns = (f'"{name}"' if name in present else f'null as "{name}"' for name in schema.names)
            for batch in connection.sql(f"select {', '.join(columns)} from ({sql})").to_arrow_reader(4096):
                writer.add_batch(batch.cast(schema))
            files += writer.finish()
            parts = [str(folder / "vault" / file.key) for file in files if file.table == table]
            connection.read_parquet(parts).to_parquet(str(folder / f"{table}.parquet"))
    snapshot = replace(base, number=base.number + 1, files=tuple(files))
    objects.create(snapshot.key, snapshot.to_bytes())
    catalog.update(history)


def _rows(folder: Path, count: int, history: History) -> Rows:
    """Their checks lie so far ahead in the order of steps that `--oldest 1` always takes the real recording."""
    rows, times, step = Rows(), [now() for _ in range(NIGHTS)], history.number + 1
    for n in range(count):
        id, name = hashlib.md5(b"%d" % n).hexdigest(), f"ward-{n % 20}/Patient Number {n // 3}/routine-{n}.edf"
        status, night = _hollow(path := folder / "share" / name).stat(), n * NIGHTS // count
        where = path_key(history.store.uuid, str(path)), str(path), name
        about = _BYTES, status.st_mtime, str(status.st_mtime_ns), times[night], "archived", id
        rows.add(SourceRecord("", night + 2, *where, *about).overruling(()))
        rows.add(Stored(id, 1, now(), size=_BYTES), Check(id, step + 10**6, now()))
        _hollow(folder / "vault" / Head(id, 1).key)
        _hollow(folder / "vault" / Attempt(id, "1-generated").manifest_key)
    return rows.add(*(Batch(f"{n:024x}", history.identity, False, step, None) for n in range(3 * NIGHTS)))


def _hollow(path: Path) -> Path:
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("wb") as file:
        file.truncate(_BYTES)
    return path
