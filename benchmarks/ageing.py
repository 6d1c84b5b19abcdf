"""What age and size cost: a vault of many nights against one that got the same recordings in one night.

    python -m benchmarks.ageing nights [--nights 3650]
    python -m benchmarks.ageing size [--recordings 300000] [--folder DIR]

`nights` really runs each night: `archive` of one new file, `verify --oldest 2`, and `replicate` once a week.
It then counts the objects that each job reads. `size` times the commands on the vault of benchmarks/generated.py.
"""

import argparse
import multiprocessing
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from unittest.mock import patch

from benchmarks.generated import CHECKS_EACH, build
from eegvault import Vault
from eegvault.formats.edf.synthetic import synthetic_recording
from eegvault.store.storage.local_objects import LocalObjects
from tests.vaults import HERE, id_of

LIST_TREE = "import fsspec, sys; fsspec.filesystem('eegvault', vault=sys.argv[1]).ls('')"


def new_file(folder: Path, night: int) -> Path:
    path = folder / "share" / f"{night}.edf"
    path.parent.mkdir(exist_ok=True)
    path.write_bytes(synthetic_recording(seed=night, channels=1, rate=100, seconds=1))
    return path


def costs(folder: Path, name: str) -> dict[str, tuple[int, int]]:
    """For each job, the objects that it reads and the listings that it asks for."""
    vault, found = Vault(folder / name), {}
    jobs = {
        "archive": lambda: vault.archive(folder / "share", client=HERE),
        "verify --oldest 2": lambda: vault.verify(oldest=2, client=HERE),
        "replicate": lambda: vault.replicate(folder / f"{name}-copy", client=HERE),
        "status": vault.status,
        "show": lambda: vault.show("0.edf"),
        "ls": vault.ls,
        "restore one file": lambda: vault.restore(folder / f"{name}-out", "0.edf", client=HERE),
    }
    for job, run in jobs.items():
        with (
            patch.object(LocalObjects, "_read", autospec=True, side_effect=LocalObjects._read) as read,
            patch.object(LocalObjects, "list", autospec=True, side_effect=LocalObjects.list) as listing,
        ):
            if not getattr(run(), "succeeded", True):
                raise SystemExit(f"{job} failed")
        found[job] = len({(call.args[0].root.url, call.args[1]) for call in read.call_args_list}), listing.call_count
    return found


def nights(folder: Path, count: int) -> None:
    old, young = Vault(folder / "old"), Vault(folder / "young")
    with patch("os.fsync"):
        for night in range(count):
            old.archive(new_file(folder, night), client=HERE)
            old.verify(oldest=2, client=HERE)
            if night % 7 == 0 or night == count - 1:
                old.replicate(folder / "old-copy", client=HERE)
        young.archive(folder / "share", client=HERE)
        young.replicate(folder / "young-copy", client=HERE)
    checks = old.query("select count(*) from events where action = 'verify'").iloc[0, 0]
    print(f"After {count:,} nights, the table events has {checks:,} checks.\n")
    new_file(folder, count)
    aged, fresh = costs(folder, "old"), costs(folder, "young")
    print("| job | objects read | in the vault of one night | ratio | listings | in the vault of one night |")
    print("|---" * 6 + "|")
    for job, (reads, listings) in aged.items():
        print(f"| {job} | {reads} | {fresh[job][0]} | {reads / fresh[job][0]:.2f} | {listings} | {fresh[job][1]} |")


def timed(*command: object) -> tuple[float, float]:
    """Seconds, and the MB of the largest process."""
    start = time.perf_counter()
    process = subprocess.Popen([*map(str, command)], stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = status
    if status:
        raise SystemExit(f"{command} failed")
    return time.perf_counter() - start, usage.ru_maxrss * 1024 / 1e6


def size(folder: Path, count: int) -> None:
    share, vault, copy = folder / "share", folder / "vault", folder / "copy"
    eegvault = (sys.executable, "-m", "eegvault")
    if not copy.exists():
        builder = multiprocessing.get_context("spawn").Process(target=build, args=(folder, count))
        builder.start()  # elsewhere, since a child's peak memory starts from its parent's
        builder.join()
        timed("cp", "-al", vault, copy)
        timed(*eegvault, "replicate", vault, copy)
    id = id_of((share / "real.edf").read_bytes())
    commands = {
        "ls": ("ls", vault),
        "ls --json": ("ls", vault, "--json"),
        "archive, nothing new": ("archive", share, vault),
        "verify --oldest 1": ("verify", vault, "--oldest", 1),
        "replicate, nothing new": ("replicate", vault, copy),
        "status": ("status", vault),
        "export of one clip": ("export", vault, id, folder / "clip.edf", "--end", 10),
    }
    commands = {name: (*eegvault, *arguments) for name, arguments in commands.items()}
    commands["the tree of `mount`"] = sys.executable, "-c", LIST_TREE, vault
    peer, _ = timed("find", share, "-printf", "%p %s %T@\n")
    print(f"{count:,} recordings and {count * CHECKS_EACH:,} checks; `find` lists the share in {peer:.1f} s.\n")
    print("| command | seconds | times `find` | MB |\n|---|---|---|---|")
    for name, command in commands.items():
        seconds, megabytes = timed(*command)
        print(f"| {name} | {seconds:.1f} | {seconds / peer:.1f} | {megabytes:.0f} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("measure", choices=["nights", "size"])
    parser.add_argument("--nights", type=int, default=3650)
    parser.add_argument("--recordings", type=int, default=300_000)
    parser.add_argument("--folder", type=Path, help="keeps the vault for another run")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        folder = (arguments.folder or Path(scratch)).resolve()
        folder.mkdir(parents=True, exist_ok=True)
        if arguments.measure == "nights":
            nights(folder, arguments.nights)
        else:
            size(folder, arguments.recordings)


if __name__ == "__main__":
    main()
