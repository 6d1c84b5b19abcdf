"""Reading physical values from a vault, beside pyedflib and MNE on the source, and beside Zarr's default zstd.

    python -m benchmarks.reading

A window is 10 seconds of all channels at a random place in a recording that is already open: the median
of 600. A whole read includes opening: the best of 3. All files are in the page cache. The Zarr copy has the
vault's chunks and shards. Each reader's values are first checked against pyedflib's.
"""

import statistics
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

import mne
import numpy as np
import pyedflib
import xarray as xr
import zarr

from benchmarks import corpus, recordings
from eegvault import Vault

WINDOW_SECONDS, WINDOWS, TURN, REPEATS = 10, 600, 20, 3
NAMES = ("eegvault", "pyedflib", "mne", "zstd")
REAL = ("S001R03.edf", "eegmat_Subject15_1.edf")

Read = Callable[[int, int], np.ndarray]


class Readers:
    """Each method opens the recording, and gives a function that reads all channels from `start` to `stop`."""

    def __init__(self, source: Path, folder: Path) -> None:
        vault = Vault(folder / "vault")
        self.source, self.copy = source, folder / "zstd.zarr"
        self.url = vault.open(vault.archive(source).archived[0]["id"]).url
        dataset = xr.open_dataset(self.url, engine="eegvault")
        self.rate, self.shape = dataset.attrs["rate"], dataset.digital.shape
        self.gain, self.offset = dataset.gain.values[:, None], dataset.offset.values[:, None]
        stored = zarr.open_array(f"{self.url}/{dataset.attrs['group']}/digital", mode="r")
        zarr.create_array(self.copy, data=dataset.digital.values, chunks=stored.chunks, shards=stored.shards)

    @contextmanager
    def eegvault(self) -> Iterator[Read]:
        signal = xr.open_dataset(self.url, engine="eegvault")["signal"]
        yield lambda start, stop: signal.sel(time=slice(start / self.rate, (stop - 1) / self.rate)).values

    @contextmanager
    def pyedflib(self) -> Iterator[Read]:
        with pyedflib.EdfReader(str(self.source)) as file:
            yield lambda start, stop: [file.readSignal(row, start, stop - start) for row in range(self.shape[0])]

    @contextmanager
    def mne(self) -> Iterator[Read]:
        raw = mne.io.read_raw(self.source, verbose="error")
        yield lambda start, stop: raw.get_data(start=start, stop=stop)

    @contextmanager
    def zstd(self) -> Iterator[Read]:
        array = zarr.open_array(self.copy, mode="r")

        def read(start: int, stop: int) -> np.ndarray:
            values = array[:, start:stop] * self.gain
            values += self.offset
            return values

        yield read


def seconds(function: Callable[..., object], *arguments: object) -> float:
    start = time.perf_counter()
    function(*arguments)
    return time.perf_counter() - start


def time_windows(readers: Readers) -> dict[str, float]:
    """The readers take turns, so that a busy machine slows all alike."""
    length, span = readers.shape[1], round(WINDOW_SECONDS * readers.rate)
    times: dict[str, list[float]] = {name: [] for name in NAMES}
    with ExitStack() as stack:
        reads = {name: stack.enter_context(getattr(readers, name)()) for name in NAMES}
        expected = reads["pyedflib"](0, span)[0]
        for name, read in reads.items():
            np.testing.assert_allclose(read(0, span)[0] * (1e6 if name == "mne" else 1), expected, atol=1e-6)
        for starts in np.random.default_rng(0).integers(length - span, size=(WINDOWS // TURN, TURN)).tolist():
            for name, read in reads.items():
                times[name] += [seconds(read, start, start + span) for start in starts]
    return {name: statistics.median(own) for name, own in times.items()}


def time_whole(readers: Readers, name: str) -> float:
    def whole() -> None:
        with getattr(readers, name)() as read:
            read(0, readers.shape[1])

    return min(seconds(whole) for _ in range(REPEATS))


def report(source: Path) -> None:
    with tempfile.TemporaryDirectory() as folder:
        readers = Readers(source, Path(folder))
        results = {name: (window, time_whole(readers, name)) for name, window in time_windows(readers).items()}
        places = {"eegvault": Path(readers.url), "zstd": readers.copy}
        sizes = {name: sum(p.stat().st_size for p in path.rglob("*") if p.is_file()) for name, path in places.items()}
    print(f"\n{source.name}: {readers.shape[0]} channels, {readers.shape[1] / readers.rate:g} s at {readers.rate:g} Hz")
    print(f"{'':10}{'MB':>8}{'window ms':>12}{'x ours':>8}{'whole ms':>12}{'x ours':>8}")
    for name, times in results.items():
        cells = (f"{1e3 * own:12.2f}{own / ours:8.2f}" for own, ours in zip(times, results["eegvault"], strict=True))
        print(f"{name:10}{sizes.get(name, source.stat().st_size) / 1e6:8.1f}{''.join(cells)}")


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        long = Path(folder, "hospital.edf")
        recordings.write_long_recording(long, gigabytes=0.12)
        report(long)
    for source in corpus.recordings():
        if source.name in REAL:
            report(source)


if __name__ == "__main__":
    main()
