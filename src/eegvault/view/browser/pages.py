"""A page of traces as it is sent: the length of a JSON text, that text, and then arrays of float32.

Each trace names two of the arrays: `x` in pixels from the page's left edge, and `y` in its own unit.
"""

import json
from dataclasses import asdict
from typing import Any

import numpy as np

from eegvault.view.filters import Values
from eegvault.view.timeline import covered
from eegvault.view.traces import MICROVOLTS, Page, Trace

MOST_TRACES = 640
_MOST_NOTES = 100
_NOTE_CHARACTERS = 200
_LARGEST = 1e30  # within float32
_ROW_MM = 10  # about; it only decides which traces get a scale of their own


def encode(page: Page, width: int) -> bytes:
    common, scales = page.scales(_ROW_MM)
    arrays: list[Values] = []
    axes: dict[int, tuple[_Axis, int]] = {}  # the traces of one rate share their times
    traces = []
    for trace, scale in zip(page.traces, scales, strict=True):
        if id(trace.times) not in axes:
            axis = _Axis((trace.times - page.settings.start) * (width / page.settings.seconds), width)
            axes[id(trace.times)] = axis, len(arrays)
            arrays.append(axis.x)
        axis, x = axes[id(trace.times)]
        traces.append(_described(trace, scale, common) | {"x": x, "y": len(arrays)})
        arrays.append(axis.thinned(trace.values))
    text = json.dumps(_head(page) | {"traces": traces, "lengths": [*map(len, arrays)]}).encode()
    text += b" " * (-len(text) % 4)
    numbers = np.concatenate(arrays).clip(-_LARGEST, _LARGEST).astype("<f4")
    return len(text).to_bytes(4, "little") + text + numbers.tobytes()


def _described(trace: Trace, scale: float, common: float | None) -> dict[str, Any]:
    """`scale` is what a row down stands for, or None for a trace at the page's sensitivity."""
    is_voltage = trace.unit == MICROVOLTS
    own = {"scale": scale if is_voltage else -scale, "caption": trace.caption(scale)}
    about = {"label": trace.label, "kind": trace.kind, "side": trace.side, "row": trace.row, "scale": None}
    return about if is_voltage and scale == common else about | own


def _head(page: Page) -> dict[str, Any]:
    """`previous` and `next` are where the neighbouring pages start, or None. A page without samples is passed over."""
    start, end, seconds = page.settings.start, page.settings.end, page.settings.seconds
    spans = covered(page.manifest.segments)
    before = [max(min(high, start) - seconds, spans[0][0]) for low, high in spans if low < start]
    after = [end if low < end + seconds else low for low, high in spans if high > end]
    notes = page.annotations[:_MOST_NOTES]
    many = [f"the first {_MOST_NOTES} of {len(page.annotations):,} annotations"] * (len(notes) < len(page.annotations))
    return {
        "montage": page.montage,
        "swing": page.swing and min(page.swing, _LARGEST),
        "remarks": [*page.remarks, *many],
        "annotations": [asdict(note) | {"text": note.text[:_NOTE_CHARACTERS]} for note in notes],
        "gaps": page.gaps,
        "overlaps": page.overlaps,
        "previous": before[-1] if before else None,
        "next": after[0] if after else None,
    }


class _Axis:
    """Where samples are denser than two a pixel, each pixel gets their minimum and maximum alone."""

    def __init__(self, x: Values, width: int) -> None:
        on_page = np.flatnonzero((x >= 0) & (x < width))
        self._order = on_page[np.argsort(x[on_page], kind="stable")]
        pixels, self._firsts, counts = np.unique(x[self._order].astype(int), return_index=True, return_counts=True)
        self._is_dense = len(x) > 2 * width or counts.max(initial=0) > 2
        self._lasts, self._breaks = self._firsts + counts - 1, 2 * (np.flatnonzero(np.diff(pixels) > 1) + 1)
        self.x = self._interleaved(pixels + 0.25, pixels + 0.75) if self._is_dense else x

    def thinned(self, values: Values) -> Values:
        if not self._is_dense:
            return values
        ordered = values[self._order]
        low, high = np.fmin.reduceat(ordered, self._firsts), np.fmax.reduceat(ordered, self._firsts)
        falls = ordered[self._firsts] > ordered[self._lasts]
        return self._interleaved(np.where(falls, high, low), np.where(falls, low, high))

    def _interleaved(self, first: Values, second: Values) -> Values:
        """With a NaN in place of each run of pixels without samples."""
        return np.insert(np.column_stack([first, second]).ravel(), self._breaks, np.nan)
