"""The README's chart: size against decoding speed."""

from collections.abc import Mapping
from pathlib import Path

from matplotlib import rc_context
from matplotlib.figure import Figure

from benchmarks.peers import Cost

OURS, THEIRS = "#0b6bcb", "#6b7280"
LABEL_OFFSETS = {"mclp fast": (8, 2), "mclp default": (6, -11), "mclp max": (-54, -3)}


def draw(costs: Mapping[str, Cost], path: Path) -> None:
    with rc_context({"svg.fonttype": "none", "svg.hashsalt": "eegvault", "font.family": "sans-serif"}):
        figure = Figure(figsize=(7, 3.6), layout="constrained")
        axes = figure.subplots()
        for name, cost in costs.items():
            point = cost.samples / cost.decode_seconds / 1e6, cost.bits_a_sample
            colour = OURS if name.startswith("mclp") else THEIRS
            axes.plot(*point, "o", color=colour)
            axes.annotate(name, point, LABEL_OFFSETS.get(name, (8, -3)), textcoords="offset points", color=colour)
        axes.set(xlabel="decoding, million samples a second on one core", ylabel="bits a sample", ylim=(3, None))
        axes.set_xlim(0, 1.15 * axes.get_xlim()[1])
        axes.spines[["top", "right"]].set_visible(False)
        axes.grid(alpha=0.25)
        figure.savefig(path, metadata={"Date": None, "Creator": None})
