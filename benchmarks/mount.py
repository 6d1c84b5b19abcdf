"""Reading through `eegvault mount`, beside `restore` and a window read.

    python -m benchmarks.mount [GIGABYTES]

The recording has 2 GB by default, and the temporary folder needs 2.5 times that. Reading it through in pieces of
128 kB stands beside a whole `eegvault restore`. A jump reads the bytes of 10 seconds at a random place in the open
file; a window is 10 seconds of all channels from the open xarray dataset; FUSE's own cost is the same jump in a
mount that only passes the source through. Each is the median of 200, and they take turns. All bytes are checked.
"""

import os
import stat
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from pathlib import Path

import numpy as np
import psutil
import xarray as xr
import xxhash

from benchmarks import recordings
from eegvault import Vault

NAME = "hospital.edf"
WINDOW_SECONDS, JUMPS, PIECE_BYTES = 10, 200, 128 << 10
EEGVAULT = (sys.executable, "-m", "eegvault")


class PassThrough:
    """The least that a mount through mfusepy can do."""

    use_ns = True

    def __init__(self, source: str) -> None:
        self.descriptor = os.open(source, os.O_RDONLY)
        self.size = os.fstat(self.descriptor).st_size

    def init(self, path: str) -> None:
        print("Mounted", flush=True)

    def getattr(self, path: str, handle: int | None = None) -> dict[str, int]:
        return {"st_mode": 0o500 | (stat.S_IFDIR if path == "/" else stat.S_IFREG), "st_size": self.size}

    def read(self, path: str, size: int, offset: int, handle: int) -> bytes:
        return os.pread(self.descriptor, size, offset)


@contextmanager
def mounted(*command: str | Path) -> Iterator[int]:
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as process:
        try:
            if not process.stdout.readline():
                sys.exit("cannot mount; `eegvault mount` says why")
            yield process.pid
        finally:
            process.terminate()


def seconds(function: Callable[..., object], *arguments: object) -> float:
    start = time.perf_counter()
    function(*arguments)
    return time.perf_counter() - start


def run(*arguments: str | Path) -> None:
    subprocess.run([*EEGVAULT, *arguments], check=True, capture_output=True)


def digest(path: Path) -> str:
    found = xxhash.xxh3_128()
    with path.open("rb", buffering=0) as file:
        while piece := file.read(PIECE_BYTES):
            found.update(piece)
    return found.hexdigest()


def peak_megabytes(pid: int) -> float:
    status = dict(line.split(":", 1) for line in Path(f"/proc/{pid}/status").read_text().splitlines())
    return int(status["VmHWM"].split()[0]) * 1024 / 1e6


def read_through(folder: Path, source: Path) -> None:
    restoring = seconds(run, "restore", folder / "vault", folder / "out")
    (folder / "out" / NAME).unlink()
    expected = digest(source)
    with mounted(*EEGVAULT, "mount", folder / "vault", folder / "mount") as pid:
        idle, start = psutil.Process(pid).memory_info().rss / 1e6, time.perf_counter()
        assert digest(folder / "mount" / NAME) == expected
        reading, peak = time.perf_counter() - start, peak_megabytes(pid)
    speed = source.stat().st_size / 1e6 / reading
    print(f"restore                  {restoring:8.2f} s")
    print(f"reading the mount        {reading:8.2f} s   {reading / restoring:.2f} x restore, {speed:.0f} MB/s")
    print(f"the mount's peak memory  {peak:8.0f} MB  ({idle:.0f} MB before the first read)")


def jump_about(folder: Path, source: Path) -> None:
    dataset = xr.open_dataset(Vault(folder / "vault").open(NAME).url, engine="eegvault")
    signal, rate = dataset["signal"], round(dataset.attrs["rate"])
    header, record = 256 * (signal.shape[0] + 1), 2 * signal.shape[0] * rate
    (folder / "plain").mkdir()
    with ExitStack() as stack:
        stack.enter_context(mounted(*EEGVAULT, "mount", folder / "vault", folder / "mount"))
        stack.enter_context(mounted(sys.executable, "-m", __spec__.name, "--pass-through", source, folder / "plain"))
        paths = folder / "mount" / NAME, folder / "plain" / NAME, source
        ours, plain, direct = (stack.enter_context(path.open("rb")).fileno() for path in paths)

        def jump(descriptor: int, second: int) -> bytes:
            return os.pread(descriptor, WINDOW_SECONDS * record, header + second * record)

        def window(second: int) -> np.ndarray:
            return signal.sel(time=slice(second, second + WINDOW_SECONDS - 1 / rate)).values

        reads = partial(jump, ours), window, partial(jump, plain)
        starts = np.random.default_rng(0).integers(signal.shape[1] // rate - WINDOW_SECONDS, size=JUMPS).tolist()
        times = [[seconds(read, start) for read in reads] for start in starts]
        assert all(jump(ours, start) == jump(direct, start) for start in starts)
    jumping, windows, fuse = (1e3 * statistics.median(own) for own in zip(*times, strict=True))
    print(f"a window                 {windows:8.2f} ms")
    print(f"FUSE's own cost          {fuse:8.2f} ms")
    print(f"a jump in the mount      {jumping:8.2f} ms  {jumping / (windows + fuse):.2f} x the two together")


def main(gigabytes: float = 2) -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        recordings.write_long_recording(source := folder / NAME, gigabytes)
        run("archive", source, folder / "vault")
        print(f"A recording of {source.stat().st_size / 1e9:.2f} GB")
        read_through(folder, source)
        jump_about(folder, source)


if __name__ == "__main__":
    if sys.argv[1:2] == ["--pass-through"]:
        import mfusepy

        mfusepy.FUSE(PassThrough(sys.argv[2]), sys.argv[3], foreground=True, ro=True)
    else:
        main(*map(float, sys.argv[1:]))
