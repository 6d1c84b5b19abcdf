"""Draws a comparison: size against speed, and size against error."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from eegvault.pipeline.compare.trials import Row
from eegvault.view.pictures import save

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def draw(rows: Sequence[Row], path: Path) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(12, 4.8), layout="constrained")
    speed, error = figure.subplots(1, 2, sharey=True)
    for index, row in enumerate(rows):
        _mark(speed, error, row, f"C{index}")
    speed.set(title="Size against speed", xscale="log", ylabel="bits per sample", ylim=(0, None))
    speed.set_xlabel("million samples a second (filled: decode, hollow: encode)")
    error.set(title="Size against error", xlabel="RMSE in digital counts")
    error.set_xscale("symlog", linthresh=1)
    error.set_xlim(-0.1, 2 * max(0.5, *(row.rmse for row in rows)))
    for axes in (speed, error):
        axes.xaxis.set_major_formatter("{x:g}")
        axes.grid(alpha=0.3)
        axes.spines[["top", "right"]].set_visible(False)
    figure.legend(loc="outside right center", title="circles: exact\ndiamonds: lossy", frameon=False)
    save(figure, path)


def _mark(speed: "Axes", error: "Axes", row: Row, colour: str) -> None:
    marker, bits = "D" if row.lossy else "o", row.bits_per_sample
    encode, decode = row.encode_speed / 1e6, row.decode_speed / 1e6
    speed.plot([encode, decode], [bits, bits], marker=marker, color=colour, markerfacecolor="white", linewidth=1)
    speed.plot(decode, bits, marker, color=colour)
    error.plot(row.rmse, bits, marker, color=colour, label=row.codec)
