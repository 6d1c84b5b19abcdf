"""The report's charts, as SVG to put into the page."""

import io
from collections.abc import Callable
from datetime import timedelta
from typing import Any

import matplotlib
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter, date2num
from matplotlib.figure import Figure
from matplotlib.ticker import EngFormatter, MaxNLocator, StrMethodFormatter

from eegvault.view.report.facts import Rows

_INK, _FAINT, _BLUE, _PALE, _AMBER = "#55606e", "#e6e9ee", "#2563a8", "#b9cde6", "#d99a2b"
_STYLE: dict[Any, Any] = {
    "svg.fonttype": "none",
    "font.size": 10,
    "text.color": _INK,
    "axes.labelcolor": _INK,
    "axes.edgecolor": _INK,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.spines.left": False,
    "axes.axisbelow": True,
    "axes.grid": True,
    "axes.grid.axis": "y",
    "grid.color": _FAINT,
    "xtick.color": _INK,
    "ytick.color": _INK,
    "ytick.left": False,
    "legend.frameon": False,
    "timezone": "UTC",
}


def growth(points: Rows) -> str:
    def draw(axes: Axes) -> None:
        first, last = points[0]["time"], points[-1]["time"]
        margin = max((last - first) / 50, timedelta(minutes=5))
        times = date2num([first - margin, *(point["time"] for point in points), last + margin])  # type: ignore[no-untyped-call]
        for column, label, colour in (("source_bytes", "Sources", _PALE), ("stored_bytes", "Stored", _BLUE)):
            sizes = [0, *(point[column] for point in points), points[-1][column]]
            axes.fill_between(times, sizes, step="post", color=colour, linewidth=0, label=label)
        locator = AutoDateLocator(minticks=3, maxticks=9)  # type: ignore[no-untyped-call]
        axes.xaxis.set(major_locator=locator, major_formatter=ConciseDateFormatter(locator))  # type: ignore[no-untyped-call]
        axes.yaxis.set(major_locator=_ticks(), major_formatter=EngFormatter("B"))
        axes.margins(x=0)
        axes.set_ylim(bottom=0)
        axes.legend(loc="upper left", ncols=2, bbox_to_anchor=(0, 1.12))

    return _svg("growth", 10.4, draw)


def ratios(bins: Rows) -> str:
    def draw(axes: Axes) -> None:
        lows, counts = [row["low"] for row in bins], [row["recordings"] for row in bins]
        axes.bar(lows, counts, 0.9 * bins[0]["width"], align="edge", color=_BLUE)
        axes.xaxis.set_major_formatter(StrMethodFormatter("{x:g}\N{MULTIPLICATION SIGN}"))
        axes.set_xlim(0, max(3, lows[-1] + 2 * bins[0]["width"]))
        _count_on_y(axes)

    return _svg("ratios", 5, draw)


def ages(counts: dict[str, int]) -> str:
    def draw(axes: Axes) -> None:
        colours = [_BLUE] * (len(counts) - 2) + [_AMBER, _PALE]
        bars = axes.bar([name.replace(" ", "\n") for name in counts], list(counts.values()), color=colours)
        axes.bar_label(bars, [f"{count:,}" if count else "" for count in counts.values()], padding=2, size=9)
        axes.margins(y=0.12)
        _count_on_y(axes)

    return _svg("ages", 5, draw)


def _ticks() -> MaxNLocator:
    return MaxNLocator(5, steps=[1, 2, 5, 10], integer=True)


def _count_on_y(axes: Axes) -> None:
    axes.yaxis.set(major_locator=_ticks(), major_formatter=StrMethodFormatter("{x:,.0f}"))


def _svg(name: str, inches_wide: float, draw: Callable[[Axes], None]) -> str:
    """Without the prologue and the metadata, which name addresses on the web."""
    with matplotlib.rc_context(_STYLE | {"svg.hashsalt": name}):
        figure = Figure(figsize=(inches_wide, 2.7), layout="constrained")
        draw(figure.subplots())
        out = io.StringIO()
        figure.savefig(out, format="svg", metadata=dict.fromkeys(("Creator", "Date", "Format", "Type")))
    _, _, body = out.getvalue().partition("<svg ")[2].partition(">")
    width, height = figure.get_size_inches() * 72
    return f'<svg role="img" aria-labelledby="{name}" viewBox="0 0 {width:g} {height:g}">{body}'
