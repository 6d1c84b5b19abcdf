"""The filters of an EEG machine. They are causal, so nothing rings before a spike and a page needs only its past."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray
from scipy.signal import butter, iirnotch, sosfilt

from eegvault.store.generation import Generation
from eegvault.view.settings import Filters

Values = NDArray[np.float64]

_NOTCH_QUALITY = 10  # 5 Hz wide at 50 Hz, so that it follows a hum that swells and fades
_SETTLED = 1e-7  # the share that is left of whatever came before a lead-in
_BRIDGED_SECONDS = 1.0
_HIGHEST_SHARE = 0.49  # of the rate; nearer to half of it, a filter takes ever longer to settle
_GAMMA_SHARE = 2 / 15  # what an even spectrum has in a band of the mains, against 30 to 45 Hz


@dataclass(frozen=True)
class Filter:
    """Begun `lead_in` samples early, it gives what it would give if begun at the start of the segment.

    It holds the last value through up to `bridged` missing samples, and starts afresh after more.
    """

    sections: Values
    passes_offset: bool
    lead_in: int
    bridged: int

    def __call__(self, rows: Values) -> Values:
        is_known = np.isfinite(rows)
        if is_known.all():
            return self._settled(rows)
        return np.array([self._around_missing(row, known) for row, known in zip(rows, is_known, strict=True)])

    def _settled(self, rows: Values) -> Values:
        """As if the first value had always been there, so that an offset makes no step."""
        first = rows[..., :1]
        filtered: Values = sosfilt(self.sections, rows - first)
        return filtered + first if self.passes_offset else filtered

    def _around_missing(self, row: Values, is_known: NDArray[np.bool_]) -> Values:
        out, known = np.full_like(row, np.nan), np.flatnonzero(is_known)
        for run in np.split(known, np.flatnonzero(np.diff(known) > self.bridged + 1) + 1) if known.size else ():
            held = np.repeat(row[run], np.diff(run, append=run[-1] + 1))
            out[run] = self._settled(held)[run - run[0]]
        return out


@lru_cache(64)
def design(filters: Filters, rate: float) -> Filter | None:
    """A frequency that the rate cannot hold is left out. None if nothing is left."""
    highpass, lowpass, notch = (
        hertz if hertz and hertz <= _HIGHEST_SHARE * rate else None
        for hertz in (filters.highpass, filters.lowpass, filters.notch)
    )
    stages = []
    if highpass:
        stages.append(butter(1, highpass, "highpass", output="sos", fs=rate))
    if lowpass:
        stages.append(butter(2, lowpass, output="sos", fs=rate))
    if notch:
        stages.append(np.concatenate(iirnotch(notch, _NOTCH_QUALITY, fs=rate)))
    if not stages:
        return None
    sections = np.vstack(stages)
    slowest = max(abs(pole) for section in sections for pole in np.roots(section[3:]))
    decay = -math.log(np.clip(slowest, 0.5, 1 - 1e-12))
    bridged = math.ceil(_BRIDGED_SECONDS * rate)
    return Filter(sections, not highpass, math.ceil(-math.log(_SETTLED) / decay) + bridged, bridged)


def mains_frequency(generation: Generation) -> int | None:
    """50 or 60, if that hum stands out in a quarter of the EEG. These statistics are the ones in the catalog."""
    is_eeg = [signal.kind == "eeg" for signal in generation.manifest.signals]
    statistics = generation.details.statistics

    def power(band: str) -> Values:
        column: Sequence[float | None] = statistics.get(band, [None] * len(is_eeg))
        values: Values = np.nan_to_num(np.array(column, float))
        return values[is_eeg] if any(is_eeg) else values

    floor = _GAMMA_SHARE * power("gamma")
    humming = {
        hertz: int(np.sum(power(f"mains_{hertz}") > np.maximum(floor, 2 * power(f"mains_{other}"))))
        for hertz, other in ((50, 60), (60, 50))
    }
    hertz = max(humming, key=humming.__getitem__)
    return hertz if humming[hertz] >= max(1, len(floor) / 4) else None
