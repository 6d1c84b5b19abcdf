"""Whole jobs at scale, as users run them: beside flac, in bounded memory, and on many small files.

usage: [REPEATS=3] python -m benchmarks.scale [size] [speed] [memory] [files] [overhead] [requests]
Needs two idle cores, the flac program, and 12 GB in the temporary folder.
"""

import os
import shutil
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import psutil

from benchmarks import corpus
from benchmarks.recordings import real_records, write_long_recording, write_small_files
from tests.proxy import proxy_for
from tests.servers import s3_server

REPEATS = int(os.environ.get("REPEATS", 3))
EEGVAULT = [str(Path(sys.executable).with_name("eegvault"))]
QUIET = "--totally-silent"
RAW = ["--force-raw-format", "--endian=little", "--sign=signed"]
MONO = [*RAW, "--channels=1", "--bps=16", "--sample-rate=44100"]


@dataclass(frozen=True)
class Cost:
    seconds: float
    client_mb: float
    worker_mb: float
    client_cpu_seconds: float


def run(*commands, watch_memory=False):
    """Wall time of commands that run side by side, from a disk with nothing left to write."""
    os.sync()
    start, peaks, cpu = time.perf_counter(), {}, 0
    processes = [psutil.Popen([*map(str, command)], stdout=subprocess.DEVNULL) for command in commands]
    while watch_memory and processes[0].poll() is None:
        with suppress(psutil.Error, OSError, IndexError):
            cpu = sum(processes[0].cpu_times()[:2])
            for process in (processes[0], *processes[0].children(recursive=True)):
                peak = Path(f"/proc/{process.pid}/status").read_text().split("VmHWM:")[1].split()[0]
                peaks[process.pid] = int(peak) * 1024 / 1e6
        time.sleep(0.1)
    if {process.wait() for process in processes} != {0}:
        raise SystemExit(f"failed: {commands}")
    seconds = time.perf_counter() - start
    return Cost(seconds, peaks.pop(processes[0].pid, 0), max(peaks.values(), default=0), cpu)


def job(*arguments, **options):
    return run([*EEGVAULT, *arguments, "--workers", 2], **options)


def size(folder):
    paths = corpus.recordings()
    job("archive", paths[0].parents[1], folder)
    samples = sum(array.size for path in paths for array in corpus.arrays(path))
    print("\n| the corpus's vault | bytes | bits a sample |\n|---|---|---|")
    for name, pattern in (("shards", "digital/c/*/*"), ("recordings", "recordings/**/*"), ("all", "*")):
        stored = sum(path.stat().st_size for path in folder.rglob(pattern) if path.is_file())
        print(f"| {name} | {stored:,} | {8 * stored / samples:.3f} |")


def speed(folder):
    source, vault, out = folder / "long.edf", folder / "vault", folder / "out"
    rounds = write_long_recording(source, 2)
    halves = [folder / f"{half}.raw" for half in range(2)]
    for half, channels in zip(halves, np.split(real_records().swapaxes(0, 1), 2), strict=True):
        with half.open("wb") as file:
            file.writelines(channel.tobytes() * rounds for channel in channels)

    def flac(*flags, verb):
        if verb == "encode":
            return run(*(["flac", QUIET, "-f", "-8", "--verify", *MONO, *flags, h, "-o", f"{h}.flac"] for h in halves))
        cost = run(*(["flac", QUIET, "-d", *RAW, f"{half}.flac", "-o", f"{half}.back"] for half in halves))
        for half in halves:
            Path(f"{half}.back").unlink()
        return cost

    times = {}
    for _ in range(REPEATS):
        for path in (vault, out):
            shutil.rmtree(path, ignore_errors=True)
        costs = {"archive": job("archive", source, vault), "verify": job("verify", vault)}
        costs["restore"] = job("restore", vault, out)
        for name, flags in (("", []), (" without MD5", ["--no-md5-sum"])):
            costs |= {verb + name: flac(*flags, verb=verb) for verb in ("encode", "decode")}
        for name, cost in costs.items():
            times[name] = min(cost.seconds, times.get(name, cost.seconds))
    stored = sum(path.stat().st_size for path in vault.rglob("*") if path.is_file())
    print(f"\n{source.stat().st_size / 1e9:.2f} GB in {stored / 1e9:.2f} GB; best of {REPEATS}\n")
    print("| job | seconds | two flac processes | ratio | the same without MD5 | ratio |\n|---|---|---|---|---|---|")
    for name, verb in (("archive", "encode"), ("restore", "decode"), ("verify", "decode")):
        peers = (f"{times[peer]:.1f} | {times[name] / times[peer]:.2f}" for peer in (verb, f"{verb} without MD5"))
        print(f"| {name} | {times[name]:.1f} | {' | '.join(peers)} |")


