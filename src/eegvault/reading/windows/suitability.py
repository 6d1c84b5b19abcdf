"""Whether a recording can give windows, and where. The catalog and the manifest are held to the same rules."""

from collections.abc import Iterable, Sequence

from eegvault.catalog.candidates import Channel
from eegvault.formats.description import Segment
from eegvault.formats.units import volts_per_unit
from eegvault.reading.windows.resampling import MOST_FACTOR
from eegvault.reading.windows.shape import Shape

_SAME_TIME = 1e-8


def objection(channels: Sequence[Channel], shape: Shape) -> str | None:
    """Why a recording with these channels gives no windows."""
    found = [channel.electrode for channel in channels]
    if missing := [name for name in shape.electrodes if name not in found]:
        return f"it has no electrode {', '.join(missing)}"
    if repeated := [name for name in shape.electrodes if found.count(name) > 1]:
        return f"it is ambiguous: it has several signals at the electrode {', '.join(repeated)}"
    for electrode, unit, rate, has_values in channels:
        if volts_per_unit(unit) is None:
            return (
                f"{electrode} has the unit {unit!r}, which is no known voltage" if unit else f"{electrode} has no unit"
            )
        if not rate:
            return f"{electrode} has no rate"
        if not has_values:
            return f"{electrode} has no calibration, or no valid sample"
        if max(rate / shape.rate, shape.rate / rate) > MOST_FACTOR:
            return f"{electrode} has a rate of {rate:g} Hz, which is too far from {shape.rate:g} Hz"
    return None


def stretches(segments: Iterable[Segment]) -> list[Segment]:
    """The segments, as one where a later begins just as the one before it ends. The catalog counts no gap there."""
    merged: list[Segment] = []
    for segment in segments:
        if merged and abs(segment.start - (last := merged[-1]).start - last.duration) < _SAME_TIME:
            merged[-1] = Segment(last.start, last.duration + segment.duration, last.records + segment.records)
        else:
            merged.append(segment)
    return merged
