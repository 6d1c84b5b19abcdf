"""Size and speed of mclp beside zstd, pcodec, WavPack and the flac program, on the corpus's chunks.

Times are CPU time on one core, the least of some runs. Every codec takes its turn on a chunk before the
next chunk comes, so that a busy machine slows all alike. Prints Markdown tables.
"""

import argparse
import os
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import astuple
from functools import partial
from pathlib import Path
from unittest import mock

import numpy as np

from benchmarks import chart, corpus
from benchmarks.peers import PEERS, Cost, flac_program, measure, quickest, total
from eegvault.codecs.mclp import Mclp, active_path
from eegvault.codecs.mclp.codec import LEVELS
from eegvault.codecs.mclp.paths import supported_paths

MAX_ERRORS = (1, 5, 10)
Costs = dict[Path, Cost]


def on_path(path: str, codec: Mclp, samples: np.ndarray) -> Cost:
    with mock.patch.dict(os.environ, EEGVAULT_SIMD=path):
        return measure(codec, [samples], codec.max_error)


def contestants() -> dict[str, Callable[[np.ndarray], Cost]]:
    """The portable path is there to check the others, and runs at the default level only."""
    best, codecs = active_path(), dict(PEERS)
    for path in reversed(supported_paths()):
        for level in LEVELS if path != "portable" or path == best else ["default"]:
            codecs[f"mclp {level}" + (f", {path}" if path != best else "")] = partial(on_path, path, Mclp(level))
    return codecs | {f"mclp max_error={n}": partial(on_path, best, Mclp(max_error=n)) for n in MAX_ERRORS}


def run(repeats: int) -> dict[str, Costs]:
    codecs, results = contestants(), defaultdict(dict)
    for file in corpus.recordings():
        runs = defaultdict(list)
        for chunk in corpus.chunks(file):
            for name, codec in codecs.items():
                runs[name].append(quickest(codec(chunk) for _ in range(repeats)))
        for name, costs in runs.items():
            results[name][file] = total(costs)
    return results


def print_table(title: str, head: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    print(f"\n{title}\n")
    for row in (head, ["---"] * len(head), *rows):
        print("|", " | ".join(row), "|")


def print_sizes(results: dict[str, Costs]) -> None:
    groups = sorted({file.parent.name for file in results["flac -8"]})

    def row(costs: Costs) -> list[str]:
        parts = [[cost for file, cost in costs.items() if file.parent.name == group] for group in groups]
        return [f"{total(part).bits_a_sample:.2f}" for part in (*parts, costs.values())]

    rows = [[name, *row(costs)] for name, costs in results.items() if "," not in name]
    print_table("Bits a sample", ["Codec", *groups, "all"], rows)


def print_worst_file(results: dict[str, Costs]) -> None:
    ratio, file, peer = max(
        (cost.size / results[peer][file].size, file, peer)
        for file, cost in results["mclp default"].items()
        for peer in PEERS
    )
    print(f"\nThe default level's worst file is {file.name}: {ratio:.3f} times its size with {peer}.")


def print_speeds(results: dict[str, Costs]) -> None:
    flac = total(results["flac -8"].values())

    def row(cost: Cost) -> list[str]:
        times = [f"{1e9 * seconds / cost.samples:.1f}" for seconds in (cost.encode_seconds, cost.decode_seconds)]
        ratios = cost.encode_seconds / flac.encode_seconds, cost.decode_seconds / flac.decode_seconds
        return [*times, *(f"{ratio:.2f}" for ratio in ratios)]

    head = ["Codec", "Encode, ns a sample", "Decode, ns a sample", "Encode, times `flac -8`", "Decode, times `flac -t`"]
    rows = [[name, *row(total(costs.values()))] for name, costs in results.items()]
    print_table(f"CPU time; mclp runs on the {active_path()} path unless another is named", head, rows)


def print_headline(repeats: int) -> None:
    """flac gets all channels of the EDF files end to end, so that it starts only once."""
    files = [file for file in corpus.recordings() if file.suffix == ".edf"]
    stream = np.concatenate([array.ravel() for file in files for array in corpus.arrays(file)])
    chunks = [chunk for file in files for chunk in corpus.vault_chunks(file)]
    runs = [(flac_program(stream), total(measure(Mclp(), [chunk]) for chunk in chunks)) for _ in range(3 * repeats)]
    flac, ours = map(quickest, zip(*runs, strict=True))
    rows = [
        [name, *(f"{unit * value / stream.size:.2f}" for unit, value in zip((8, 1e9, 1e9), values, strict=True))]
        for name, values in (("flac -8", astuple(flac)[1:]), ("mclp default", astuple(ours)[1:]))
    ]
    rows.append(["ratio", *(f"{a / b:.2f}" for a, b in zip(astuple(ours)[1:], astuple(flac)[1:], strict=True))])
    head = ["Codec", "Bits a sample", "Encode, ns a sample", "Decode, ns a sample"]
    print_table("A vault's chunks, beside flac on one long stream", head, rows)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repeats", type=int, default=2)
    parser.add_argument("--chart", type=Path, help="also draw size against speed into this SVG file")
    arguments = parser.parse_args()
    results = run(arguments.repeats)
    print_sizes(results)
    print_worst_file(results)
    print_speeds(results)
    print_headline(arguments.repeats)
    if arguments.chart:
        shown = [*PEERS, *(f"mclp {level}" for level in LEVELS)]
        chart.draw({name: total(results[name].values()) for name in shown}, arguments.chart)