def memory(folder):
    print("\n| source | job | client and scheduler, MB | largest worker, MB |\n|---|---|---|---|")
    for gigabytes in (0.5, 5):
        source, vault, out = (folder / f"{name}-{gigabytes}" for name in ("long", "vault", "out"))
        write_long_recording(source, gigabytes)
        for name, *places in (("archive", source, vault), ("verify", vault), ("restore", vault, out)):
            cost = job(name, *places, watch_memory=True)
            print(f"| {gigabytes} GB | {name} | {cost.client_mb:.0f} | {cost.worker_mb:.0f} |", flush=True)
        subprocess.run(["cmp", source, out / source.name], check=True)


def files(folder):
    print("\n| files | ms a file | client's CPU, ms a file | client, MB | nothing new, s | share of the first run |")
    print("|---|---|---|---|---|---|")
    for count in (1_000, 10_000):
        sources, vault = write_small_files(folder / f"sources-{count}", count), folder / f"vault-{count}"
        first, again = job("archive", sources, vault, watch_memory=True), job("archive", sources, vault)
        print(
            f"| {count:,} | {1000 * first.seconds / count:.1f} | {1000 * first.client_cpu_seconds / count:.1f} "
            f"| {first.client_mb:.0f} | {again.seconds:.2f} | {again.seconds / first.seconds:.1%} |",
            flush=True,
        )


def overhead(folder):
    """The whole machine's CPU time, since that of the workers does not reach their client."""

    def nanoseconds_a_byte(source, name):
        size, before = sum(path.stat().st_size for path in source.iterdir()), psutil.cpu_times()
        job("archive", source, folder / name)
        after = psutil.cpu_times()
        return 1e9 * (after.user + after.system - before.user - before.system) / size

    (folder / "large").mkdir()
    write_long_recording(folder / "large/long.edf", 2)
    small = nanoseconds_a_byte(write_small_files(folder / "small", 3000), "vault-small")
    large = nanoseconds_a_byte(folder / "large", "vault-large")
    print(f"\nCPU ns a byte: {small:.0f} in 3,000 small files, {large:.1f} in one of 2 GB: {small / large:.1f} times")


def requests(folder):
    """What one job asks of a vault on S3, its own start and end included."""
    write_long_recording(folder / "long.edf", 0.33)
    sources = {
        "10 small files": write_small_files(folder / "10", 10),
        "20 small files": write_small_files(folder / "20", 20),
    }
    sources[f"one of {(folder / 'long.edf').stat().st_size / 1e6:.0f} MB"] = folder / "long.edf"
    print("\n| sources | objects | requests of archive | of them PUT | requests of verify |\n|---|---|---|---|---|")
    with s3_server(folder) as s3, proxy_for(s3) as proxy:
        for name, source in sources.items():
            vault, methods = s3.fresh_url(), []
            for arguments in (("archive", source, vault), ("verify", vault)):
                proxy.requests.clear()
                job(*arguments, *proxy.s3.flags("vault"))
                methods.append([method for method, _ in proxy.requests])
            counts = len(s3.fs.find(vault)), len(methods[0]), methods[0].count("PUT"), len(methods[1])
            print(f"| {name} | {' | '.join(map(str, counts))} |", flush=True)


def main():
    os.environ["AWS_EC2_METADATA_DISABLED"] = "true"
    for part in (size, speed, memory, files, overhead, requests):
        if part.__name__ in (sys.argv[1:] or [part.__name__]):
            with tempfile.TemporaryDirectory() as folder:
                part(Path(folder))


if __name__ == "__main__":
    main()
