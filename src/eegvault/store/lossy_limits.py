"""The values that a lossy recording's samples are held to, since a codec can overshoot a signal that saturates."""

import math
from dataclasses import replace

import numpy as np

from eegvault.store.folder import Folder
from eegvault.store.generation import Generation
from eegvault.store.manifest import SignalInfo


def limited_folder(generation: Generation) -> Folder:
    """For samples that users get. A check or a copy does without, since this reads a lossy recording's details."""
    folder, signals = generation.folder, generation.manifest.signals
    if not generation.manifest.lossy or not folder.lossy:
        return folder
    widest, statistics = folder.layout.encoding.limits, generation.details.statistics
    limits = {group.name: np.tile(widest, (len(group.signals), 1)) for group in folder.layout.groups}
    for signal, *extremes in zip(signals, statistics.get("min", ()), statistics.get("max", ()), strict=False):
        if own := _limits(signal, extremes):
            limits[signal.group][signal.row] = [min(max(limit, widest[0]), widest[1]) for limit in own]
    return replace(folder, limits=limits)


def _limits(signal: SignalInfo, extremes: list[float | None]) -> tuple[int, int] | None:
    """The header's, widened where the source's samples exceed them. So no sample moves away from the source's."""
    if signal.digital_min is None or signal.digital_max is None or None in extremes:
        return None
    reached = [round((value - signal.offset) / signal.gain) for value in extremes if value is not None]
    ends = [signal.digital_min, signal.digital_max, *reached]
    return math.ceil(min(ends)), math.floor(max(ends))
