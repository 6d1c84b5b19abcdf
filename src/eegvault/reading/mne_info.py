"""What MNE is told of a recording's channels: types, units, places, filters, and which are bad."""

import math
import re
from collections.abc import Iterable, Sequence
from datetime import UTC
from functools import cache
from typing import Any

import mne
from mne.io.constants import FIFF

from eegvault.formats.kinds import BIOPOTENTIALS
from eegvault.formats.units import volts_per_unit
from eegvault.store.manifest import Manifest, SignalInfo

_MONTAGES = ("colin27_1005", "standard_1005")  # one montage, under its names in new and old releases of MNE
# A number that ends the setting, so that neither the 0 of `0,5Hz` nor a time constant such as `0.3s` counts.
_CUTOFF = r"F?\s*[:=]\s*(\d*[.,]?\d+)\s*(k?Hz)?(?!\w|[.,]\d|\s*m?s(?:ec)?\b)"


def make_info(manifest: Manifest, signals: Sequence[SignalInfo], rate: float) -> mne.Info:
    types = _types(manifest, signals)
    info = mne.create_info([signal.channel for signal in signals], rate, types, verbose=False)
    for signal, type, channel in zip(signals, types, info["chs"], strict=True):
        if type != "stim":
            channel["unit"] = FIFF.FIFF_UNIT_V if volts_per_unit(signal.unit) else FIFF.FIFF_UNIT_NONE
    info["bads"] = [s.channel for s, type in zip(signals, types, strict=True) if math.isnan(s.gain) and type != "stim"]
    filters = [signal.prefilter for signal in signals if not signal.is_trigger]
    highpass, lowpass = max(_cutoffs("HP", filters), default=0.0), min(_cutoffs("LP", filters), default=rate / 2)
    with info._unlock():
        info["meas_date"] = manifest.start and manifest.start.replace(tzinfo=UTC)
        if highpass <= lowpass:
            info["highpass"], info["lowpass"] = highpass, lowpass
    if manifest.lossy:
        info["description"] = "LOSSY: not the original samples"
    _place(info, [signal for signal, type in zip(signals, types, strict=True) if type == "eeg"])
    return info


def _types(manifest: Manifest, signals: Sequence[SignalInfo]) -> list[str]:
    """MNE averages and scales the channels of a type together, so one of unknown unit stays apart from volts."""
    in_volts = {signal.kind for signal in signals if volts_per_unit(signal.unit)}.intersection(BIOPOTENTIALS)
    exact = {group.name for group in manifest.layout.groups if group.exact or not manifest.lossy}

    def type_of(signal: SignalInfo) -> str:
        is_blurred = signal.kind == "stim" and signal.group not in exact  # an earlier release took it for no trigger
        is_unscaled = signal.kind in in_volts and not volts_per_unit(signal.unit)
        return "misc" if signal.kind == "spo2" or is_blurred or is_unscaled else signal.kind

    return list(map(type_of, signals))


def _cutoffs(kind: str, prefilters: Iterable[str]) -> list[float]:
    """In Hz, from texts such as `HP:0.1Hz LP:75Hz`."""
    matches = filter(None, (re.search(kind + _CUTOFF, text, re.IGNORECASE) for text in prefilters))
    cutoffs = (float(m[1].replace(",", ".")) * (1000 if (m[2] or "").lower() == "khz" else 1) for m in matches)
    return list(filter(None, cutoffs))


def _place(info: mne.Info, signals: Sequence[SignalInfo]) -> None:
    """Of two channels at one electrode the first gets the place, since MNE draws no map of places that overlap."""
    channels = {signal.electrode: signal.channel for signal in reversed(signals) if signal.electrode}
    standard = _standard_places() if channels else {}
    if places := {channels[name]: standard["ch_pos"][name] for name in channels if name in standard["ch_pos"]}:
        montage = mne.channels.make_dig_montage(**standard | {"ch_pos": places})
        info.set_montage(montage, on_missing="ignore", verbose=False)


@cache
def _standard_places() -> dict[str, Any]:
    name = next(name for name in _MONTAGES if name in mne.channels.get_builtin_montages())
    return dict(mne.channels.make_standard_montage(name).get_positions())
