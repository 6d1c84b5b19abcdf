"""The warning, the same for every format, that an EEG signal's values cannot be turned into volts."""

from collections.abc import Sequence

from eegvault.formats.description import ParseWarning, SignalDescription
from eegvault.formats.kinds import identify
from eegvault.formats.units import volts_per_unit

_UNKNOWN_UNIT = ParseWarning(
    "unknown_eeg_unit", "An EEG signal's unit is blank or no known voltage, so its values are never converted."
)


def unit_warnings(signals: Sequence[SignalDescription]) -> tuple[ParseWarning, ...]:
    labels = frozenset(signal.label for signal in signals)
    kinds = (identify(s.label, s.unit, labels).kind for s in signals if not volts_per_unit(s.unit))
    return (_UNKNOWN_UNIT,) if "eeg" in kinds else ()
