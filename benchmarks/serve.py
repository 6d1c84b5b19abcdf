"""The browser: turning a page of a 72-hour recording, and the first page of a very large vault.

    python -m benchmarks.serve pages [--hours N] [--folder DIR]
    python -m benchmarks.serve search [--recordings N] [--folder DIR]

72 hours take 6 GB while they are archived, and 300,000 recordings take a million small files and a few minutes to
make. `--folder` keeps either vault for another run.
"""

import argparse
import json
import random
import sys
import tempfile
import time
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from statistics import median, quantiles

from benchmarks.catalog import best_seconds
from benchmarks.generated import build
from benchmarks.recordings import CHANNELS, RATE, header, real_records
from eegvault.vault import Vault
from tests.servers import running, wait_until
from tests.view.browser.chromium import chromium
from tests.view.browser.serving import Client
from tests.view.signals import TEN_TWENTY

TURNS = 60
LABELS = [*TEN_TWENTY, "F9", "T9", "P9", "F10", "T10", "P10", "A1", "A2", "LOC", "ROC", "EMG", "ECG1", "ECG2"]
CLINICAL = {"montage": "bipolar", "highpass": 0.5, "lowpass": 70, "notch": 50, "width": 1600}
# From a key to the frame that shows its page.
TIMED_TURN = """new Promise((resolve) => {
    const [sheet, began] = [document.querySelector("#sheet"), performance.now()];
    const finish = () => requestAnimationFrame(() => setTimeout(() => resolve((performance.now() - began) / 1000)));
    const watcher = new MutationObserver(() => sheet.ariaBusy === "false" && (watcher.disconnect(), finish()));
    watcher.observe(sheet, { attributes: true });
    document.body.dispatchEvent(new KeyboardEvent("keydown", { key: "ArrowRight", bubbles: true }));
})"""


def archive_long_recording(folder: Path, hours: int) -> None:
    records, seconds = real_records(), hours * 3600
    head = bytearray(header(seconds))
    head[256 : 256 + 16 * CHANNELS] = "".join(label.ljust(16) for label in LABELS).encode()
    with (source := folder / "long.edf").open("wb") as file:
        file.write(head)
        file.writelines(records[: seconds - done].data for done in range(0, seconds, len(records)))
    Vault(folder / "vault").archive(source)
    source.unlink()


@contextmanager
def served(vault: Path):
    with tempfile.TemporaryDirectory() as scratch:
        log = Path(scratch, "serve.log")
        with running([sys.executable, "-m", "eegvault", "serve", vault, "--port", 0, "--json"], log):
            wait_until(lambda: "}" in log.read_text(), "the server")
            yield Client(json.loads(log.read_text())["url"])


def seconds_of(call) -> float:
    return best_seconds(call, rounds=1)[0]


def tell(what: str, times: list[float], peer: list[float]) -> None:
    spread = f"median {median(times) * 1e3:5.1f} ms, 95% within {quantiles(times, n=20)[-1] * 1e3:5.1f} ms"
    print(f"{what:34} {spread}: {median(times) / median(peer):.1f} times a bare read")


def pages(folder: Path, hours: int) -> None:
    vault = Vault(folder / "vault")
    id = vault.ls()["id"][0]
    signals, starts = vault.open(id).signals, random.Random(0).sample(range(hours * 3600 - 20 * TURNS), TURNS)
    print(f"{hours} hours of {CHANNELS} signals at {RATE} Hz; pages of 10 s, bipolar and filtered (under 100 ms)")
    bare = [seconds_of(lambda at=at: [s.physical(at * RATE, (at + 10) * RATE) for s in signals]) for at in starts]
    tell("bare read of 10 s", bare, bare)
    with served(folder / "vault") as server:
        page = partial(server.page, id, **CLINICAL)
        print(f"{'first page, with the manifest':34} {seconds_of(page) * 1e3:.0f} ms")
        tell("request for any page", [seconds_of(partial(page, start=at)) for at in starts], bare)
        with (
            tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch,
            chromium(Path(scratch), 1920, 1080) as tab,
        ):
            tab.open(f"{server.url}#id={id}&start={starts[0]}&notch=50&sensitivity=20")
            tab.wait("document.querySelector('#sheet').ariaBusy === 'false'")
            time.sleep(3)  # a new Chromium is busy with itself
            tell("key to frame, Chromium without GPU", [tab.value(TIMED_TURN) for _ in starts], bare)


def search(folder: Path, recordings: int) -> None:
    listing = seconds_of(Vault(folder / "vault").ls)
    print(f"{recordings:,} recordings; `ls` takes {listing:.2f} s")
    with served(folder / "vault") as server:

        def ask(name: str, **question) -> None:
            assert server.ask(name, **question).status == 200

        questions = {"totals": partial(ask, "totals")}
        for text in ("", "P4711", "seizure", "patient number 4711"):
            questions[f"search for {text!r}"] = partial(ask, "search", text=text)
        for what, seconds in zip(questions, best_seconds(*questions.values(), rounds=3), strict=True):
            print(f"{what:34} {seconds:.2f} s: {seconds / listing:.1f} times `ls`")
        began = time.perf_counter()
        ask("status")
        print(f"{'search while the status is checked':34} {seconds_of(partial(ask, 'search', text='P4711')):.2f} s")
        wait_until(lambda: server.ask("status").json["report"], "the status", seconds=600)
        print(f"{'status, in the background':34} {time.perf_counter() - began:.1f} s")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("measure", choices=["pages", "search"], nargs="?", default="pages")
    parser.add_argument("--hours", type=int, default=72)
    parser.add_argument("--recordings", type=int, default=300_000)
    parser.add_argument("--folder", type=Path)
    arguments = parser.parse_args()
    make, measure, size = {
        "pages": (archive_long_recording, pages, arguments.hours),
        "search": (partial(build, checks_each=1), search, arguments.recordings),
    }[arguments.measure]
    with tempfile.TemporaryDirectory() as scratch:
        folder = (arguments.folder or Path(scratch)) / str(size)
        if not folder.exists():
            folder.mkdir(parents=True)
            make(folder, size)
        measure(folder, size)


if __name__ == "__main__":
    main()
