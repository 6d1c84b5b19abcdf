"""Draws a page of traces as on EEG paper: negative up, a line each second, and a scale bar."""

import math
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import AutoMinorLocator, MaxNLocator, MultipleLocator

from eegvault.formats.description import shifted
from eegvault.store.commits import short_id
from eegvault.view.pictures import save
from eegvault.view.settings import AS_RECORDED, Filters
from eegvault.view.traces import MICROVOLTS, Page

# Labels and annotations are the user's text, not formulas.
_STYLE: Any = {"text.parse_math": False, "text.usetex": False, "font.size": 9, "agg.path.chunksize": 10_000}
_INK, _NOTE = "#14213d", "#c1121f"
_MOST_NOTES = 40
_NOTE_CHARACTERS = 40
_NOTE_LINES = 3
_MOST_SECOND_LINES = 30
_MM_PER_INCH = 25.4


@contextmanager
def _styled() -> Iterator[None]:
    with rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        yield


@_styled()
def draw(page: Page, path: Path) -> None:
    save(figure_of(page), path)


@_styled()
def figure_of(page: Page) -> Figure:
    row_inches = 0.38 if len(page.traces) <= 32 else 0.22
    figure = Figure(figsize=(16, max(4.5, 1.5 + _rows(page) * row_inches)), layout="constrained")
    axes = figure.subplots()
    _paper(axes, page)
    axes.set_title(_title(page), loc="left", pad=10 + 11 * min(len(page.annotations), _NOTE_LINES))
    common, scales = page.scales(_row_mm(figure, axes))
    _traces(axes, page, common, scales)
    _annotations(axes, page)
    if common:
        _scale_bar(axes, page, common)
    return figure


def _rows(page: Page) -> float:
    return page.traces[-1].row + 1


def _row_mm(figure: Figure, axes: Axes) -> float:
    figure.draw_without_rendering()
    return float(axes.get_position().height * figure.get_figheight() * _MM_PER_INCH / np.ptp(axes.get_ylim()))


def _paper(axes: Axes, page: Page) -> None:
    """Rows count downward, so that a negative voltage points up."""
    start, end = page.settings.start, page.settings.end
    axes.set(xlim=(start, end), ylim=(_rows(page) + 0.7, -1), xlabel="seconds from the first sample")
    axes.set_yticks([trace.row for trace in page.traces], [_shown(trace.label) for trace in page.traces])
    has_seconds = 2 <= page.settings.seconds <= _MOST_SECOND_LINES
    axes.xaxis.set_major_locator(MultipleLocator(1) if has_seconds else MaxNLocator(12))
    axes.xaxis.set_minor_locator(AutoMinorLocator(5))
    axes.xaxis.set_major_formatter("{x:.12g}")
    axes.grid(axis="x", color="0.7", linewidth=0.7)
    axes.grid(axis="x", which="minor", color="0.92", linewidth=0.5)
    axes.tick_params(which="both", length=0)
    axes.set_axisbelow(True)
    axes.spines[:].set_color("0.7")
    for spans, colour in ((page.gaps, "0.9"), (page.overlaps, "#fdf0cf")):
        extents = [(low, high - low) for low, high in spans]
        axes.broken_barh(extents, (-1, _rows(page) + 1.7), color=colour, linewidth=0, zorder=0)


def _traces(axes: Axes, page: Page, common: float | None, scales: list[float]) -> None:
    for trace, scale in zip(page.traces, scales, strict=True):
        row, is_voltage = trace.row, trace.unit == MICROVOLTS
        axes.plot(trace.times, row + trace.values / (scale if is_voltage else -scale), color=_INK, linewidth=0.6)
        if not (is_voltage and scale == common):
            own = _shown(trace.caption(scale))
            axes.annotate(own, (page.settings.end, row), (4, 0), textcoords="offset points", va="center", color="0.35")


def _annotations(axes: Axes, page: Page) -> None:
    start, end = page.settings.start, page.settings.end
    for number, note in enumerate(page.annotations[:_MOST_NOTES]):
        onset = max(note.onset, start)
        if note.onset >= start:
            axes.axvline(onset, color=_NOTE, linewidth=1)
        if note.duration:
            axes.axvspan(onset, min(note.onset + note.duration, end), color=_NOTE, alpha=0.06, linewidth=0)
        is_late = onset > np.interp(0.85, (0, 1), (start, end))
        axes.annotate(
            _shown(note.text),
            (onset, -1),
            (0, 3 + 11 * (number % _NOTE_LINES)),
            textcoords="offset points",
            ha="right" if is_late else "left",
            color=_NOTE,
        ).set_in_layout(False)


def _scale_bar(axes: Axes, page: Page, microvolts: float) -> None:
    seconds = 10.0 ** math.floor(math.log10(page.settings.seconds / 5))
    right, bottom = page.settings.end - seconds / 2, _rows(page) + 0.5
    axes.plot([right - seconds, right, right], [bottom, bottom, bottom - 1], color="black", linewidth=1.6)
    label = f"{float(f'{microvolts:.3g}'):g} {MICROVOLTS}, {seconds:g} s"
    axes.annotate(label, (right, bottom), (-5, 5), textcoords="offset points", ha="right")


def _title(page: Page) -> str:
    clock = shifted(page.manifest.start, page.settings.start)
    montage = "as recorded" if page.montage == AS_RECORDED else page.montage
    facts = [
        f"Recording {short_id(page.manifest.id)}",
        clock and f"{clock:%Y-%m-%d %H:%M:%S}",
        f"{montage}, {_told(page.settings.filters)}, negative up",
        page.settings.sensitivity and f"{page.settings.sensitivity:g} {MICROVOLTS}/mm",
        *page.remarks,
        page.overlaps and "segments overlap",
        len(page.annotations) > _MOST_NOTES and f"the first {_MOST_NOTES} of {len(page.annotations):,} annotations",
        page.manifest.lossy and "LOSSY: not the original samples",
    ]
    return "   ·   ".join(str(fact) for fact in facts if fact)


def _told(filters: Filters) -> str:
    return ", ".join(f"{name} {hertz:g} Hz" for name, hertz in vars(filters).items() if hertz) or "unfiltered"


def _shown(text: str) -> str:
    line = "".join(character if character.isprintable() else " " for character in text)
    return line if len(line) <= _NOTE_CHARACTERS else line[: _NOTE_CHARACTERS - 1] + "…"
