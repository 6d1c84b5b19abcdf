"""The zones ORDER and LABCOD: which electrode each channel is, and its scale."""

import struct
from dataclasses import replace

from eegvault.formats.assembly import signal
from eegvault.formats.description import SignalDescription, UnreadableStudyError
from eegvault.formats.micromed.header import Header, entries
from eegvault.formats.text import field
from eegvault.formats.warnings import Warnings

# The positive input; logical minimum, maximum and ground; physical minimum and maximum; unit; multiple of the rate.
_ELECTRODE = struct.Struct("<2x6s6x5ih8xH82x")
_UNITS = {-1: "nV", 0: "uV", 1: "mV", 2: "V", 100: "%", 101: "bpm", 102: ""}


def read_signals(header: Header, warnings: Warnings) -> list[SignalDescription]:
    order = [code for (code,) in entries("<H", header.zone("ORDER")[: 2 * header.channels])]
    table = header.zone("LABCOD")
    if len(order) < header.channels or max(order) >= len(table) // _ELECTRODE.size:
        raise UnreadableStudyError("its header does not describe each of its channels")
    return [_signal(header, slot, table, code, warnings) for slot, code in enumerate(order)]


def _signal(header: Header, slot: int, table: bytes, code: int, warnings: Warnings) -> SignalDescription:
    label, low, high, ground, bottom, top, unit, multiple = _ELECTRODE.unpack_from(table, code * _ELECTRODE.size)
    if multiple != 1:
        raise UnreadableStudyError("a channel has another rate than the base rate")
    if unit not in _UNITS:
        warnings.add("unknown_unit")
    elif unit:
        warnings.unconfirmed("units other than microvolts")
    half = -header.encoding.limits[0]
    gain = (top - bottom) / (high - low + 1) if high > low else 0
    return replace(
        signal(slot, float(header.rate), field(label), _UNITS.get(unit, ""), gain, ground - half),
        physical_min=float(bottom),
        physical_max=float(top),
        digital_min=float(low - half),
        digital_max=float(high - half),
    )
