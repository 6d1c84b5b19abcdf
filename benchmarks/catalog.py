"""The catalog with 300,000 recordings: a question against bare DuckDB, and opening one recording.

    python -m benchmarks.catalog [--recordings N] [--folder DIR]

They are those of benchmarks/generated.py, and take a million small files; `--folder` keeps them for another run.
"""

import argparse
import hashlib
import tempfile
import time
from functools import partial
from pathlib import Path

import duckdb

from benchmarks.generated import build
from eegvault.vault import Vault

QUESTION = """
    select id, duration_s from recordings
    where duration_s > 3600
        and id in (select id from annotations where text ilike '%seizure%')
        and id in (select id from channels where flat > 0.9)
    order by id
"""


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
    small, large = Vault(folder / "small"), Vault(folder / "vault")
    small.archive(folder / "share/real.edf", workers=1)
    answer = large.query(QUESTION)
    if not answer.equals(bare_answer(folder)):
        raise SystemExit("the catalog and bare DuckDB give different answers")
    sizes = large.query("select (select count(*) from recordings), (select count(*) from channels)").iloc[0]
    print("{:,} recordings, {:,} channels;".format(*sizes), f"{len(answer):,} recordings in the answer")
    ours, bare = best_seconds(partial(large.query, QUESTION), partial(bare_answer, folder), rounds=5)
    print(f"question  {ours:.3f} s, bare DuckDB {bare:.3f} s: {ours / bare:.2f} times (at most 2)")
    id = hashlib.sha256((folder / "share/real.edf").read_bytes()).hexdigest()
    among, alone = best_seconds(partial(large.open, id), partial(small.open, id), rounds=200)
    print(f"open      {among * 1e3:.2f} ms, in a vault of one {alone * 1e3:.2f} ms: {among / alone:.2f} times")
    (seconds,) = best_seconds(partial(large.report, folder / "report.html"), rounds=1)
    print(f"report    {seconds:.1f} s, {(folder / 'report.html').stat().st_size / 1e3:.0f} kB")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--recordings", type=int, default=300_000)
    parser.add_argument("--folder", type=Path)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        folder = (arguments.folder or Path(scratch)) / str(arguments.recordings)
        if not folder.exists():
            folder.mkdir(parents=True)
            build(folder, arguments.recordings, checks_each=1)
        measure(folder)


if __name__ == "__main__":
    main()
